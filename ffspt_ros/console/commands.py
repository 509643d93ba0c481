"""What the page can ask of the scheduler. The console node implements it with ROS services."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

from ffspt_ros.console.views import PlanView, VisitView
from ffspt_ros.model.mission import Job

FleetCommand = Literal["pause", "resume", "recall"]
Fault = Literal["DRONE_FAULT", "DRAIN_BATTERY", "STATION_OUTAGE"]


class Reply(NamedTuple):
    success: bool
    message: str
    plan: PlanView | None = None
    visits: tuple[VisitView, ...] = ()


class Commands(Protocol):
    """No call raises or waits for ever: a scheduler that is gone gives a failed reply."""

    async def plan(
        self,
        jobs: Sequence[Job],
        *,
        request_id: str = "",
        method: str = "",
        time_limit_s: float,
        dry_run: bool,
        again: bool = False,
    ) -> Reply: ...

    async def edit(self, job: Job) -> Reply: ...

    async def cancel(self, job_ids: Sequence[str]) -> Reply: ...

    async def command_fleet(self, command: FleetCommand) -> Reply: ...

    async def set_in_service(self, id: str, in_service: bool) -> Reply: ...

    async def send_home(self, drone: str) -> Reply: ...

    async def history(self) -> Reply: ...

    async def inject_fault(self, fault: Fault, target: str) -> Reply: ...

    def is_simulated(self) -> bool:
        """Whether the fleet takes injected faults."""
        ...
