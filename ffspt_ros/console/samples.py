"""What was really sampled: holding times against their limits, as rows of the page and as CSV."""

from collections.abc import Iterable

from ffspt_ros.console.clock import FleetClock, span_text
from ffspt_ros.console.rows import BLANK, Cell, Row
from ffspt_ros.console.views import VisitView
from ffspt_ros.outputs.spreadsheet import csv_text

OVER_LIMIT = "over limit"
_COLUMNS = "job,lab,drone,sortie,bottle,sampled,delivered,sampled_time,delivered_time,held_s,max_hold_s,holding"


def held_s(visit: VisitView) -> float | None:
    """To the millisecond, as a difference of Unix times is no finer."""
    return None if visit.delivered_s is None else round(visit.delivered_s - visit.sampled_s, 3)


def holding(visit: VisitView) -> str:
    """A sample is `in time` only if both its times were seen. Empty if it has no limit."""
    seconds = held_s(visit)
    if visit.max_hold_s is None:
        return ""
    if seconds is not None and seconds > visit.max_hold_s:
        return OVER_LIMIT
    return "in time" if seconds is not None and visit.sampled_seen and visit.delivered_seen else "not certain"


def sample_row(visit: VisitView, clock: FleetClock) -> Row:
    def when(time_s: float | None, seen: bool) -> Cell:
        if time_s is None:
            return BLANK
        return Cell(clock.text(time_s, on_day_of_s=visit.sampled_s) + ("" if seen else " (inferred)"), time_s)

    seconds, limit_s = held_s(visit), visit.max_hold_s
    return {
        "id": Cell(visit.job),
        "holding": Cell(holding(visit)),
        "held": BLANK if seconds is None else Cell(span_text(seconds), seconds),
        "limit": BLANK if limit_s is None else Cell(span_text(limit_s), limit_s),
        "sampled": when(visit.sampled_s, visit.sampled_seen),
        "delivered": when(visit.delivered_s, visit.delivered_seen),
        "lab": Cell(visit.lab),
        "drone": Cell(visit.drone),
        "bottle": Cell(str(visit.bottle or "")),
    }


def history_csv(visits: Iterable[VisitView], clock: FleetClock) -> str:
    return csv_text([_COLUMNS.split(","), *(_record(visit, clock) for visit in visits)])


def manifest_csv(visits: Iterable[VisitView], clock: FleetClock) -> str:
    """Each lab's samples, as they arrived."""
    handed_in = (visit for visit in visits if visit.lab)
    return history_csv(sorted(handed_in, key=lambda v: (v.lab, v.delivered_s or 0, v.drone, v.bottle)), clock)


def _record(visit: VisitView, clock: FleetClock) -> list[object]:
    def when(time_s: float | None) -> str | float | None:
        if time_s is None:
            return None
        date = clock.date_of(time_s)
        return date.isoformat(timespec="seconds") if date else round(time_s - clock.start_s)

    sample = [visit.job, visit.lab, visit.drone, visit.sortie, visit.bottle or None]
    evidence = ["seen" if seen else "inferred" for seen in (visit.sampled_seen, visit.delivered_seen)]
    times = [when(visit.sampled_s), when(visit.delivered_s)]
    return [*sample, *times, *evidence, held_s(visit), visit.max_hold_s, holding(visit)]
