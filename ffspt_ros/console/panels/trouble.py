"""Causes trouble in a simulated fleet, so that a newcomer sees a replan."""

from nicegui import ui

from ffspt_ros.console.commands import Fault, Reply
from ffspt_ros.console.session import Session
from ffspt_ros.console.widgets import button


class TroublePanel:
    def __init__(self, session: Session) -> None:
        self._session = session
        with ui.element("section").classes("card trouble") as self._card:
            with ui.element().classes("heading"):
                ui.label("Simulate trouble").classes("title")
                ui.label("at the selection, or a busy one").classes("muted")
            with ui.element().classes("buttons"):
                button("Drone fault", lambda: self._cause("DRONE_FAULT")).props("dense")
                button("Drain battery", lambda: self._cause("DRAIN_BATTERY")).props("dense")
                button("Lab offline", lambda: self._cause("STATION_OUTAGE")).props("dense")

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
        well = [drone for drone in fleet.drones if drone.usable] if fleet else []
        return min(well, key=lambda drone: (drone.state != "flying", drone.stops_done)).id if well else None

    def _busy_machine(self) -> str | None:
        """The machine of the first stage at which the next sample is due."""
        fleet, plan = self._session.picture.fleet, self._session.picture.plan
        if fleet is None:
            return None
        labs = (place for place in fleet.stations if place.state == "online" and place.kind in fleet.stages[:1])
        due_s = {lab.id: float("inf") for lab in labs}
        for sortie in plan.sorties if plan else ():
            for stop in sortie.stops:
                if stop.place in due_s and stop.arrive_s > fleet.now_s:
                    due_s[stop.place] = min(due_s[stop.place], stop.arrive_s)
        return min(due_s, key=due_s.__getitem__, default=None)
