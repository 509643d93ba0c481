"""The commands that ask before they act."""

from collections.abc import Awaitable, Callable, Sequence

from nicegui import ui

from ffspt_ros.console.commands import FleetCommand, Reply
from ffspt_ros.console.drafts import job_of
from ffspt_ros.console.session import Session
from ffspt_ros.console.views import JobView
from ffspt_ros.console.widgets import button

_FLEET_QUESTIONS: dict[FleetCommand, tuple[str, str]] = {
    "pause": ("Pause dispatch?", "Drones under way finish their sorties. No other leaves until you resume."),
    "resume": ("Resume dispatch?", "Drones will take off again."),
    "recall": ("Recall the fleet?", "Every drone under way is sent to a base, and dispatch is paused."),
}
_MOST_NAMED = 200


async def command_fleet(session: Session, command: FleetCommand) -> None:
    await _confirm(
        session, *_FLEET_QUESTIONS[command], command.title(), lambda: session.commands.command_fleet(command)
    )


async def set_in_service(session: Session, id: str, in_service: bool) -> None:
    if in_service:
        words = f"Put {id} back in service?", "The scheduler will plan with it again.", "Put back in service"
    else:
        words = f"Take {id} out of service?", "Its work is planned again without it.", "Take out of service"
    await _confirm(session, *words, lambda: session.commands.set_in_service(id, in_service))


async def send_home(session: Session, drone: str) -> None:
    detail = "It flies to a base, and is out of service until you put it back. Its work goes to the others."
    await _confirm(session, f"Send {drone} home?", detail, "Send home", lambda: session.commands.send_home(drone))


async def make_urgent(session: Session, job: JobView) -> None:
    words = f"Make {job.id} urgent?", "Its site is reached as early as any drone can, whatever that costs."
    await _confirm(session, *words, "Make urgent", lambda: session.commands.edit(job_of(job.keys | {"urgent": True})))


async def cancel(session: Session, jobs: Sequence[JobView]) -> bool:
    ids = [job.id for job in jobs]
    question, verb = (
        (f"Cancel {ids[0]}?", "Cancel job") if len(ids) == 1 else (f"Cancel {len(ids):,} jobs?", "Cancel jobs")
    )
    names = [" · ".join(filter(None, (job.id, job.state, job.drone))) for job in jobs[:_MOST_NAMED]]
    names += [f"and {len(jobs) - _MOST_NAMED:,} more"] * (len(jobs) > _MOST_NAMED)
    detail = "The rest is planned again. This cannot be undone."
    return await _confirm(session, question, detail, verb, lambda: session.commands.cancel(ids), names)


async def _confirm(
    session: Session,
    question: str,
    detail: str,
    verb: str,
    command: Callable[[], Awaitable[Reply]],
    names: Sequence[str] = (),
) -> bool:
    """Run a command once the operator has agreed, and show the answer. Returns whether it was carried out."""
    with session.dialog() as dialog, ui.card().classes("dialog"):
        ui.label(question).classes("title")
        ui.label("\n".join(names)).classes("names")
        ui.label(detail).classes("muted")
        with ui.row().classes("actions"):
            button("Back", dialog.close)
            button(verb, lambda: dialog.submit(True), primary=True)
    if not await dialog:
        return False
    reply = await command()
    if reply.success:
        session.preview = None  # it was made before the command
    session.tell(reply)
    return reply.success
