"""The tables of jobs, drones and stations. Rows hold only text, which the browser never reads as markup."""

from nicegui import ui
from nicegui.events import GenericEventArguments

from ffspt_ros.console.session import Selection, Session, button
from ffspt_ros.console.views import DroneView, JobView, StationView, clock_text

OPEN_STATES = ("unassigned", "planned", "active")
_JOB_STATES = ("all states", *OPEN_STATES, "done", "cancelled", "waiting")
_PAGE_ROWS = 50
_STATE_CELL = """<q-td :props="props">
  <span :class="'pill ' + props.value.replaceAll(' ', '-')">{{ props.value }}</span></q-td>"""
_SERVICE_CELL = """<q-td :props="props"><q-btn flat dense no-caps color="primary"
  :label="props.value === 'in' ? 'Take out' : 'Put back'" @click.stop="$parent.$emit('service', props.row)"/></q-td>"""

Row = dict[str, str]


def job_row(job: JobView) -> Row:
    limits = (("from", job.earliest_s), ("until", job.latest_s))
    return {
        "id": job.id,
        "state": job.state,
        "drone": job.drone,
        "priority": str(job.priority or ""),
        "window": " ".join(f"{word} {clock_text(seconds)}" for word, seconds in limits if seconds),
        "reason": job.reason,
    }


def drone_row(drone: DroneView) -> Row:
    return {
        "id": drone.id,
        "state": drone.state if drone.in_service else "out of service",
        "place": drone.place,
        "battery": "unknown" if drone.battery is None else f"{drone.battery:.0%}",
        "drain": "" if drone.drain is None else f"{drone.drain:.0%} of model",
        "service": "in" if drone.in_service else "out",
    }


def station_row(station: StationView) -> Row:
    return {
        "id": station.id,
        "state": "out of service" if not station.in_service else "online" if station.online else "offline",
        "kind": station.kind,
        "slots": f"{station.occupied} of {station.capacity} in use",
        "service": "in" if station.in_service else "out",
    }


class _Table:
    """A table that sends the browser one page of rows, and only when that page has changed."""

    def __init__(self, session: Session, kind: str, columns: tuple[str, ...]) -> None:
        self._session = session
        self._page = 1
        with ui.element().classes("toolbar") as self._toolbar:
            self._search = ui.input(placeholder=f"Search {kind}s", on_change=self._turn_to_first_page)
            self._search.props("dense outlined clearable debounce=200")
        self._table = ui.table(
            rows=[],
            columns=[{"name": name, "field": name, "label": name.title(), "align": "left"} for name in columns],
            pagination={"page": 1, "rowsPerPage": _PAGE_ROWS, "rowsNumber": 0},
        ).props(f'dense flat :rows-per-page-options="[{_PAGE_ROWS}]"')
        self._table.add_slot("body-cell-state", _STATE_CELL)
        self._table.add_slot("body-cell-service", _SERVICE_CELL)
        self._table.on("request", self._turn_page).on("service", self._toggle_service)
        self._table.on("rowClick", lambda event: session.select(Selection(kind, event.args[1]["id"])), [[], ["id"], []])

    def _show(self, rows: list[Row]) -> None:
        words = (self._search.value or "").casefold().split()
        if words:
            rows = [row for row in rows if all(word in " ".join(row.values()).casefold() for word in words)]
        self._page = max(1, min(self._page, -(-len(rows) // _PAGE_ROWS)))
        pagination = {"page": self._page, "rowsPerPage": _PAGE_ROWS, "rowsNumber": len(rows)}
        shown = rows[(self._page - 1) * _PAGE_ROWS : self._page * _PAGE_ROWS]
        if (shown, pagination) != (self._table.rows, self._table.pagination):
            self._table.rows, self._table.pagination = shown, pagination

    def _turn_page(self, event: GenericEventArguments) -> None:
        self._page = int(event.args["pagination"]["page"])
        self._session.refresh()

    def _turn_to_first_page(self) -> None:
        self._page = 1
        self._session.refresh()

    async def _toggle_service(self, event: GenericEventArguments) -> None:
        await self._session.set_in_service(event.args["id"], event.args["service"] != "in")


class JobTable(_Table):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "job", ("id", "state", "drone", "priority", "window", "reason"))
        self._table.set_selection("multiple")
        self._table.on_select(lambda: session.refresh())
        with self._toolbar:
            self._state = ui.select(list(_JOB_STATES), value=_JOB_STATES[0], on_change=self._turn_to_first_page)
            self._state.props("dense outlined options-dense aria-label=State")
            self._cancel = button("Cancel selected", self._cancel_selected).props("dense")

    def refresh(self) -> None:
        session = self._session
        jobs = session.preview.jobs if session.preview else session.picture.jobs
        self._show([job_row(job) for job in jobs if self._state.value in (job.state, _JOB_STATES[0])])
        self._cancel.set_enabled(session.live and bool(self._table.selected))

    async def _cancel_selected(self) -> None:
        await self._session.cancel([row["id"] for row in self._table.selected])
        self._table.selected = []


class DroneTable(_Table):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "drone", ("id", "state", "place", "battery", "drain", "service"))

    def refresh(self) -> None:
        fleet = self._session.picture.fleet
        self._show([drone_row(drone) for drone in fleet.drones] if fleet else [])


class StationTable(_Table):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "station", ("id", "state", "kind", "slots", "service"))

    def refresh(self) -> None:
        fleet = self._session.picture.fleet
        self._show([station_row(station) for station in fleet.stations] if fleet else [])
