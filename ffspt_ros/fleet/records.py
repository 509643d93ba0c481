"""What the scheduler must remember across a restart. Times are seconds on the scheduler's clock.

The store keeps these as JSON: add fields with defaults, and never rename one within a format.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from ffspt_ros.link.messages import SortieOrder, StopOrder
from ffspt_ros.model.position import Point


@dataclass
class Flight:
    """A sortie that a drone has been given, and how far it has come.

    A sortie keeps its id only while all before it in the itinerary keep theirs. So a report that names
    a sortie also tells which ones were flown before it, however long the drone was silent.
    """

    order: SortieOrder  # its `job` is None once the sortie no longer serves it
    job: str | None
    after: str  # id of the sortie before it
    first_kind: str  # the kind of stop that takes the sample
    cost: float
    done: int = 0  # stops finished; 0 until it has left
    arrived_s: float | None = None  # set while the drone is at the next stop
    delay_s: float = 0.0
    left_s: float | None = None
    sampled_s: float | None = None
    delivered_s: float | None = None
    machine: str = ""
    ended: bool = False  # seen to end short of its last stop
    homing: bool = False  # turned back, by a recall or because another drone has the job
    floor: float | None = None  # a charge under the reserve that had to be accepted
    alert: tuple[str, str] | None = None  # code and message
    # The route that the drone may still be flying, until it echoes `diverted_in`.
    undiverted: SortieOrder | None = None
    diverted_in: int = 0

    @property
    def stops(self) -> tuple[StopOrder, ...]:
        return self.order.stops

    @property
    def depart_s(self) -> float:
        return self.stops[0].depart_s

    @property
    def ready_s(self) -> float:
        return self.stops[-1].depart_s

    @property
    def ahead(self) -> int:
        """The index of the first stop that the drone has not reached."""
        return max(1, self.done + (self.arrived_s is not None))

    def delivery(self, stops: tuple[StopOrder, ...]) -> int | None:
        """The index of the stop that takes the sample on a route, if one does."""
        if stops[1].kind != "site":
            return None
        return next((i for i in range(2, len(stops)) if stops[i].kind == self.first_kind), None)

    def retime(self, seconds: float) -> None:
        """Move all that has yet to happen."""
        stops = list(self.stops)
        for i in range(self.done, len(stops)):
            arrive_s = stops[i].arrive_s + seconds * (i > self.done or self.arrived_s is None or seconds < 0)
            stops[i] = replace(stops[i], arrive_s=arrive_s, depart_s=stops[i].depart_s + seconds)
        self.order, self.delay_s = replace(self.order, stops=tuple(stops)), self.delay_s - seconds


@dataclass
class DroneRecord:
    id: str
    base: str  # where it stands, or last stood; empty when that is unknown
    flights: list[Flight] = field(default_factory=list)
    # Sorties taken out of its itinerary, which it may fly all the same until it has heard so.
    withdrawn: list[Flight] = field(default_factory=list)
    last_sortie: str = ""
    revision: int = 0
    level: float | None = None
    drain: float = 1.0
    full: float = 1.0  # what its gauge shows after a charge

    @property
    def flying(self) -> Flight | None:
        """The sortie under way."""
        return self.flights[0] if self.flights and self.flights[0].done else None


@dataclass(frozen=True)
class Use:
    """A slot that this fleet has been seen to take. Plans keep off it until `hold_s`."""

    station: str
    from_s: float
    to_s: float
    hold_s: float


@dataclass(frozen=True)
class Controls:
    """What the operator has set."""

    paused: bool = False
    recalled: bool = False
    out_of_service: frozenset[str] = frozenset()
    mission_jobs_taken: bool = False


@dataclass
class Ledger:
    """The plan as a whole."""

    revision: int = 0
    cause: str = ""
    start_s: float | None = None
    clock_s: float = 0.0
    sorties_issued: int = 0
    flown_cost: float = 0.0
    finish_s: float | None = None
    lower_bound: float | None = None
    uses: list[Use] = field(default_factory=list)


@dataclass(frozen=True)
class Flown:
    """A row of the history. Its times are seconds after `start_s`."""

    sortie: str
    job: str | None
    drone: str
    outcome: str  # done, transfer, aborted, cancelled or duplicate
    site: Point | None
    machine: str
    start_s: float
    left_s: float | None
    sampled_s: float | None
    delivered_s: float | None
    finished_s: float
