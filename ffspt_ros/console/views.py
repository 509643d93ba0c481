"""What the console knows of the scheduler's messages. Times are seconds on the scheduler's clock."""

from dataclasses import dataclass
from typing import NamedTuple

from ffspt_ros.model.position import Frame, Point


class StationView(NamedTuple):
    id: str
    kind: str  # "base" or the stage's name
    point: Point
    capacity: int
    occupied: int
    process_s: float
    recharges: bool
    online: bool
    in_service: bool


class DroneView(NamedTuple):
    id: str
    state: str  # its mode in lower case, or "silent" or "not heard"
    point: Point | None
    place: str
    sortie_id: str
    stops_done: int
    battery: float | None
    drain: float | None
    in_service: bool


class EventView(NamedTuple):
    stamp_s: float
    level: str  # "info", "warning" or "error"
    code: str
    subject: str
    message: str
    revision: int


class JobView(NamedTuple):
    id: str
    state: str  # the JobStatus state in lower case, or "waiting" while it is only in the mission file
    point: Point
    drone: str
    priority: int
    earliest_s: float  # after the plan's start; 0 if not set
    latest_s: float
    reason: str


class StopView(NamedTuple):
    place: str
    kind: str
    arrive_s: float
    depart_s: float


class SortieView(NamedTuple):
    id: str
    drone: str
    job: str
    stops: tuple[StopView, ...]


@dataclass(frozen=True)
class FleetView:
    now_s: float
    name: str
    frame: Frame
    stages: tuple[str, ...]
    stations: tuple[StationView, ...]
    drones: tuple[DroneView, ...]
    jobs_waiting: int
    paused: bool
    planning: bool
    alerts: tuple[EventView, ...]


@dataclass(frozen=True)
class PlanView:
    start_s: float | None
    finish_s: float | None
    cost: float
    lower_bound: float | None
    jobs: tuple[JobView, ...]
    sorties: tuple[SortieView, ...]

    @property
    def gap(self) -> float | None:
        if self.lower_bound is None:
            return None
        return max(0.0, 1 - self.lower_bound / self.cost) if self.cost > 0 else 0.0


def clock_text(seconds: float) -> str:
    """A time after the mission's start, as hours:minutes."""
    minutes = int(max(0.0, seconds) // 60)
    return f"{minutes // 60}:{minutes % 60:02d}"
