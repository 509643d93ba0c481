"""What passes between the scheduler and a fleet, free of ROS. Times are seconds on the scheduler's clock."""

from dataclasses import dataclass
from enum import IntEnum

from ffspt_ros.model.mission import Point


class Mode(IntEnum):
    IDLE = 0
    FLYING = 1
    WORKING = 2
    CHARGING = 3
    FAULT = 4


@dataclass(frozen=True)
class DroneReport:
    """A DroneState message.

    `stops_done` counts the finished stops of `sortie_id`: 1 from take-off, 2 once the sample is taken, and all of
    them once the drone is ready again at its base. A drone names that sortie until it takes off on the next.
    """

    drone: str
    stamp_s: float
    mode: Mode
    point: Point | None  # in the mission's frame; None with no fix
    place: str = ""
    sortie_id: str = ""
    stops_done: int = 0
    revision: int = 0


@dataclass(frozen=True)
class BatteryReport:
    drone: str
    stamp_s: float
    level: float  # as sent, before `battery_scale`


@dataclass(frozen=True)
class StationReport:
    station: str
    stamp_s: float
    online: bool
    occupied: int
    busy_until_s: float | None = None


Report = DroneReport | BatteryReport | StationReport


@dataclass(frozen=True)
class StopOrder:
    place: str
    kind: str  # "base", "site" or the stage's name
    point: Point
    arrive_s: float
    depart_s: float
    battery: float  # expected on arrival, 0 to 1


@dataclass(frozen=True)
class SortieOrder:
    """A diverted sortie keeps its id and its finished stops, so `stops_done` still points at the next stop."""

    id: str
    job: str | None
    stops: tuple[StopOrder, ...]


@dataclass(frozen=True)
class Orders:
    """An Itinerary message: all that one drone is to fly, the sortie under way first."""

    drone: str
    revision: int
    sorties: tuple[SortieOrder, ...]
