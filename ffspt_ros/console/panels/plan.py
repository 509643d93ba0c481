"""From drafts to a preview to a commit."""

import time
import uuid
from functools import partial

from nicegui import ui

from ffspt_ros.console.commands import Reply
from ffspt_ros.console.dialogs.job_form import edit_draft
from ffspt_ros.console.dialogs.upload import upload_sites
from ffspt_ros.console.drafts import asks_again
from ffspt_ros.console.panels.summary import Summary
from ffspt_ros.console.session import Session
from ffspt_ros.console.widgets import Redrawn, button

_BUDGETS_S = (1, 2, 5, 10, 30, 60)
_MOST_SHOWN = 4


class PlanPanel:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._request_id = ""  # one for each preview, so that a commit that is tried again adds nothing twice
        self._premises: object = None  # of the preview
        self._began_s: float | None = None
        with ui.element("section").classes("card plan"):
            with ui.element().classes("heading"):
                self._title = ui.label().classes("title")
                self._upload = button("Upload sites", partial(upload_sites, session), icon="upload_file")
                self._upload.props("flat dense")
            self._summary = Summary()
            self._drafts = Redrawn(self._draw_drafts, "drafts")
            with ui.element().classes("budget"):
                ui.label("Think for").classes("muted")
                self._budget = ui.toggle({s: f"{s} s" for s in _BUDGETS_S}, value=5).props("dense no-caps unelevated")
            self._progress = ui.linear_progress(show_value=False, size="4px").props("rounded aria-label=Planning")
            with ui.element().classes("buttons"):
                self._preview = button("Preview", self._ask_preview, icon="visibility")
                self._discard = button("Discard", self._drop_preview, icon="close")
                self._commit = button("Commit", self._ask_commit, icon="flight_takeoff", primary=True)

    def refresh(self) -> None:
        session, picture = self._session, self._session.picture
        if self._began_s is None:
            session.follow_start()
            if session.preview and self._premises != picture.premises:
                session.preview = None
                session.tell(Reply(False, "The fleet has changed since the preview. Preview again."))
        ready = session.live and self._began_s is None
        previewing = session.preview is not None
        self._title.set_text("Preview, not committed" if previewing else "Plan")
        self._summary.show(session.plan, session.clock, previewing=previewing)
        self._drafts.show(
            [(job.id, job.urgent) for job in session.drafts], picture.fleet.jobs_waiting if picture.fleet else 0
        )
        self._preview.set_visibility(not previewing)
        self._discard.set_visibility(previewing)
        for control in (self._preview, self._upload, self._budget):
            control.set_enabled(ready)
        self._discard.set_enabled(self._began_s is None)
        self._commit.set_enabled(ready and previewing)
        self._progress.set_visibility(self._began_s is not None)
        share = 0 if self._began_s is None else (time.monotonic() - self._began_s) / self._budget.value
        self._progress.set_value(min(share, 0.97))

    def _draw_drafts(self, drafts: list[tuple[str, bool]], jobs_waiting: int) -> None:
        session = self._session
        if drafts:
            ui.label("Drafts").classes("muted")
        for id, urgent in drafts[:_MOST_SHOWN]:
            chip = ui.chip(id, icon="priority_high" if urgent else None, removable=True, color="purple-1")
            chip.props("dense").on_click(partial(edit_draft, session, id))
            chip.on_value_change(lambda _, id=id: session.drop_drafts(id))
        if len(drafts) > _MOST_SHOWN:
            ui.label(f"and {len(drafts) - _MOST_SHOWN:,} more").classes("muted")
            button("Clear", lambda: session.set_drafts(())).props("flat dense")
        if jobs_waiting:
            later = " A commit with no drafts adds them." if drafts else ""
            ui.label(f"{jobs_waiting:,} jobs of the mission file are waiting.{later}").classes("muted")
        elif not drafts:
            ui.label("Click the map to add a job.").classes("muted")

    async def _ask_preview(self) -> None:
        session, drafts = self._session, self._session.drafts
        self._premises = session.picture.premises
        reply = await self._plan(request_id="", dry_run=True)
        if not reply.success:
            session.tell(reply)
        elif session.drafts == drafts:
            session.preview, self._request_id = reply.plan, f"console-{uuid.uuid4()}"
        session.refresh()

    async def _ask_commit(self) -> None:
        session, committed = self._session, [job.id for job in self._session.drafts]
        reply = await self._plan(request_id=self._request_id, dry_run=False)
        if reply.success:
            session.drop_drafts(*committed)
        session.tell(reply)
        session.refresh()

    async def _plan(self, *, request_id: str, dry_run: bool) -> Reply:
        session = self._session
        self._began_s = time.monotonic()
        session.refresh()
        try:
            return await session.commands.plan(
                session.drafts,
                request_id=request_id,
                time_limit_s=self._budget.value,
                dry_run=dry_run,
                again=asks_again(session.drafts, session.picture),
            )
        finally:
            self._began_s = None

    def _drop_preview(self) -> None:
        self._session.preview = None
        self._session.refresh()
