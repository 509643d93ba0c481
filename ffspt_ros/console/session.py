"""What the panels of one open page share."""

import time
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from nicegui import ui

from ffspt_ros.console.commands import Commands, Reply
from ffspt_ros.console.picture import Picture
from ffspt_ros.console.views import PlanView
from ffspt_ros.model.mission import Job


class Selection(NamedTuple):
    kind: str  # "drone", "station" or "job"; a drone may share its id with a place
    id: str


class Session:
    def __init__(self, picture: Picture, commands: Commands) -> None:
        self.picture, self.commands = picture, commands
        self.drafts: tuple[Job, ...] = ()  # jobs that the operator has not committed yet
        self.preview: PlanView | None = None
        self.selection: Selection | None = None
        self.refresh: Callable[[], None] = lambda: None  # redraws the page without waiting for its timer
        self._root = ui.context.client.content

    @property
    def live(self) -> bool:
        return self.picture.is_live(time.monotonic())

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

    async def confirm(self, question: str, detail: str, verb: str, command: Callable[[], Awaitable[Reply]]) -> None:
        """Run a command once the operator has agreed, and show the answer."""
        with self.dialog() as dialog, ui.card().classes("dialog"):
            ui.label(question).classes("title")
            ui.label(detail).classes("muted")
            with ui.row().classes("actions"):
                button("Back", dialog.close)
                button(verb, lambda: dialog.submit(True), primary=True)
        if await dialog:
            self.tell(await command())

    async def set_in_service(self, id: str, in_service: bool) -> None:
        if in_service:
            words = f"Put {id} back in service?", "The scheduler will plan with it again.", "Put back"
        else:
            words = f"Take {id} out of service?", "Its work is planned again without it.", "Take out"
        await self.confirm(*words, lambda: self.commands.set_in_service(id, in_service))

    async def cancel(self, job_ids: list[str]) -> None:
        subject = job_ids[0] if len(job_ids) == 1 else f"{len(job_ids):,} jobs"
        detail = "The rest is planned again. This cannot be undone."
        await self.confirm(f"Cancel {subject}?", detail, "Cancel jobs", lambda: self.commands.cancel(job_ids))


def button(text: str, on_click: Callable[[], object], *, icon: str | None = None, primary: bool = False) -> ui.button:
    style = "unelevated" if primary else "outline"
    return ui.button(text, icon=icon, on_click=on_click).props(f"no-caps no-wrap {style}")


class Redrawn:
    """A block of the page that is drawn again only when what it shows has changed."""

    def __init__(self, draw: Callable[..., None], classes: str) -> None:
        self._draw = draw
        self._shown: tuple[object, ...] | None = None
        self._box = ui.element().classes(classes)

    def show(self, *content: object) -> None:
        if content != self._shown:
            self._shown = content
            self._box.clear()
            with self._box:
                self._draw(*content)
