"""A whole simulated fleet: its drones, their world, the radio, and the script of their day."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from random import Random

from ffspt_ros.link.messages import Orders, Report, StationReport, WeatherReport
from ffspt_ros.model.conditions import Zone
from ffspt_ros.model.mission import Job, Mission
from ffspt_ros.model.position import Point
from ffspt_ros.pilot.loopback import LoopbackVehicle
from ffspt_ros.pilot.pilot import Pilot
from ffspt_ros.pilot.vehicle import SimulatedVehicle
from ffspt_ros.sim.drone import SimulatedDrone
from ffspt_ros.sim.incidents import DRONE_KINDS, STATION_KINDS, Incident
from ffspt_ros.sim.radio import Channel
from ffspt_ros.sim.scenario import Noise, Script
from ffspt_ros.sim.stations import StationState, Status
from ffspt_ros.sim.world import World

# What reaches the scheduler by other ways than the radio: a job, a zone, the weather, or a restart of its own.
Notice = Job | Zone | WeatherReport | Incident


class Fleet:
    """Takes orders and gives reports. Events happen at their exact times, however seldom `advance` is called."""

    def __init__(
        self, mission: Mission, script: Script, now_s: float, vehicles: Mapping[str, SimulatedVehicle] | None = None
    ) -> None:
        self.mission, self.world = mission, World(mission, script, now_s)
        self.tally, self.stations = self.world.tally, self.world.stations
        self.notices: deque[Notice] = deque()  # for the caller to take and pass on
        self.history: list[Incident] = []  # those that have happened
        self.drones: dict[str, SimulatedDrone] = {}
        self._script = script
        self._incidents: deque[Incident] = deque()
        self._jobs: deque[tuple[float, Job]] = deque()
        self._measure_s = math.inf
        self._uplink: Channel[Report] = Channel(script.radio, script.random("uplink"), reliable=False)
        self._downlink: Channel[Orders] = Channel(script.radio, script.random("downlink"), reliable=True)
        self._said: dict[str, Status] = {}
        for drone, aircraft in zip(mission.drones, mission.aircraft_by_drone().values()):
            luck, wind_at = partial(_luck, script.noise, script.random(f"drone {drone.id}")), self.world.weather.wind_at
            vehicle = vehicles[drone.id] if vehicles else LoopbackVehicle(mission, aircraft, now_s, wind_at, luck)
            self.drones[drone.id] = SimulatedDrone(drone, aircraft, vehicle, self.world)

    @property
    def now_s(self) -> float:
        return self.world.now_s

    @property
    def pilots(self) -> list[Pilot]:
        return [drone.pilot for drone in self.drones.values()]

    @property
    def at_rest(self) -> bool:
        """Whether nothing flies, will fly or is amiss, unless orders come."""
        return (
            not any(drone.pilot.course.under_way for drone in self.drones.values())
            and not self._jobs
            and self._next_event_s() == math.inf
            and not any(station.disturbed(self.now_s) for station in self.stations.values())
        )

    def begin(self, start_s: float) -> None:
        """Fix step 0 of the mission, from which closed spans, the weather and the script count."""
        self.world.begin(start_s)
        self._incidents = deque(replace(each, at_s=start_s + each.at_s) for each in self._script.incidents)
        self._jobs = deque((start_s + at_s, job) for at_s, job in self._script.jobs)
        self._measure_s = start_s if self._script.wind.measured_s else math.inf

    def send(self, orders: Orders) -> None:
        self._downlink.send(orders, self.now_s)

    def inject(self, incident: Incident) -> None:
        """Make it happen now."""
        incident, world = replace(incident, at_s=self.now_s), self.world
        self.history.append(incident)
        if incident.kind in DRONE_KINDS:
            self.drones[incident.target].suffer(incident)
        elif incident.kind in STATION_KINDS:
            self.stations[incident.target].suffer(incident)
        elif incident.kind == "gale":
            world.weather.add_gale(self.now_s, incident.duration_s, incident.size)
            self.notices.append(world.weather.forecast(self.now_s))
        elif incident.kind != "new_zone":
            self.notices.append(incident)
        elif zone := world.zones.add_near(incident.target, incident.size, self.now_s):
            self.notices.append(zone)

    def advance(self, to_s: float) -> None:
        world = self.world
        self._settle()
        while world.now_s < to_s:
            incident_s = self._incidents[0].at_s if self._incidents else math.inf
            world.now_s = min(to_s, self._next_event_s(), incident_s, world.zones.next_change_s(world.now_s))
            for drone in self.drones.values():
                drone.vehicle.advance(world.now_s)
            self._settle()
        self.tally.energy_wh = sum(drone.vehicle.used_wh for drone in self.drones.values())
        while self._jobs and self._jobs[0][0] <= to_s:
            self.notices.append(self._jobs.popleft()[1])
        if to_s >= self._measure_s:
            self.notices.append(world.weather.measure(to_s))
            self._measure_s = to_s + (self._script.wind.measured_s or math.inf)

    def reports(self, *, all_stations: bool = True) -> list[Report]:
        """Have the drones and stations report, and return what the radio has brought since the last call.

        Without `all_stations`, only those report that have changed.
        """
        now_s = self.now_s
        for drone in self.drones.values():
            for report in drone.reporter.reports(drone.pilot, now_s):
                self._uplink.send(report, now_s)
        for name, station in self.stations.items():
            said, self._said[name] = self._said.get(name), station.status(now_s)
            if all_stations or said != self._said[name]:
                self._uplink.send(StationReport(name, now_s, *self._said[name]), now_s)
        return self._uplink.receive(now_s)

    def _next_event_s(self) -> float:
        now_s, next_s = self.now_s, self._downlink.due_s
        for drone in self.drones.values():
            for time_s in drone.times_s():
                if now_s < time_s < next_s:
                    next_s = time_s
        return next_s

    def _settle(self) -> None:
        """Do all that is due now. Pilots go round until none moves, as one's leaving may let another in."""
        now_s, drones = self.now_s, self.drones.values()
        while self._incidents and self._incidents[0].at_s <= now_s:
            self.inject(self._incidents.popleft())
        for orders in self._downlink.receive(now_s):
            self.drones[orders.drone].send(orders)
        for drone in drones:
            drone.settle(self._free_pad)
        while sum(drone.step() for drone in drones):
            pass

    def _free_pad(self, near: Point) -> StationState | None:
        """The nearest base with a pad that no drone in the air is bound for."""
        bound_for = Counter(ahead[-1].place for pilot in self.pilots if (ahead := pilot.course.stops_ahead))
        bases = self.world.bases_from(near)
        return next((base for base in bases if base.free_slots(self.now_s) > bound_for[base.station.id]), None)


def _luck(noise: Noise, random: Random) -> tuple[float, float]:
    return 1 + random.uniform(-noise.speed, noise.speed), 1 + random.uniform(-noise.drain, noise.drain)
