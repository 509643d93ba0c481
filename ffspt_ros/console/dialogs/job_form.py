"""The form of one job: a new one from a click on the map, a draft, or one that the scheduler has."""

from collections.abc import Awaitable, Callable, Sequence
from itertools import count
from typing import Any

from nicegui import ui

from ffspt_ros.console.commands import Reply
from ffspt_ros.console.dialogs.job_fields import JobFields, number
from ffspt_ros.console.drafts import ids_taken, job_of, once_more
from ffspt_ros.console.rows import listed
from ffspt_ros.console.session import Session
from ffspt_ros.console.views import JobView
from ffspt_ros.console.widgets import button
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.mission import Job
from ffspt_ros.model.position import Point


def add_at(session: Session, point: Point) -> None:
    assert session.picture.fleet is not None, "there is no map until the scheduler is heard"
    taken = ids_taken(session.drafts, session.picture)
    id = next(name for n in count(1) if (name := f"job{n}") not in taken)
    east, north = point
    if session.picture.fleet.frame == "wgs84":
        keys = {"id": id, "lat": round(north, 6), "lon": round(east, 6)}
    else:
        keys = {"id": id, "x": round(east, 1), "y": round(north, 1)}
    _open(session, "New job", keys, "Add job", _draft_keeper(session, None))


def edit_draft(session: Session, id: str) -> None:
    for job in session.drafts:
        if job.id == id:
            keys = job.model_dump(exclude_none=True)
            _open(session, "Edit draft", keys, "Save", _draft_keeper(session, id), lambda: session.drop_drafts(id))


def edit_job(session: Session, job: JobView) -> None:
    async def send(changed: Job) -> None:
        reply = await session.commands.edit(changed)
        if not reply.success:
            raise InputError(reply.message)
        session.preview = None
        session.tell(reply)

    _open(session, "Edit job", job.keys, "Save and replan", send, renames=False)


def sample_again(session: Session, jobs: Sequence[JobView]) -> None:
    drafts = {job.id: once_more(job) for job in jobs} | {draft.id: draft for draft in session.drafts}
    session.set_drafts(list(drafts.values()))
    session.tell(Reply(True, f"Added to the drafts: {listed([job.id for job in jobs])}. Preview, then commit."))


def _draft_keeper(session: Session, replacing: str | None) -> Callable[[Job], Awaitable[None]]:
    async def keep(job: Job) -> None:
        if job.id != replacing and job.id in ids_taken(session.drafts, session.picture):
            raise InputError(f"id: {job.id!r} is the id of another job or station")
        session.set_drafts([*(draft for draft in session.drafts if draft.id != replacing), job])

    return keep


def _open(
    session: Session,
    title: str,
    keys: dict[str, Any],
    verb: str,
    keep: Callable[[Job], Awaitable[None]],
    remove: Callable[[], None] | None = None,
    *,
    renames: bool = True,
) -> None:
    """`keep` takes the job, or raises InputError, which leaves the form open."""

    async def save() -> None:
        where = {axis: field.value for axis, field in position.items()}
        saving.disable()
        try:
            if None in where.values():
                raise InputError("a job needs a position")
            await keep(job_of({**keys, "id": name.value.strip() if renames else keys["id"], **where, **fields.keys()}))
        except InputError as error:
            fault.set_text(str(error))
            saving.enable()
        else:
            dialog.close()

    with session.dialog() as dialog, ui.card().classes("dialog"):
        ui.label(title).classes("title")
        name = ui.input("Id", value=keys["id"]).props(f"dense outlined {'autofocus' if renames else 'readonly'}")
        with ui.element().classes("fields"):
            axes, unit = (("lat", "lon"), "°") if "lat" in keys else (("x", "y"), "m")
            position = {axis: number(axis, keys[axis], unit) for axis in axes}
        fields = JobFields(session, keys)
        fault = ui.label().classes("note")
        with ui.row().classes("actions"):
            if remove:
                button("Remove", remove).on_click(dialog.close)
            button("Back", dialog.close)
            saving = button(verb, save, primary=True)
