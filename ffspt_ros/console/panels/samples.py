"""What was really sampled, by day, and its downloads."""

import re
import time

from nicegui import background_tasks, ui

from ffspt_ros.console.panels.table import Table
from ffspt_ros.console.rows import Cell
from ffspt_ros.console.samples import OVER_LIMIT, history_csv, holding, manifest_csv, sample_row
from ffspt_ros.console.session import Session
from ffspt_ros.console.views import PlanView, VisitView
from ffspt_ros.console.widgets import button

_ALL_LABS = ""  # which is no lab's id
_REST_S = 3.0  # between two readings of the history


class SampleTable(Table):
    """The history is read only while the table is in view, and again when the plan has changed."""

    def __init__(self, session: Session) -> None:
        with ui.element().classes("samples"):
            self._day = ui.select([], on_change=self._turn_to_first_page)
            self._day.props("dense outlined options-dense aria-label=Day")
            self._lab = ui.select({_ALL_LABS: "all labs"}, value=_ALL_LABS, on_change=self._turn_to_first_page)
            self._lab.props("dense outlined options-dense aria-label=Lab")
            self._summary = ui.label()
            self._manifest = button("Manifest", self._download_manifest, icon="download").props("dense")
            self._history = button("Whole history", self._download_history, icon="download").props("dense")
        columns = ("id", "holding", "held", "limit", "sampled", "delivered", "lab", "drone", "bottle")
        super().__init__(session, "job", "samples", columns)
        self._visits: tuple[VisitView, ...] = ()
        self._days: dict[str, list[VisitView]] = {}
        self._doubt = "Reading the history."  # why the rows may not be all
        self._read_for: PlanView | None = None
        self._due_s = 0.0

    def refresh(self) -> None:
        session, clock, visits = self._session, self._session.clock, self._chosen()
        if (self._doubt or session.picture.plan is not self._read_for) and time.monotonic() >= self._due_s:
            self._due_s = float("inf")
            background_tasks.create(self._read(), name="history")
        self._show([sample_row(visit, clock) | {"key": Cell(str(n))} for n, visit in enumerate(visits)])
        late = sum(holding(visit) == OVER_LIMIT for visit in visits)
        count = f"{len(visits):,} sample{'s' * (len(visits) != 1)}" + (f", {late:,} {OVER_LIMIT}" if late else "")
        self._summary.set_text(self._doubt or count)
        self._summary.classes(replace="count note" if late or self._doubt else "count")
        self._manifest.set_enabled(not self._doubt and any(visit.lab for visit in visits))
        self._history.set_enabled(not self._doubt and bool(self._visits))

    def _chosen(self) -> list[VisitView]:
        return [visit for visit in self._days.get(self._day.value, ()) if self._lab.value in (visit.lab, _ALL_LABS)]

    async def _read(self) -> None:
        self._read_for = self._session.picture.plan
        reply = await self._session.commands.history()
        self._due_s = time.monotonic() + _REST_S
        self._doubt = "" if reply.success else f"The history cannot be read: {reply.message}"
        if reply.success and not self._table.is_deleted:
            self._take(reply.visits)
        self._session.refresh()

    def _take(self, visits: tuple[VisitView, ...]) -> None:
        clock, self._visits, self._days = self._session.clock, visits, {}
        for visit in sorted(visits, key=lambda visit: visit.sampled_s):
            self._days.setdefault(clock.day_of(visit.sampled_s), []).append(visit)
        days = list(reversed(self._days)) or [clock.day_of(clock.now_s)]
        labs = {_ALL_LABS: "all labs"} | {lab: lab for lab in sorted({visit.lab for visit in visits if visit.lab})}
        self._day.set_options(days, value=self._day.value if self._day.value in days else days[0])
        self._lab.set_options(labs, value=self._lab.value if self._lab.value in labs else _ALL_LABS)

    def _download_manifest(self) -> None:
        name = re.sub(r"[^\w-]+", "_", f"manifest {self._day.value} {self._lab.value}"[:80]).strip("_")
        ui.download.content(manifest_csv(self._chosen(), self._session.clock), f"{name}.csv", "text/csv")

    def _download_history(self) -> None:
        ui.download.content(history_csv(self._visits, self._session.clock), "history.csv", "text/csv")
