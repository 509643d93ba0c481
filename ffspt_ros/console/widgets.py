"""The small parts that the panels and dialogs are made of. Each shows text as text."""

from collections.abc import Callable

from nicegui import ui


def button(text: str, on_click: Callable[[], object], *, icon: str | None = None, primary: bool = False) -> ui.button:
    style = "unelevated" if primary else "outline"
    return ui.button(text, icon=icon, on_click=on_click).props(f"no-caps no-wrap {style}")


def icon_button(label: str, on_click: Callable[[], object], icon: str) -> ui.button:
    return ui.button(icon=icon, on_click=on_click).props(f'flat dense round aria-label="{label}" title="{label}"')


class Figure:
    """A number over its caption."""

    def __init__(self, caption: str, value: str = "-") -> None:
        with ui.element().classes("figure"):
            self.value = ui.label(value).classes("value")
            self.caption = ui.label(caption).classes("caption")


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
