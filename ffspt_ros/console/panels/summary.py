"""A plan in a few figures: its cost and what that is made of, its finish, its proven gap, and what it leaves undone."""

from nicegui import ui

from ffspt_ros.console.clock import FleetClock
from ffspt_ros.console.views import PlanView
from ffspt_ros.console.widgets import Figure, Redrawn

_MOST_NAMED = 2


class Summary:
    def __init__(self) -> None:
        self._block = Redrawn(_draw, "summary")

    def show(self, plan: PlanView | None, clock: FleetClock, *, previewing: bool) -> None:
        if plan is None or not plan.jobs:
            self._block.show({}, [], [])
            return
        figures = {
            "cost": f"{plan.cost:,.0f}",
            "finish": clock.text(plan.finish_s) if plan.finish_s else "-",
            "proven gap": "-" if plan.gap is None else f"{plan.gap:.1%}",
        }
        self._block.show(figures, _parts(plan), [*plan.warnings, *(_unassigned(plan) if previewing else ())])


def _parts(plan: PlanView) -> list[tuple[str, str]]:
    if not (plan.energy_wh or plan.finish_times_s):
        return []
    return [
        (
            f"{plan.cost - plan.energy_cost:,.0f}",
            f"time: {plan.finish_times_s / 3600:,.1f} h to finish, summed over jobs",
        ),
        (f"{plan.energy_cost:,.0f}", f"energy: {plan.energy_wh / 1000:,.2f} kWh"),
    ]


def _unassigned(plan: PlanView) -> list[str]:
    jobs = [job for job in plan.jobs if job.state == "unassigned"]
    notes = [f"{job.id} is unassigned: {job.reason}" for job in jobs[-_MOST_NAMED:]]
    if len(jobs) > len(notes):
        notes.append(f"{len(jobs) - len(notes):,} more are unassigned; the Jobs tab says why.")
    return notes


def _draw(figures: dict[str, str], parts: list[tuple[str, str]], notes: list[str]) -> None:
    if figures:
        with ui.element().classes("totals"):
            with ui.element().classes("figures"):
                for caption, value in figures.items():
                    Figure(caption, value)
            with ui.element().classes("parts"):
                for cost, words in parts:
                    ui.label(cost).classes("share")
                    ui.label(words)
    for note in notes:
        ui.label(note).classes("note")
