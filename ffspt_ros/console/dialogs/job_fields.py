"""The fields for a job's optional keys."""

from typing import Any

from nicegui import ui

from ffspt_ros.console.drafts import SOONEST_S
from ffspt_ros.console.session import Session
from ffspt_ros.inputs.clock import parse_moment
from ffspt_ros.inputs.sites.jobs import DEFAULT_PROCESS_S
from ffspt_ros.model.errors import InputError

_LIMITS = {"earliest_s": "Not before", "latest_s": "Not after"}
_SPANS = {"max_hold_s": ("Holding limit", "h", 3600), "repeat_s": ("Repeat after", "days", 86_400)}


def number(label: str, value: float | None, suffix: str) -> ui.number:
    return ui.number(label, value=value, suffix=suffix).props("dense outlined stack-label")


class JobFields:
    """`given` holds a job's keys, or none. A field that is left alone keeps its key exactly as it was."""

    def __init__(self, session: Session, given: dict[str, Any]) -> None:
        self._session, self._given = session, given
        self._fields: dict[str, ui.input | ui.number] = {}
        with ui.element().classes("fields"):
            self._process = number("Time at the site", given.get("process_s", DEFAULT_PROCESS_S), "s")
            self._priority = number("Priority", given.get("priority", 0), "")
            for key, label in _LIMITS.items():
                field = ui.input(label, value=self._spelled(given.get(key)))
                self._fields[key] = field.props("dense outlined stack-label")
            for key, (label, unit, unit_s) in _SPANS.items():
                self._fields[key] = number(label, given[key] / unit_s if given.get(key) else None, unit)
        self._shown = {key: field.value for key, field in self._fields.items()}
        clock_times = "14:30 (today), 2026-06-01 14:30 or " if session.clock.start else ""
        ui.label(f"Write times as {clock_times}90 min (from now).").classes("muted")
        self._urgent = ui.checkbox("Urgent: as early as any drone can", value=given.get("urgent", False)).props("dense")
        windows = len(given.get("windows", ()))
        self._windows = ui.checkbox(f"Keep to its windows ({windows:,})", value=True).props("dense")
        self._windows.set_visibility(windows > 0)

    def keys(self) -> dict[str, Any]:
        """Raises InputError."""
        keys = {
            "process_s": self._process.value or 0.0,
            "priority": self._priority.value or 0,
            "urgent": self._urgent.value,
            "windows": self._given.get("windows", ()) if self._windows.value else (),
        }
        for key, field in self._fields.items():
            try:
                keys[key] = self._given.get(key) if field.value == self._shown[key] else self._read(key, field.value)
            except ValueError as error:
                raise InputError(f"{field.label}: {error}") from None
        return keys

    def _spelled(self, seconds: float | None) -> str:
        clock = self._session.clock
        if seconds is None:
            return ""
        if clock.start is None:
            return f"{max(0.0, seconds - clock.mission_s) / 60:.0f} min"
        return clock.spelled(round(seconds), dated=True)

    def _read(self, key: str, value: Any) -> float | None:
        if key in _SPANS:
            return value * _SPANS[key][-1] if value else None
        if not value.strip():
            return None
        clock, moment = self._session.clock, parse_moment(value, 60)
        opens = key == "earliest_s"
        seconds = clock.mission_s + moment if isinstance(moment, float) else clock.seconds(moment, opens=opens)
        if seconds < clock.mission_s and not opens:
            raise ValueError("this is in the past; for another day, give the date")
        return max(seconds, SOONEST_S)
