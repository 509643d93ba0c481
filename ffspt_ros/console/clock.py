"""The scheduler's clock as an operator reads and types it: the time of day where that is known."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, tzinfo

from ffspt_ros.console.views import FleetView, clock_text
from ffspt_ros.inputs.clock import Clock, Moment
from ffspt_ros.model.mission import zone_named

_FIRST_UNIX_S = 1e9  # a clock that reads less (September 2001) is a simulation's
_DAY_S = 86_400


@dataclass(frozen=True)
class FleetClock(Clock):
    """`start_s` and `now_s` are on the scheduler's clock. With no `start`, times are hours:minutes of the mission."""

    start_s: float = 0.0
    now_s: float = 0.0

    @classmethod
    def of(cls, fleet: FleetView, plan_start_s: float | None) -> FleetClock:
        start_s, start = fleet.start_s or plan_start_s or fleet.now_s, fleet.start_date
        if start is None and start_s > _FIRST_UNIX_S:
            start = datetime.fromtimestamp(start_s).astimezone()
        if start is not None and (zone := _zone(fleet.time_zone)):
            start = start.astimezone(zone)
        return cls(start, start_s, fleet.now_s)

    @property
    def mission_s(self) -> float:
        return self.now_s - self.start_s

    def date_of(self, time_s: float) -> datetime | None:
        if self.start is None:
            return None
        return datetime.fromtimestamp(self.start.timestamp() + time_s - self.start_s, self.start.tzinfo)

    def day_of(self, time_s: float) -> str:
        """Such as 2026-06-01, or `day 1` where there is no date."""
        date = self.date_of(time_s)
        return date.date().isoformat() if date else f"day {int(max(0.0, time_s - self.start_s) // _DAY_S) + 1}"

    def hour_of(self, time_s: float) -> str:
        date = self.date_of(time_s)
        return f"{date:%H:%M}" if date else clock_text(time_s - self.start_s)

    def text(self, time_s: float, *, on_day_of_s: float | None = None) -> str:
        """The hour, with its date unless that is today's, or that of the other time."""
        date, day_s = self.date_of(time_s), self.now_s if on_day_of_s is None else on_day_of_s
        if date is None or self.day_of(time_s) == self.day_of(day_s):
            return self.hour_of(time_s)
        return f"{date.day} {date:%b %H:%M}"

    def seconds(self, moment: Moment, *, opens: bool = False) -> float:
        """Seconds after the mission's start. A time of day is today's, however long ago the mission began."""
        if isinstance(moment, time) and (today := self.date_of(max(self.now_s, self.start_s))):
            moment = datetime.combine(today.date(), moment)
        return super().seconds(moment, opens=opens)


def _zone(name: str) -> tzinfo | None:
    """None also for a zone that only the scheduler's machine knows."""
    with suppress(ValueError):
        return zone_named(name) if name else None
    return None


def span_text(seconds: float) -> str:
    """Such as 45 s, 12 min, 2 h 05 min or 30 days."""
    seconds = max(0, round(seconds))
    hours, minutes = divmod(seconds // 60, 60)
    if seconds < 60:
        return f"{seconds} s"
    if hours >= 72:
        return f"{seconds / _DAY_S:.3g} days"
    if not hours:
        return f"{minutes} min"
    return f"{hours} h {minutes:02d} min" if minutes else f"{hours} h"
