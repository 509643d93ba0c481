"""What passes between the scheduler and its operator, free of ROS. Times are seconds on the scheduler's clock."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from ffspt_ros.link.messages import Orders
from ffspt_ros.model.mission import Job


@dataclass(frozen=True, eq=False)
class Request:
    """A PlanMission request. Jobs may be given as mappings of their keys, which are then validated."""

    jobs: Sequence[Job | Mapping[str, Any]] = ()
    request_id: str = ""
    method: str = ""
    time_limit_s: float = 0.0
    dry_run: bool = False
    again: bool = False
    edit: bool = False


class JobState(IntEnum):
    UNASSIGNED = 0
    PLANNED = 1
    ACTIVE = 2
    DONE = 3
    CANCELLED = 4


@dataclass(frozen=True)
class JobStatus:
    job: Job
    state: JobState = JobState.UNASSIGNED
    drone: str = ""
    reason: str = ""
    detail: str = ""
    shortfalls: int = 0  # sorties for it that turned back for want of charge, got no sample or left no evidence
    visit: int = 0  # a sample counts only for the visit that it was planned for
    sampled_s: float | None = None  # when it was sampled, or the visit before it if `repeat_s` made it due
    of_file: bool = False  # it is as the mission file has it, and changes with that


class Level(IntEnum):
    INFO = 0
    WARNING = 1
    ERROR = 2


@dataclass(frozen=True)
class Event:
    """A replan or an alert. `revision` is that of the plan which it led to, or 0."""

    time_s: float
    level: Level
    code: str
    subject: str
    message: str
    revision: int = 0


@dataclass(frozen=True)
class FleetPlan:
    """A Plan message. The cost covers the sorties flown as well as those to come."""

    revision: int
    start_s: float | None
    finish_s: float | None
    cost: float
    lower_bound: float | None
    itineraries: tuple[Orders, ...]
    jobs: tuple[JobStatus, ...]
    cause: str
    paused: bool
    energy_wh: float = 0.0
    energy_cost: float = 0.0
    finish_times_s: float = 0.0  # summed over the jobs
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reply:
    success: bool
    message: str
    plan: FleetPlan | None = None


@dataclass
class Output:
    """What to publish and answer. All of it is in the store already, unless the store has failed."""

    orders: list[Orders] = field(default_factory=list)
    plan: FleetPlan | None = None
    events: list[Event] = field(default_factory=list)
    replies: list[tuple[Request, Reply]] = field(default_factory=list)
