"""Between plans, in ids and seconds, and dispatches, in numbers and steps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial

from ffspt_ros.model.plan import Itinerary, Plan, Sortie, Stop
from ffspt_ros.planning.problem import TRANSFER, Dispatch, Problem, last_ready, served_by
from ffspt_ros.planning.reach import Reach
from ffspt_ros.planning.reasons import Explainer


def to_plan(reach: Reach, dispatches: Sequence[Dispatch], method: str, lower_bound: float | None = None) -> Plan:
    """Each drone's dispatches must be listed in the order that it flies them."""
    problem = reach.problem
    sorties: list[list[Sortie]] = [[] for _ in problem.starts]
    seconds = cache(partial(_seconds, problem))
    for dispatch in dispatches:
        sorties[dispatch.drone].append(_sortie(problem, dispatch, seconds))
    served, explainer = set(served_by(dispatches)), Explainer(reach)
    cost = round(problem.score(dispatches)[1], 6)
    return Plan(
        method=method,
        cost=cost,
        lower_bound=None if lower_bound is None else min(round(lower_bound, 6), cost),
        energy_wh=round(sum(dispatch.route.energy_wh for dispatch in dispatches), 6),
        makespan_s=_seconds(problem, last_ready(dispatches)) if dispatches else 0,
        itineraries=tuple(Itinerary(start.drone, tuple(own)) for start, own in zip(problem.situation.drones, sorties)),
        unassigned=tuple(explainer.explain(job) for job in range(problem.job_count) if job not in served),
    )


def _seconds(problem: Problem, step: int) -> float:
    seconds = round(problem.time_s(step), 9)
    return int(seconds) if seconds == int(seconds) else seconds


def _sortie(problem: Problem, dispatch: Dispatch, seconds: Callable[[int], float]) -> Sortie:
    depart, _, route = dispatch

    def stop(place: str, arrival: int, stay: int) -> Stop:
        return Stop(place, seconds(depart + arrival), seconds(depart + arrival + stay))

    stops = [stop(problem.stations[route.stations[0]].id, 0, 0)]
    job = None if route.job == TRANSFER else problem.mission.jobs[route.job].id
    if job is not None:
        stops.append(stop(job, route.lead, problem.work.item(route.job)))
    for station, arrival in zip(route.stations[1:], route.arrivals[1:]):
        stops.append(stop(problem.stations[station].id, arrival, problem.stay[station]))
    return Sortie(job, tuple(stops))


def to_dispatches(problem: Problem, plan: Plan) -> list[Dispatch]:
    """The plan's sorties whose drone, job and stations the problem still has. They may not be feasible."""
    drones = {start.drone: number for number, start in enumerate(problem.situation.drones)}
    bases = range(problem.base_count)
    unserved = dict(problem.job_number)
    dispatches = []
    for itinerary in plan.itineraries:
        if itinerary.drone not in drones:
            continue
        for sortie in itinerary.sorties:
            if sortie.job is not None and sortie.job not in unserved:
                continue
            job = TRANSFER if sortie.job is None else unserved.pop(sortie.job)
            visits = () if job == TRANSFER else problem.visits[job]
            layers = [bases, *(problem.stage_machines[stage] for stage in visits), bases]
            stations = tuple(problem.station_number.get(s.place, -1) for s in sortie.stops if s.place != sortie.job)
            if len(stations) == len(layers) and all(station in layer for station, layer in zip(stations, layers)):
                depart = problem.step_after(sortie.stops[0].depart_s)
                dispatches.append(Dispatch(depart, drones[itinerary.drone], problem.route(job, stations)))
    return dispatches
