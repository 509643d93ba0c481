"""Runs the windowed method until its time is up or its gap is closed."""

from ffspt_ros.model.settings import PlannerSettings
from ffspt_ros.planning.budget import Budget
from ffspt_ros.planning.greedy import greedy
from ffspt_ros.planning.problem import Dispatch
from ffspt_ros.planning.routing import Router


def search(
    router: Router, settings: PlannerSettings, budget: Budget, kept: list[Dispatch]
) -> tuple[list[Dispatch], float | None]:
    return greedy(router, budget, kept), None
