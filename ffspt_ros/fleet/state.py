"""All that the scheduler knows at one moment. The other modules of this package read and change it."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache

from ffspt_ros.fleet.outputs import Event, FleetPlan, JobState, JobStatus, Level
from ffspt_ros.fleet.records import Controls, DroneRecord, Flight, Flown, Ledger
from ffspt_ros.fleet.settings import FleetSettings
from ffspt_ros.link.messages import DroneReport, Mode, Orders, StationReport
from ffspt_ros.model.mission import Mission

# However fast the clock runs, a message is given this long on the steady clock to arrive,
_LEAD_STEADY_S = 0.25
# and no drone is silent sooner than this.
SILENCE_STEADY_S = 2.0
# A job that the model misjudges would otherwise be flown at and turned back from for ever.
MOST_SHORTFALLS = 3
FINISHED = (JobState.DONE, JobState.CANCELLED)


@dataclass
class Contact:
    """What has been heard of a drone since the scheduler started."""

    report: DroneReport | None = None
    heard_s: float = 0.0  # when its last state came in
    seen_s: float = -math.inf  # when that state was true
    battery_stamp_s: float = 0.0
    battery_heard_s: float = -math.inf
    battery_s: float = -math.inf  # when its level was true
    bad_levels: int = 0  # in a row
    bad_level: float = math.nan
    filled_s: float = -math.inf  # levels from before this are out of date
    fresh: bool = False  # something has come in since the last step
    condition: str = "unheard"  # why it gets no work; empty if it may
    away: bool = False  # at no base and on no sortie
    loose: bool = False  # its next sortie must be planned again, though it is about to leave
    recheck_s: float = math.inf  # a repair had to leave its sortie alone; a report from then on brings another
    ready_s: float = -math.inf
    overdue_since_s: float | None = None
    planned_charge: float = 1.0
    # For the drain: the last sample (leg, model Wh to go, level), the sums since the last ratio, and the ratios.
    sample: tuple[object, float, float] | None = None
    model_wh: float = 0.0
    used_wh: float = 0.0
    ratios: list[float] = field(default_factory=list)

    @property
    def mode(self) -> Mode | None:
        return self.report.mode if self.report else None


@dataclass
class StationRecord:
    report: StationReport | None = None
    heard_s: float = 0.0
    seen_s: float = 0.0
    changed_s: float = 0.0  # when it first said what it says now
    online: bool = True
    foreign: int = 0  # slots that others use
    foreign_until_s: float = math.inf


class FleetState:
    def __init__(self, mission: Mission, settings: FleetSettings) -> None:
        self.mission, self.settings = mission, settings
        self.step_s = mission.time_step_s
        self.stations = {station.id: station for station in mission.stations}
        self.stage_of = {machine.id: stage for stage in mission.stages for machine in stage.machines}
        self.bases = {base.id: base for base in mission.bases}

        self.ledger, self.controls = Ledger(), Controls()
        self.jobs: dict[str, JobStatus] = {}
        self.drones = {drone.id: DroneRecord(drone.id, drone.base) for drone in mission.drones}
        self.contacts = {drone.id: Contact() for drone in mission.drones}
        self.occupancy = {station.id: StationRecord() for station in mission.stations}
        self.now_s, self.speed = 0.0, 0.0

        # Since the last step: reasons to replan, and what must be stored and published.
        self.causes: list[Event] = []
        self.events: list[Event] = []
        self.flown: list[Flown] = []
        self.changed_jobs: set[str] = set()
        self.changed_drones: set[str] = set()
        self.fresh_stations: set[str] = set()

    @property
    def lead_s(self) -> float:
        return max(self.settings.lead_s, _LEAD_STEADY_S * self.speed)

    @property
    def timeout_s(self) -> float:
        return max(self.settings.silence_timeout_s, SILENCE_STEADY_S * self.speed)

    @property
    def origin_s(self) -> float:
        """Step 0 of the mission, or what it would be if the first plan were made now."""
        return round(self.now_s + self.lead_s, 3) if self.ledger.start_s is None else self.ledger.start_s

    def mission_s(self, clock_s: float) -> float:
        """Seconds from step 0."""
        return since(self.origin_s, self.step_s, clock_s)

    def rounded_up(self, seconds: float) -> float:
        return math.ceil(seconds / self.step_s - 1e-9) * self.step_s

    def usable(self, station: str) -> bool:
        return self.occupancy[station].online and station not in self.controls.out_of_service

    def fills(self, place: str) -> bool:
        return place in self.bases or (place in self.stage_of and self.stage_of[place].recharges)

    def level(self, drone: DroneRecord) -> float:
        """The drone's charge, taken as full between a charge and the next reading."""
        contact = self.contacts[drone.id]
        return drone.full if contact.battery_s < contact.filled_s or drone.level is None else drone.level

    def in_the_air(self) -> Iterator[tuple[DroneRecord, Flight]]:
        return ((drone, drone.flights[0]) for drone in self.drones.values() if drone.flying)

    @property
    def idle(self) -> bool:
        return not any(drone.flights for drone in self.drones.values())

    def pending(self, job: str) -> bool:
        """Whether the job is there to be planned."""
        status = self.jobs.get(job)
        return status is not None and status.state <= JobState.PLANNED and status.shortfalls < MOST_SHORTFALLS

    def set_job(self, job: str, state: JobState, drone: str = "", reason: str = "", detail: str = "") -> None:
        was = self.jobs[job]
        if (was.state, was.drone, was.reason, was.detail) != (state, drone, reason, detail):
            self.jobs[job] = JobStatus(was.job, state, drone, reason, detail, was.shortfalls)
            self.changed_jobs.add(job)

    def trigger(self, code: str, subject: str, message: str, level: Level = Level.INFO) -> None:
        """Ask for a replan."""
        self.causes.append(Event(self.now_s, level, code, subject, message))

    def tell(self, code: str, subject: str, message: str, level: Level = Level.INFO) -> None:
        self.events.append(Event(self.now_s, level, code, subject, message))

    def orders(self, drone: DroneRecord) -> Orders:
        return Orders(drone.id, drone.revision, tuple(flight.order for flight in drone.flights))

    def view(self) -> FleetPlan:
        ledger, drones = self.ledger, self.drones.values()
        cost = ledger.flown_cost + sum(flight.cost for drone in drones for flight in drone.flights)
        return FleetPlan(
            ledger.revision,
            ledger.start_s,
            max((drone.flights[-1].ready_s for drone in drones if drone.flights), default=ledger.finish_s),
            round(cost, 6),
            None if ledger.lower_bound is None else round(min(ledger.lower_bound, cost), 6),
            tuple(map(self.orders, drones)),
            tuple(self.jobs.values()),
            ledger.cause,
            self.controls.paused,
        )

    def sketch(self) -> FleetState:
        """A copy to try a plan on."""
        twin = copy.copy(self)
        twin.ledger, twin.jobs = replace(self.ledger), dict(self.jobs)
        twin.drones = {
            name: replace(drone, flights=[replace(flight) for flight in drone.flights], withdrawn=[])
            for name, drone in self.drones.items()
        }
        twin.contacts = {name: replace(contact) for name, contact in self.contacts.items()}
        twin.causes, twin.events, twin.changed_jobs, twin.changed_drones = [], [], set(), set()
        return twin

    def shift(self, seconds: float) -> None:
        """Move the mission in time, to follow a clock that has been set back."""
        ledger = self.ledger
        ledger.start_s = None if ledger.start_s is None else round(ledger.start_s + seconds, 3)
        ledger.finish_s, ledger.uses = None, []
        for drone in self.drones.values():
            for flight in drone.flights + drone.withdrawn:
                stops = (replace(s, arrive_s=s.arrive_s + seconds, depart_s=s.depart_s + seconds) for s in flight.stops)
                flight.order, flight.undiverted = replace(flight.order, stops=tuple(stops)), None
                for name in ("arrived_s", "left_s", "sampled_s", "delivered_s"):
                    if getattr(flight, name) is not None:
                        setattr(flight, name, getattr(flight, name) + seconds)
            self.changed_drones.add(drone.id)
            self.contacts[drone.id] = Contact(heard_s=self.now_s, condition=self.contacts[drone.id].condition)
        self.occupancy = {name: StationRecord(online=record.online) for name, record in self.occupancy.items()}


@lru_cache(4096)
def since(origin_s: float, step_s: float, clock_s: float) -> float:
    """A time on the grid comes back on it, though a float holds a Unix time poorly."""
    if math.isinf(clock_s):
        return max(clock_s, 0.0)
    seconds = max(0.0, clock_s - origin_s)
    on_grid = round(seconds / step_s) * step_s
    return on_grid if abs(seconds - on_grid) < 6e-4 else seconds
