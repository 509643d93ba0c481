"""From new jobs to a preview to a commit."""

import time
import uuid

from nicegui import ui

from ffspt_ros.console.commands import Reply
from ffspt_ros.console.drafts import DraftEditor
from ffspt_ros.console.header import figure
from ffspt_ros.console.session import Redrawn, Session, button
from ffspt_ros.console.views import PlanView, clock_text
from ffspt_ros.model.mission import Job

_BUDGETS_S = (1, 2, 5, 10, 30, 60)
_MOST_SHOWN = 4


class PlanPanel:
    def __init__(self, session: Session, editor: DraftEditor) -> None:
        self._session, self._editor = session, editor
        self._request_id = ""  # one for each preview, so that a commit that is tried again adds nothing twice
        self._began_s: float | None = None
        with ui.element("section").classes("card plan"):
            with ui.element().classes("heading"):
                self._title = ui.label().classes("title")
                self._upload = button("Upload sites", editor.upload, icon="upload_file").props("flat dense")
            self._summary = Redrawn(self._draw_summary, "summary")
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
        ready = session.live and self._began_s is None
        previewing = session.preview is not None
        jobs_waiting = picture.fleet.jobs_waiting if picture.fleet else 0
        plan = session.preview or picture.plan
        self._title.set_text("Preview, not committed" if previewing else "Plan")
        self._summary.show(*_summary_of(plan, previewing))
        self._drafts.show(session.drafts, jobs_waiting)
        self._preview.set_visibility(not previewing)
        self._discard.set_visibility(previewing)
        for control in (self._preview, self._upload, self._budget):
            control.set_enabled(ready)
        self._discard.set_enabled(self._began_s is None)
        self._commit.set_enabled(ready and previewing)
        self._progress.set_visibility(self._began_s is not None)
        share = 0 if self._began_s is None else (time.monotonic() - self._began_s) / self._budget.value
        self._progress.set_value(min(share, 0.97))

    @staticmethod
    def _draw_summary(figures: dict[str, str], notes: list[str]) -> None:
        if figures:
            with ui.element().classes("figures"):
                for caption, value in figures.items():
                    figure(caption, value)
        for note in notes:
            ui.label(note).classes("note")

    def _draw_drafts(self, drafts: tuple[Job, ...], jobs_waiting: int) -> None:
        for job in drafts[:_MOST_SHOWN]:
            chip = ui.chip(job.id, removable=True, on_click=lambda id=job.id: self._editor.edit(id), color="purple-1")
            chip.props("dense").on_value_change(lambda id=job.id: self._editor.remove(id))
        if len(drafts) > _MOST_SHOWN:
            ui.label(f"and {len(drafts) - _MOST_SHOWN:,} more").classes("muted")
            button("Clear", self._editor.clear).props("flat dense")
        if jobs_waiting:
            later = " A commit with no new jobs adds them." if drafts else ""
            ui.label(f"{jobs_waiting:,} jobs of the mission file are waiting.{later}").classes("muted")
        elif not drafts:
            ui.label("Click the map to add a job.").classes("muted")

    async def _ask_preview(self) -> None:
        session, drafts = self._session, self._session.drafts
        reply = await self._plan(request_id="", dry_run=True)
        if not reply.success:
            session.tell(reply)
        elif session.drafts is drafts:
            session.preview, self._request_id = reply.plan, f"console-{uuid.uuid4()}"
        session.refresh()

    async def _ask_commit(self) -> None:
        session, committed = self._session, {job.id for job in self._session.drafts}
        reply = await self._plan(request_id=self._request_id, dry_run=False)
        if reply.success:
            self._editor.remove(*committed)
        session.tell(reply)
        session.refresh()

    async def _plan(self, *, request_id: str, dry_run: bool) -> Reply:
        session = self._session
        self._began_s = time.monotonic()
        session.refresh()
        try:
            return await session.commands.plan(
                session.drafts, request_id=request_id, time_limit_s=self._budget.value, dry_run=dry_run
            )
        finally:
            self._began_s = None

    def _drop_preview(self) -> None:
        self._session.preview = None
        self._session.refresh()


def _summary_of(plan: PlanView | None, previewing: bool) -> tuple[dict[str, str], list[str]]:
    if plan is None or not plan.jobs:
        return {}, []
    figures = {
        "cost": f"{plan.cost:,.0f}",
        "finish": clock_text(plan.finish_s - plan.start_s) if plan.start_s and plan.finish_s else "-",
        "proven gap": "-" if plan.gap is None else f"{plan.gap:.1%}",
    }
    left_out = [job for job in plan.jobs if job.state == "unassigned"] if previewing else []
    notes = [f"{job.id} is left out: {job.reason}" for job in left_out[-2:]]
    if len(left_out) > len(notes):
        notes.append(f"{len(left_out) - len(notes):,} more are left out; the Jobs tab says why.")
    return figures, notes
