"""From a site file to drafts."""

import asyncio
from typing import Any

from nicegui import ui
from nicegui.events import UploadEventArguments

from ffspt_ros.console.commands import Reply
from ffspt_ros.console.dialogs.job_fields import JobFields
from ffspt_ros.console.drafts import job_of, merged
from ffspt_ros.console.guard import MAX_UPLOAD_BYTES
from ffspt_ros.console.session import Session
from ffspt_ros.console.widgets import button
from ffspt_ros.inputs.sites.jobs import read_jobs
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.mission import Job

_MOST_NOTES = 6


def upload_sites(session: Session) -> None:
    async def receive(event: UploadEventArguments) -> None:
        fault.set_text("")
        try:
            data = await event.file.read()
            sites, notes = await asyncio.to_thread(_read, session, event.file.name, data, fields.keys(), skip.value)
            drafts, fates = merged(session.drafts, sites, session.picture)
        except InputError as error:
            uploader.reset()
            fault.set_text(str(error))
            return
        session.set_drafts(drafts)
        dialog.close()
        more = [f"and {len(notes) - _MOST_NOTES:,} more notes"] if len(notes) > _MOST_NOTES else []
        session.tell(Reply(True, "; ".join([f"{len(sites):,} sites read", *fates, *notes[:_MOST_NOTES], *more])))

    with session.dialog() as dialog, ui.card().classes("dialog"):
        ui.label("Upload sites").classes("title")
        ui.label("These apply to every site for which the file has no value of its own.").classes("muted")
        fields = JobFields(session, {})
        skip = ui.checkbox("Skip rows that are not a position", value=False).props("dense")
        too_big = Reply(False, f"A site file may have at most {MAX_UPLOAD_BYTES // 2**20} MB.")
        uploader = ui.upload(
            label="CSV, xlsx, GeoJSON, KML, GPX or another site file",
            auto_upload=True,
            max_file_size=MAX_UPLOAD_BYTES,
            on_upload=receive,
            on_rejected=lambda: session.tell(too_big),
        )
        fault = ui.label().classes("note")
        with ui.row().classes("actions"):
            button("Back", dialog.close)


def _read(
    session: Session, name: str, data: bytes, defaults: dict[str, Any], skip_bad_rows: bool | None
) -> tuple[list[Job], list[str]]:
    fleet = session.picture.fleet
    assert fleet is not None, "the upload button is off until the scheduler is heard"
    jobs, notes = read_jobs(
        name,
        data,
        frame=fleet.frame,
        stages=fleet.stages,
        near=[station.point for station in fleet.stations if station.kind == "base"],
        process_s=defaults["process_s"],
        skip_bad_rows=bool(skip_bad_rows),
        clock=session.clock,
    )
    return [job_of(defaults | job.model_dump(exclude_unset=True, exclude_none=True)) for job in jobs], notes
