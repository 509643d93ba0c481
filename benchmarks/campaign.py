"""Seeded days with faults, each flown with replanning and without. Exits 1 if replanning breaks a promise.

scripts/run python -m benchmarks.campaign [--days N] [--quick] [--seed N --events]
"""

from __future__ import annotations

import argparse
import os
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from random import Random
from statistics import mean

from benchmarks.audit import PROMISES, Audit
from benchmarks.missions import KINDS, OPTIONS, generate
from benchmarks.tables import print_table
from ffspt_ros.fleet.settings import FleetSettings
from ffspt_ros.model.mission import Mission
from ffspt_ros.model.settings import PlannerSettings
from ffspt_ros.planning.windowed import warmup
from ffspt_ros.sim.day import Day
from ffspt_ros.sim.scenario import Script
from ffspt_ros.sim.scenario_file import load_script

SCENARIO = os.path.join(os.path.dirname(__file__), "..", "config", "rough-day.yaml")
_WINDOWED = PlannerSettings(method="windowed", time_limit_s=0.3, workers=1)
_COUNTS = {
    "jobs_done": "Jobs done",
    "samples_lost": "Samples lost",
    "reserve_breaches": "Reserve breaches",
    "waits_at_full": "Waits at full stations",
    "waits_at_closed": "Waits at closed or offline stations",
    "wait_s": "Seconds spent hovering in those waits",
}


@dataclass(frozen=True)
class Result:
    seed: int
    jobs: int
    counts: dict[str, float]
    faults: dict[str, list[str]]
    cost: float  # of the jobs that were done
    job_costs: dict[str, float]  # without the energy


def day_of(seed: int) -> tuple[Mission, Script]:
    """Three to five drones and 10 to 16 jobs, on each kind of map in turn; every third has the optional job keys.

    Every 25th is planned, and improved after each repair, by the windowed ILP, and so depends on the machine's speed.
    The others only repair a greedy plan, and repeat exactly.
    """
    random = Random(seed)
    options = OPTIONS if seed % 3 == 2 else ()
    mission = generate(KINDS[seed % 4], random.randint(10, 16), seed, drones=random.randint(3, 5), options=options)
    mission = mission.replace(planner=_WINDOWED if seed % 25 == 24 else PlannerSettings(method="greedy"))
    return mission, load_script(SCENARIO, mission, seed)


def fly(seed: int, replan: bool = True, *, show_events: bool = False) -> Result:
    mission, script = day_of(seed)
    improves = mission.planner == _WINDOWED and warmup.ready()
    settings = FleetSettings(replan=replan, improve_s=_WINDOWED.time_limit_s * improves)
    day = Day(mission, script, settings)
    audit = Audit(day, script)
    for each in day.rounds():
        audit.watch(each)
        for event in each.output.events if show_events else ():
            print(f"{event.time_s:7.0f}  {event.code}: {event.message}")
    audit.close()
    tally, no_energy = day.fleet.tally, mission.objective.model_copy(update={"alpha": 0.0})
    done = [job for job in day.jobs if job.id in tally.finished_s]
    job_costs = {job.id: tally.cost(no_energy, [job], day.start_s or 0.0) for job in done}
    return Result(seed, len(day.jobs), tally.counts(), audit.faults, day.cost, job_costs)


def _both(seed: int) -> tuple[Result, Result]:
    return fly(seed), fly(seed, replan=False)


def _shared_cost(result: Result, other: Result) -> float:
    """Leaving a job undone costs nothing, so days compare on the jobs that both did, with their share of energy."""
    shared = result.job_costs.keys() & other.job_costs.keys()
    energy_cost = (result.cost - sum(result.job_costs.values())) * len(shared) / max(len(result.job_costs), 1)
    return energy_cost + sum(result.job_costs[job] for job in shared)


def print_tables(pairs: list[tuple[Result, Result]]) -> None:
    sides = list(zip(*pairs))
    rows = {title: [sum(len(each.faults[key]) for each in side) for side in sides] for key, title in PROMISES.items()}
    rows |= {title: [sum(each.counts[key] for each in side) for side in sides] for key, title in _COUNTS.items()}
    rows["Mean cost of a day, for the jobs that it did"] = [mean(each.cost for each in side) for side in sides]
    rows["Mean cost of a day, for the jobs that both did"] = [
        mean(_shared_cost(*pair[::order]) for pair in pairs) for order in (1, -1)
    ]
    lowest = (min(each.counts["lowest_battery"] for each in side) for side in sides)
    print_table(
        [f"{len(pairs)} days, {sum(each.jobs for each in sides[0]):,} jobs", "Replanning", "No replanning"],
        [
            *([title, *(f"{value:,.0f}" for value in values)] for title, values in rows.items()),
            ["Lowest battery", *(f"{level:.1%}" for level in lowest)],
        ],
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=500)
    parser.add_argument("--quick", action="store_true", help="12 days")
    parser.add_argument("--seed", type=int, default=0, help="the first day")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--events", action="store_true", help="fly that one day, and print all that happens")
    arguments, began_s = parser.parse_args(), time.monotonic()
    if arguments.events:
        print(*day_of(arguments.seed)[1].incidents, sep="\n")
        results = [fly(arguments.seed, show_events=True)]
    else:
        seeds = range(arguments.seed, arguments.seed + (12 if arguments.quick else arguments.days))
        with ProcessPoolExecutor(arguments.workers) as pool:
            pairs = list(pool.map(_both, seeds, chunksize=2))
        print_tables(pairs)
        print(f"\n{time.monotonic() - began_s:.0f} s on {arguments.workers} cores")
        results = [pair[0] for pair in pairs]
    faults = [(each.seed, key, line) for each in results for key, lines in each.faults.items() for line in lines]
    for seed, key, line in faults:
        print(f"seed {seed}, {key}: {line}")
    return int(bool(faults))


if __name__ == "__main__":
    raise SystemExit(main())
