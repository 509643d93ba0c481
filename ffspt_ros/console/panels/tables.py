"""The tables of jobs, drones and stations."""

from nicegui import ui

from ffspt_ros.console.dialogs import job_form, questions
from ffspt_ros.console.panels.selection import drone_offers, service_offers
from ffspt_ros.console.panels.table import Table
from ffspt_ros.console.rows import drone_row, job_row, station_row
from ffspt_ros.console.session import Session
from ffspt_ros.console.views import CLOSED, OPEN, JobView
from ffspt_ros.console.widgets import button

_ALL = "all states"


class JobTable(Table):
    def __init__(self, session: Session) -> None:
        columns = ("id", "state", "expected", "drone", "bottle", "priority", "window", "repeats", "reason")
        super().__init__(session, "job", "jobs", columns)
        self._table.set_selection("multiple")
        self._table.on_select(lambda: session.refresh())
        with self._toolbar:
            self._state = ui.select([_ALL, *OPEN, *CLOSED], value=_ALL, on_change=self._turn_to_first_page)
            self._state.props("dense outlined options-dense aria-label=State")
            self._again = button("Sample selected again", self._sample_again).props("dense")
            self._cancel = button("Cancel selected", self._cancel_ticked).props("dense")

    def show_only(self, state: str) -> None:
        self._search.value, self._state.value = "", state

    def refresh(self) -> None:
        session, clock = self._session, self._session.clock
        self._show([job_row(job, clock) for job in session.jobs if self._state.value in (job.state, _ALL)])
        self._again.set_enabled(session.live and bool(self._ticked(CLOSED)))
        self._cancel.set_enabled(session.live and bool(self._ticked(OPEN)))

    def _ticked(self, states: tuple[str, ...]) -> list[JobView]:
        ids = {row["id"] for row in self._table.selected}
        return [job for job in self._session.picture.jobs if job.id in ids and job.state in states] if ids else []

    def _sample_again(self) -> None:
        if jobs := self._ticked(CLOSED):
            job_form.sample_again(self._session, jobs)
            self._table.selected = []

    async def _cancel_ticked(self) -> None:
        if (jobs := self._ticked(OPEN)) and await questions.cancel(self._session, jobs):
            self._table.selected = []


class DroneTable(Table):
    def __init__(self, session: Session) -> None:
        columns = ("id", "state", "type", "position", "jobs", "bottles", "battery", "last heard")
        super().__init__(session, "drone", "drones", columns)

    def refresh(self) -> None:
        session, fleet = self._session, self._session.picture.fleet
        if fleet is not None:
            sorties, clock = session.picture.current_sorties(), session.clock
            rows = [drone_row(drone, sorties.get(drone.id), fleet.frame, clock) for drone in fleet.drones]
            self._show(rows, {drone.id: drone_offers(session, drone) for drone in fleet.drones if session.live})


class StationTable(Table):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "station", "stations", ("id", "state", "kind", "slots"))

    def refresh(self) -> None:
        session, fleet = self._session, self._session.picture.fleet
        if fleet is not None:
            offers = {station.id: service_offers(session, station) for station in fleet.stations if session.live}
            self._show([station_row(station) for station in fleet.stations], offers)
