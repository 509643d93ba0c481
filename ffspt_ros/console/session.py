"""What the panels of one open page share."""

import time
from collections.abc import Callable, MutableMapping, Sequence
from typing import Any, NamedTuple

from nicegui import ui

from ffspt_ros.console.clock import FleetClock
from ffspt_ros.console.commands import Commands, Reply
from ffspt_ros.console.drafts import shifted
from ffspt_ros.console.picture import Picture
from ffspt_ros.console.views import JobView, PlanView
from ffspt_ros.model.mission import Job

_DRIFT_S = 2.0


class Selection(NamedTuple):
    kind: str  # "drone", "station" or "job"; a drone may share its id with a place
    id: str


class Session:
    def __init__(self, picture: Picture, commands: Commands) -> None:
        self.picture, self.commands = picture, commands
        self.preview: PlanView | None = None
        self.selection: Selection | None = None
        self.refresh: Callable[[], None] = lambda: None  # redraws the page without waiting for its timer
        self._kept: MutableMapping[str, Any] = {}
        self._root = ui.context.client.content

    def keep_in(self, storage: MutableMapping[str, Any]) -> None:
        """Takes up the drafts in the storage, which outlasts a reload, and keeps them there from now on."""
        self._kept = storage
        self.refresh()

    @property
    def drafts(self) -> tuple[Job, ...]:
        drafts: tuple[Job, ...] = self._kept.get("drafts", ())
        return drafts

    def set_drafts(self, drafts: Sequence[Job]) -> None:
        """Other jobs make another plan, so the preview goes."""
        self._kept["drafts"], self.preview = tuple(drafts), None
        self.refresh()

    def drop_drafts(self, *ids: str) -> None:
        unwanted = set(ids)
        self.set_drafts([job for job in self.drafts if job.id not in unwanted])

    def follow_start(self) -> None:
        """Keeps the drafts at their times of day. They count from a start that moves until the first plan."""
        if (start := self.clock.start) is None:
            return
        moved_s = start.timestamp() - self._kept.setdefault("start", start.timestamp())
        if abs(moved_s) > _DRIFT_S:
            self._kept.update(start=start.timestamp(), drafts=tuple(shifted(job, -moved_s) for job in self.drafts))

    @property
    def live(self) -> bool:
        return self.picture.is_live(time.monotonic())

    @property
    def plan(self) -> PlanView | None:
        """The one that is shown."""
        return self.preview or self.picture.plan

    @property
    def jobs(self) -> tuple[JobView, ...]:
        """Those that are shown."""
        return self.preview.jobs if self.preview else self.picture.jobs

    @property
    def clock(self) -> FleetClock:
        fleet, plan = self.picture.fleet, self.plan
        return FleetClock.of(fleet, plan.start_s if plan else None) if fleet else FleetClock()

    def select(self, selection: Selection | None) -> None:
        self.selection = selection
        self.refresh()

    def dialog(self) -> ui.dialog:
        """An open dialog that outlives the panel that asked for it, and is deleted once closed."""
        with self._root:
            dialog = ui.dialog(value=True)
        return dialog.on("hide", dialog.delete)

    def tell(self, reply: Reply) -> None:
        with self._root:
            ui.notify(reply.message or "Done.", type="positive" if reply.success else "negative", multi_line=True)
