"""Time limits, progress, Ctrl-C and summaries on the terminal."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from ffspt_ros.model.mission import Mission
from ffspt_ros.model.plan import Plan
from ffspt_ros.model.settings import PlannerSettings

_MOST_UNASSIGNED_SHOWN = 20
# A sweep and its annealing want to run until the process is this old, and need this long.
_WANTED_AGE_S, _SURE_S = 1.15, 0.75


def started_s() -> float:
    """When this process began, on the steady clock. So far it has done little but import, which is all CPU time.
    A longer time means that some other program has called the command."""
    return time.monotonic() - (used_s if (used_s := time.thread_time()) < 2 else 0)


def less_time_since(began_s: float, settings: PlannerSettings) -> PlannerSettings:
    """Starting up and reading the mission count against the limit. They take neither half of it, nor so much of a
    short one that a single sweep would not fit."""
    limit_s, age_s = settings.time_limit_s, time.monotonic() - began_s
    left_s = max(limit_s - age_s, limit_s / 2, min(limit_s, max(_WANTED_AGE_S - age_s, _SURE_S)))
    return settings.model_copy(update={"time_limit_s": left_s})


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """Ctrl-C sets the event instead of raising. A second one raises as usual."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, str], None] | None]:
    """A callback that takes the share done and a status; None unless stderr is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn(title),
        BarColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=1)
        yield lambda share, status: bar.update(task, completed=min(share, 0.999), description=status)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(len(cell) for cell in column) for column in zip(*rows)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip())


def print_summary(mission: Mission, plan: Plan, planning_s: float) -> None:
    transfers = sum(not sortie.jobs for itinerary in plan.itineraries for sortie in itinerary.sorties)
    minutes = round(plan.makespan_s / 60)
    bound = "none" if plan.lower_bound is None else f"{plan.lower_bound:,.1f} (gap {plan.gap:.2%})"
    print_table(
        [
            ("mission", mission.name),
            ("method", f"{plan.method}, {planning_s:.1f} s"),
            ("jobs", f"{plan.served} of {len(mission.jobs)} served, {len(plan.unassigned)} unassigned"),
            ("transfers", str(transfers)),
            ("cost", f"{plan.cost:,.1f}"),
            ("lower bound", bound),
            ("energy", f"{plan.energy_wh:,.0f} Wh"),
            ("makespan", f"{minutes // 60} h {minutes % 60:02d} min"),
        ]
    )
    for warning in plan.warnings:
        print(f"warning: {warning}")
    for entry in plan.unassigned[:_MOST_UNASSIGNED_SHOWN]:
        print(f"unassigned {entry.job}: {entry.reason}: {entry.detail}")
    if len(plan.unassigned) > _MOST_UNASSIGNED_SHOWN:
        print(f"and {len(plan.unassigned) - _MOST_UNASSIGNED_SHOWN} more, which the plan file (--output) lists")
