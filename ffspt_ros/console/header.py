"""The top bar: the mission's progress, and the commands for the whole fleet."""

from collections import Counter

from nicegui import ui

from ffspt_ros.console.commands import FleetCommand
from ffspt_ros.console.session import Session, button
from ffspt_ros.console.views import clock_text

_QUESTIONS: dict[FleetCommand, tuple[str, str]] = {
    "pause": ("Pause dispatch?", "Drones in the air finish their sorties. No other leaves until you resume."),
    "resume": ("Resume dispatch?", "Drones will take off again."),
    "recall": ("Recall the fleet?", "Every drone in the air is sent to a base, and dispatch is paused."),
}


class Header:
    def __init__(self, session: Session) -> None:
        self._session = session
        with ui.element("header").classes("top"):
            with ui.element().classes("mission"):
                self._name = ui.label("Mission console").classes("name")
                self._state = ui.label().classes("state")
            with ui.element().classes("figures"):
                self._figures = {
                    caption: figure(caption) for caption in ("mission time", "jobs done", "unassigned", "in the air")
                }
            self._pause = button("Pause", lambda: self._command("pause"), icon="pause").props("color=white")
            self._resume = button("Resume", lambda: self._command("resume"), icon="play_arrow").props("color=amber")
            self._recall = button("Recall", lambda: self._command("recall"), icon="home").props("color=red-3")

    def refresh(self) -> None:
        picture, live = self._session.picture, self._session.live
        fleet = picture.fleet
        paused = fleet is not None and fleet.paused
        self._pause.set_visibility(not paused)
        self._resume.set_visibility(paused)
        for control in (self._pause, self._resume, self._recall):
            control.set_enabled(live)
        state = "no link" if not live else "paused" if paused else "planning" if fleet and fleet.planning else "live"
        self._state.set_text(state)
        self._state.classes(replace=f"state {state.replace(' ', '-')}")
        if fleet is None:
            return
        jobs = Counter(job.state for job in picture.jobs)
        self._name.set_text(fleet.name)
        values = (
            clock_text(picture.mission_s),
            f"{jobs['done']:,} / {jobs.total() - jobs['cancelled']:,}",
            f"{jobs['unassigned']:,}",
            f"{sum(drone.state in ('flying', 'working') for drone in fleet.drones)} / {len(fleet.drones)}",
        )
        for label, value in zip(self._figures.values(), values):
            label.set_text(value)

    async def _command(self, command: FleetCommand) -> None:
        session = self._session
        await session.confirm(*_QUESTIONS[command], command.title(), lambda: session.commands.command_fleet(command))


def figure(caption: str, value: str = "-") -> ui.label:
    """A number over its caption."""
    with ui.element().classes("figure"):
        label = ui.label(value).classes("value")
        ui.label(caption).classes("caption")
    return label
