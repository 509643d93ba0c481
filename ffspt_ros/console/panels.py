"""The small panels: what is selected, simulated trouble, and alerts."""

from nicegui import ui

from ffspt_ros.console.commands import Fault, Reply
from ffspt_ros.console.session import Redrawn, Selection, Session, button
from ffspt_ros.console.tables import OPEN_STATES, drone_row, job_row, station_row
from ffspt_ros.console.views import EventView, clock_text

_ICONS = {"info": "info_outline", "warning": "warning", "error": "error"}


class SelectionPanel:
    """Details and commands for what was clicked on the map."""

    def __init__(self, session: Session) -> None:
        self._session = session
        with ui.element().classes("card selection") as self._card:
            with ui.element().classes("heading"):
                self._title = ui.label().classes("title")
                button("", lambda: session.select(None), icon="close").props("flat dense round aria-label=Close")
            self._facts = Redrawn(self._draw_facts, "facts")
            self._action = Redrawn(self._draw_action, "buttons")

    def refresh(self) -> None:
        selection = self._session.selection
        row = self._row(selection) if selection else None
        self._card.set_visibility(row is not None)
        if selection and row:
            self._title.set_text(row["id"])
            self._facts.show({key: text for key, text in row.items() if key not in ("id", "service") and text})
            self._action.show(selection, row.get("service"), row["state"] in OPEN_STATES, self._session.live)

    def _row(self, selection: Selection) -> dict[str, str] | None:
        picture = self._session.picture
        if picture.fleet is None:
            return None
        if selection.kind == "drone":
            return next((drone_row(drone) for drone in picture.fleet.drones if drone.id == selection.id), None)
        if selection.kind == "station":
            return next((station_row(place) for place in picture.fleet.stations if place.id == selection.id), None)
        return next((job_row(job) for job in picture.jobs if job.id == selection.id), None)

    @staticmethod
    def _draw_facts(facts: dict[str, str]) -> None:
        for key, text in facts.items():
            ui.label(key).classes("muted")
            ui.label(text)

    def _draw_action(self, selection: Selection, service: str | None, is_open_job: bool, live: bool) -> None:
        session = self._session
        if service is not None:
            text = "Take out of service" if service == "in" else "Put back in service"
            button(text, lambda: session.set_in_service(selection.id, service != "in")).set_enabled(live)
        elif is_open_job:
            button("Cancel job", lambda: session.cancel([selection.id])).set_enabled(live)


class TroublePanel:
    """Causes trouble in a simulated fleet, so that a newcomer sees a replan."""

    def __init__(self, session: Session) -> None:
        self._session = session
        with ui.element("section").classes("card trouble") as self._card:
            with ui.element().classes("heading"):
                ui.label("Simulate trouble").classes("title")
                ui.label("at the selection, or a busy one").classes("muted")
            with ui.element().classes("buttons"):
                button("Drone fault", lambda: self._cause("DRONE_FAULT")).props("dense")
                button("Drain battery", lambda: self._cause("DRAIN_BATTERY")).props("dense")
                button("Close lab", lambda: self._cause("STATION_OUTAGE")).props("dense")

    def refresh(self) -> None:
        self._card.set_visibility(self._session.live and self._session.commands.is_simulated())

    async def _cause(self, fault: Fault) -> None:
        session, selection = self._session, self._session.selection
        kind = "station" if fault == "STATION_OUTAGE" else "drone"
        if selection and selection.kind == kind:
            target: str | None = selection.id
        else:
            target = self._busy_machine() if kind == "station" else self._busy_drone()
        if target is None:
            session.tell(Reply(False, f"No {kind} is left to trouble."))
        else:
            session.tell(await session.commands.inject_fault(fault, target))

    def _busy_drone(self) -> str | None:
        fleet = self._session.picture.fleet
        well = [drone for drone in fleet.drones if drone.state not in ("fault", "silent")] if fleet else []
        return min(well, key=lambda drone: (drone.state != "flying", drone.stops_done)).id if well else None

    def _busy_machine(self) -> str | None:
        """The machine of the first stage at which the next sample is due."""
        fleet, plan = self._session.picture.fleet, self._session.picture.plan
        if fleet is None:
            return None
        due_s = {place.id: float("inf") for place in fleet.stations if place.online and place.kind in fleet.stages[:1]}
        for sortie in plan.sorties if plan else ():
            for stop in sortie.stops:
                if stop.place in due_s and stop.arrive_s > fleet.now_s:
                    due_s[stop.place] = min(due_s[stop.place], stop.arrive_s)
        return min(due_s, key=due_s.__getitem__, default=None)


class EventsPanel:
    """The alerts that stand now, over the log of replans and alerts."""

    def __init__(self, session: Session) -> None:
        self._session = session
        with ui.element("section").classes("card events"):
            ui.label("Alerts and replans").classes("title")
            with ui.element().classes("scroll"):
                self._alerts = Redrawn(_draw_events, "alerts")
                self._log = Redrawn(_draw_events, "log")

    def refresh(self) -> None:
        picture = self._session.picture
        alerts = picture.fleet.alerts[:20] if picture.fleet else ()
        # An alert is stamped anew with each status, so its time says nothing.
        self._alerts.show([("ongoing", alert._replace(stamp_s=0)) for alert in alerts])
        start_s = picture.start_s
        self._log.show([(clock_text(0 if start_s is None else e.stamp_s - start_s), e) for e in picture.events])


def _draw_events(events: list[tuple[str, EventView]]) -> None:
    for when, event in events:
        with ui.element().classes(f"event {event.level}"):
            ui.icon("autorenew" if event.level == "info" and event.revision else _ICONS[event.level])
            ui.label(event.message).classes("message")
            about = (when, event.code.replace("_", " "), f"plan {event.revision}" if event.revision else "")
            ui.label(" · ".join(filter(None, about))).classes("about")
