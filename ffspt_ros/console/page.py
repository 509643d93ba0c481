"""Lays out the page and keeps it up to date."""

import time

from nicegui import background_tasks, ui
from nicegui.events import GenericEventArguments

from ffspt_ros.console.drafts import DraftEditor
from ffspt_ros.console.header import Header
from ffspt_ros.console.panels import EventsPanel, SelectionPanel, TroublePanel
from ffspt_ros.console.plan_panel import PlanPanel
from ffspt_ros.console.scene import LEAFLET_CSS, STATIC, FleetMap, Timeline
from ffspt_ros.console.session import Selection, Session
from ffspt_ros.console.tables import DroneTable, JobTable, StationTable

_REFRESH_S = 0.5


class Page:
    def __init__(self, session: Session, tile_url: str) -> None:
        self._session = session
        self._editor = DraftEditor(session)
        ui.colors(primary="#12618c", positive="#1a7f55", negative="#c2352b", warning="#b86e00")
        ui.add_css(LEAFLET_CSS)
        ui.add_css(STATIC / "console.css")
        with ui.element().classes("console") as self._root:
            header = Header(session)
            self._banner = ui.label().classes("banner").props("role=alert")
            with ui.element().classes("card map-card"):
                self._map = FleetMap(session, tile_url)
                selection = SelectionPanel(session)
            with ui.element().classes("side"):
                side = PlanPanel(session, self._editor), TroublePanel(session), EventsPanel(session)
            with ui.element().classes("card tabs-card"):
                self._build_tabs()
        self._panels = (header, selection, *side)
        self._map.on("pick", self._pick).on("place", lambda event: self._editor.add_at(tuple(event.args)))
        session.refresh = self.refresh
        self.refresh()
        ui.timer(_REFRESH_S, self.refresh)

    def _build_tabs(self) -> None:
        session = self._session
        with ui.tabs(on_change=lambda: session.refresh()).props("dense no-caps align=left") as tabs:
            for name in ("Timeline", "Jobs", "Drones", "Stations"):
                ui.tab(name)
        self._tabs = tabs
        self._tables: dict[str, JobTable | DroneTable | StationTable] = {}
        with ui.tab_panels(tabs, value="Timeline", animated=False):
            with ui.tab_panel("Timeline"):
                Timeline().on("pick", self._pick)
            for name, table in (("Jobs", JobTable), ("Drones", DroneTable), ("Stations", StationTable)):
                with ui.tab_panel(name):
                    self._tables[name] = table(session)

    def refresh(self) -> None:
        if self._root.is_deleted:  # a reply may come after the page was closed
            return
        doubt = self._session.picture.doubt(time.monotonic())
        self._banner.set_text(doubt)
        self._root.classes(**{"remove" if self._session.live else "add": "stale"})
        for panel in self._panels:
            panel.refresh()
        if table := self._tables.get(str(self._tabs.value)):
            table.refresh()
        background_tasks.create(self._map.send_changes(), name="scene")

    def _pick(self, event: GenericEventArguments) -> None:
        kind, id = event.args
        if kind == "draft":
            self._editor.edit(id)
        else:
            self._session.select(Selection(kind, id))
