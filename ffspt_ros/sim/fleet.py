"""A whole simulated fleet: pilots, stations, the radio, and the trouble that befalls them."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ffspt_ros.link.messages import BatteryReport, Orders, Report, StationReport
from ffspt_ros.model.geometry import distance_m
from ffspt_ros.model.mission import Mission
from ffspt_ros.pilot.loopback import LoopbackVehicle
from ffspt_ros.pilot.pilot import Pilot
from ffspt_ros.pilot.vehicle import INSTANT_S, SimulatedVehicle
from ffspt_ros.sim.radio import Channel
from ffspt_ros.sim.scenario import STATION_KINDS, Incident, Script
from ffspt_ros.sim.stations import StationState, Status, station_states
from ffspt_ros.sim.tally import Tally

# How long a crew takes to fetch a drone whose battery went flat.
RESCUE_S = 1800.0
_ROUNDING = 1e-6


@dataclass
class _Drone:
    pilot: Pilot
    vehicle: SimulatedVehicle
    repaired_s: float = math.inf
    fetched_to: tuple[StationState, int] | None = None  # the pad that a crew is bringing it to
    silent_until_s: float = -math.inf
    unheard: Orders | None = None  # the newest orders that were sent during a radio gap
    under_reserve: bool = False


class Fleet:
    """Takes orders and gives reports. Events happen at their exact times, however seldom `advance` is called."""

    def __init__(
        self, mission: Mission, script: Script, now_s: float, vehicles: Mapping[str, SimulatedVehicle] | None = None
    ) -> None:
        self.mission, self.now_s, self.tally = mission, now_s, Tally()
        self.stations = station_states(mission)
        self._script = script
        self._incidents: deque[Incident] = deque()
        self._uplink: Channel[Report] = Channel(script.radio, script.random("uplink"), reliable=False)
        self._downlink: Channel[Orders] = Channel(script.radio, script.random("downlink"), reliable=True)
        self._said: dict[str, Status] = {}
        self._drones: dict[str, _Drone] = {}
        for drone in mission.drones:
            random = script.random(f"drone {drone.id}")
            vehicle = vehicles[drone.id] if vehicles else LoopbackVehicle(mission, script.noise, random, now_s)
            base = self.stations[drone.base]
            vehicle.dock(drone.base, base.park(drone.id), base.process_s)
            self._drones[drone.id] = _Drone(Pilot(drone.id, drone.base, vehicle, self.stations, self.tally), vehicle)

    @property
    def pilots(self) -> list[Pilot]:
        return [drone.pilot for drone in self._drones.values()]

    @property
    def at_rest(self) -> bool:
        """Whether nothing more will happen unless orders come."""
        return (
            self._next_event_s() == math.inf
            and not any(pilot.under_way for pilot in self.pilots)
            and not any(station.disturbed(self.now_s) for station in self.stations.values())
        )

    def begin(self, start_s: float) -> None:
        """Fix step 0 of the mission, from which closed spans and the script count."""
        self._incidents = deque(replace(each, at_s=start_s + each.at_s) for each in self._script.incidents)
        for state in self.stations.values():
            state.closed = tuple((start_s + from_s, start_s + to_s) for from_s, to_s in state.station.closed)

    def send(self, orders: Orders) -> None:
        self._downlink.send(orders, self.now_s)

    def inject(self, incident: Incident) -> None:
        """Make it happen now."""
        until_s = self.now_s + incident.duration_s
        if incident.kind in STATION_KINDS:
            station = self.stations[incident.target]
            if incident.kind == "foreign_use":
                station.lend(math.ceil(incident.size), self.now_s, until_s)
            else:
                station.offline_until_s = max(station.offline_until_s, until_s)
            return
        drone = self._drones[incident.target]
        if incident.kind == "drone_fault":
            self._fail(drone, until_s)
        elif incident.kind == "drain_battery":
            drone.vehicle.drain(incident.size)
        elif incident.kind == "worn_battery":
            drone.vehicle.wear = 1 + incident.size
        else:
            drone.silent_until_s, drone.pilot.linked = max(drone.silent_until_s, until_s), False

    def advance(self, to_s: float) -> None:
        self._settle()
        while self.now_s < to_s:
            self.now_s = min(to_s, self._next_event_s())
            for drone in self._drones.values():
                drone.vehicle.advance(self.now_s)
            self._settle()
        self.tally.energy_wh = sum(drone.vehicle.used_wh for drone in self._drones.values())

    def reports(self, *, all_stations: bool = True) -> list[Report]:
        """Have the drones and stations report, and return what the radio has brought since the last call.

        Without `all_stations`, only those report that have changed.
        """
        now_s = self.now_s
        for name, drone in self._drones.items():
            if drone.pilot.linked:
                level = drone.vehicle.battery
                self._uplink.send(BatteryReport(name, now_s, 0.0 if level < 0 else level), now_s)
                self._uplink.send(drone.pilot.report(now_s), now_s)
        for name, station in self.stations.items():
            said, self._said[name] = self._said.get(name), station.status(now_s)
            if all_stations or said != self._said[name]:
                self._uplink.send(StationReport(name, now_s, *self._said[name]), now_s)
        return self._uplink.receive(now_s)

    def _next_event_s(self) -> float:
        times = [self._downlink.due_s, self._incidents[0].at_s if self._incidents else math.inf]
        for drone in self._drones.values():
            times += drone.pilot.due_s(self.now_s), drone.vehicle.due_s, drone.repaired_s, drone.silent_until_s
        return min((time_s for time_s in times if time_s > self.now_s), default=math.inf)

    def _settle(self) -> None:
        """Do all that is due now. Pilots go round until none moves, as one's leaving may let another in."""
        while self._incidents and self._incidents[0].at_s <= self.now_s:
            self.inject(self._incidents.popleft())
        for orders in self._downlink.receive(self.now_s):
            drone = self._drones[orders.drone]
            if drone.unheard is None or orders.revision > drone.unheard.revision:
                drone.unheard = orders
        for drone in self._drones.values():
            drone.pilot.linked = self.now_s >= drone.silent_until_s
            if drone.unheard and drone.pilot.linked:
                drone.pilot.accept(drone.unheard)
                drone.unheard = None
            self._watch_battery(drone)
            if self.now_s + INSTANT_S >= drone.repaired_s:
                self._repair(drone)
        while sum(drone.pilot.step(self.now_s) for drone in self._drones.values()):
            pass

    def _watch_battery(self, drone: _Drone) -> None:
        level = drone.vehicle.battery
        if not drone.pilot.under_way or drone.pilot.faulted or math.isnan(level):
            drone.under_reserve = False
            return
        self.tally.lowest_battery = min(self.tally.lowest_battery, max(level, 0.0))
        under_reserve = level < self.mission.aircraft.reserve - _ROUNDING
        self.tally.reserve_breaches += under_reserve and not drone.under_reserve
        drone.under_reserve = under_reserve
        if level < -_ROUNDING:
            self.tally.flat_batteries += 1
            self._fail(drone, self.now_s + RESCUE_S)

    def _fail(self, drone: _Drone, until_s: float) -> None:
        drone.repaired_s = max(drone.repaired_s, until_s) if drone.pilot.faulted else until_s
        drone.pilot.fail(self.now_s)

    def _repair(self, drone: _Drone) -> None:
        """A drone that came down away from a base is first brought to a pad, and charged there."""
        pilot = drone.pilot
        if pilot.place:
            pilot.faulted, drone.repaired_s = False, math.inf
            return
        if drone.fetched_to is None and (base := self._base_for(drone)):
            drone.fetched_to = base, base.park(pilot.drone)
            drone.vehicle.carry_to(base.station.id, drone.fetched_to[1])
        if drone.fetched_to and drone.vehicle.done:
            (base, slot), drone.fetched_to = drone.fetched_to, None
            drone.vehicle.dock(base.station.id, slot, base.process_s)
            pilot.place, drone.repaired_s = base.station.id, self.now_s + base.process_s

    def _base_for(self, drone: _Drone) -> StationState | None:
        """A base with a pad that no drone in the air is bound for, as near as can be to where the sortie was to end."""
        assert drone.pilot.sortie is not None
        end = drone.pilot.sortie.stops[-1].point
        bases = [self.stations[base.id] for base in self.mission.bases]
        free = {base.station.id: base.free_slots(self.now_s) for base in bases}
        for pilot in self.pilots:
            if pilot.under_way and pilot.sortie and (bound_for := pilot.sortie.stops[-1].place) != pilot.place:
                free[bound_for] = free.get(bound_for, 0) - 1
        return min(
            (base for base in bases if free[base.station.id] > 0),
            key=lambda base: distance_m(self.mission.frame, base.station.point, end),
            default=None,
        )
