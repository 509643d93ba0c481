"""New jobs, from a click on the map or a site file. They stay on this page until they are committed."""

import asyncio
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

from nicegui import ui
from nicegui.events import UploadEventArguments
from pydantic import ValidationError

from ffspt_ros.console.commands import Reply
from ffspt_ros.console.guard import MAX_UPLOAD_BYTES
from ffspt_ros.console.session import Session, button
from ffspt_ros.inputs.sites.jobs import DEFAULT_PROCESS_S, read_jobs
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.mission import Job
from ffspt_ros.model.position import Point
from ffspt_ros.model.record import first_error

_MOST_NOTES = 6


class _JobFields:
    """The optional keys of a job. The operator gives a window in minutes from now, and a job in mission seconds."""

    def __init__(self, now_s: float, job: Job | None = None) -> None:
        self._now_s = now_s

        def minutes(seconds: float | None) -> float | None:
            return None if seconds is None else max(0.0, round((seconds - now_s) / 60, 1))

        with ui.element().classes("fields"):
            self._process = _number("Time at the site", job.process_s if job else DEFAULT_PROCESS_S, "s")
            self._priority = _number("Priority", job.priority if job else 0, "")
            self._earliest = _number("Not before", minutes(job.earliest_s) if job else None, "min from now")
            self._latest = _number("Not after", minutes(job.latest_s) if job else None, "min from now")

    def keys(self) -> dict[str, Any]:
        keys = {"process_s": self._process.value or 0.0, "priority": self._priority.value or 0}
        for key, field in (("earliest_s", self._earliest), ("latest_s", self._latest)):
            if field.value is not None and field.value < 0:
                raise InputError(f"{field.label}: must not be in the past")
            # In a request 0 means "not set", which would lift a limit of "now" at the mission's start.
            keys[key] = None if field.value is None else max(self._now_s + 60 * field.value, 1e-3)
        return keys


def _number(label: str, value: float | None, suffix: str) -> ui.number:
    return ui.number(label, value=value, suffix=suffix).props("dense outlined stack-label")


def _job(keys: dict[str, Any]) -> Job:
    try:
        return Job.model_validate(keys)
    except ValidationError as error:
        raise InputError(first_error(error)[1]) from error


class DraftEditor:
    def __init__(self, session: Session) -> None:
        self._session = session

    def add_at(self, point: Point) -> None:
        session, fleet = self._session, self._session.picture.fleet
        if session.selection is not None:
            session.select(None)  # a click beside the selection only lets go of it
        elif fleet is not None:
            taken = self._ids_taken()
            id = next(name for number in count(1) if (name := f"job{number}") not in taken)
            east, north = point
            if fleet.frame == "wgs84":
                self._open_form({"id": id, "lat": round(north, 6), "lon": round(east, 6)}, None)
            else:
                self._open_form({"id": id, "x": round(east, 1), "y": round(north, 1)}, None)

    def edit(self, id: str) -> None:
        for job in self._session.drafts:
            if job.id == id:
                self._open_form(job.model_dump(exclude_none=True), job)

    def remove(self, *ids: str) -> None:
        unwanted = set(ids)
        self._set([job for job in self._session.drafts if job.id not in unwanted])

    def clear(self) -> None:
        self._set([])

    def upload(self) -> None:
        async def receive(event: UploadEventArguments) -> None:
            notes.clear()
            try:
                jobs, remarks = await self._read(event, fields.keys(), skip_bad_rows=bool(skip.value))
                self._add(jobs)
            except InputError as error:
                uploader.reset()
                with notes:
                    ui.label(str(error)).classes("note")
                return
            dialog.close()
            more = [f"and {len(remarks) - _MOST_NOTES:,} more notes"] if len(remarks) > _MOST_NOTES else []
            self._session.tell(Reply(True, "; ".join([f"{len(jobs):,} sites read", *remarks[:_MOST_NOTES], *more])))

        with self._session.dialog() as dialog, ui.card().classes("dialog"):
            ui.label("Upload sites").classes("title")
            ui.label("These apply to every site for which the file has no value of its own.").classes("muted")
            fields = _JobFields(self._session.picture.mission_s)
            skip = ui.checkbox("Skip rows that are not a position").props("dense")
            too_big = Reply(False, f"A site file may have at most {MAX_UPLOAD_BYTES // 2**20} MB.")
            uploader = ui.upload(
                label="CSV, xlsx, GeoJSON, KML, KMZ or GPX",
                auto_upload=True,
                max_file_size=MAX_UPLOAD_BYTES,
                on_upload=receive,
                on_rejected=lambda: self._session.tell(too_big),
            )
            notes = ui.element()
            with ui.row().classes("actions"):
                button("Back", dialog.close)

    async def _read(
        self, event: UploadEventArguments, defaults: dict[str, Any], *, skip_bad_rows: bool
    ) -> tuple[list[Job], list[str]]:
        fleet, data = self._session.picture.fleet, await event.file.read()
        assert fleet is not None, "the upload button is off until the scheduler is heard"

        def read() -> tuple[list[Job], list[str]]:
            jobs, notes = read_jobs(
                event.file.name,
                data,
                frame=fleet.frame,
                stages=fleet.stages,
                near=[station.point for station in fleet.stations if station.kind == "base"],
                process_s=defaults["process_s"],
                skip_bad_rows=skip_bad_rows,
            )
            return [_job(defaults | job.model_dump(exclude_unset=True, exclude_none=True)) for job in jobs], notes

        return await asyncio.to_thread(read)

    def _open_form(self, keys: dict[str, Any], existing: Job | None) -> None:
        def attempt(change: Callable[[], None]) -> None:
            try:
                change()
            except InputError as error:
                fault.set_text(str(error))
            else:
                dialog.close()

        def save() -> None:
            where = {key: field.value for key, field in position.items()}
            if None in where.values():
                raise InputError("a job needs a position")
            self._add([_job({**keys, "id": name.value.strip(), **where, **fields.keys()})], replacing=existing)

        with self._session.dialog() as dialog, ui.card().classes("dialog"):
            ui.label("Change job" if existing else "New job").classes("title")
            name = ui.input("Id", value=keys["id"]).props("dense outlined autofocus")
            with ui.element().classes("fields"):
                axes = ("lat", "lon") if "lat" in keys else ("x", "y")
                position = {axis: _number(axis, keys[axis], "°" if "lat" in keys else "m") for axis in axes}
            fields = _JobFields(self._session.picture.mission_s, existing)
            fault = ui.label().classes("note")
            with ui.row().classes("actions"):
                if existing:
                    button("Remove", lambda: attempt(lambda: self.remove(keys["id"])))
                button("Back", dialog.close)
                button("Save" if existing else "Add job", lambda: attempt(save), primary=True)

    def _add(self, jobs: Sequence[Job], *, replacing: Job | None = None) -> None:
        taken = self._ids_taken() - {replacing.id if replacing else None}
        for job in jobs:
            if job.id in taken:
                raise InputError(f"id: {job.id!r} is the id of another job or station")
        self._set([*(job for job in self._session.drafts if job is not replacing), *jobs])

    def _ids_taken(self) -> set[str]:
        picture = self._session.picture
        stations = picture.fleet.stations if picture.fleet else ()
        return {place.id for places in (self._session.drafts, picture.jobs, stations) for place in places}

    def _set(self, drafts: Sequence[Job]) -> None:
        """Other jobs make another plan, so the preview goes."""
        self._session.drafts, self._session.preview = tuple(drafts), None
        self._session.refresh()
