"""The paper's three experiments, on random missions with 10 drones and 10 labs.

(a) Time against jobs, at 5 jobs a segment. (b) Cost and (c) time against jobs a segment, at 100 jobs.
Times are CPU seconds of one core, without imports.
"""

from __future__ import annotations

import argparse
import logging
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.missions import generate
from benchmarks.tables import print_table
from ffspt_ros.planning.solve import settings_for, solve

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "paper-experiments.png"
GREEDY = 0  # in place of jobs a segment
# The paper's method is given this long for each 100 jobs. A run that needs it all is counted as cut short.
LIMIT_S = 25


class Run(NamedTuple):
    seed: int
    jobs: int
    jobs_per_segment: int


class Result(NamedTuple):
    cost: float
    cpu_s: float
    cut_short: bool


def measure(run: Run) -> Result:
    mission = generate("open", run.jobs, run.seed, drones=10)
    limit_s = LIMIT_S * max(1, run.jobs / 100)
    method = "greedy" if run.jobs_per_segment == GREEDY else "paper"
    settings = settings_for(
        mission,
        method=method,
        jobs_per_segment=run.jobs_per_segment or None,
        time_limit_s=limit_s,
        work_limit=10 * run.jobs,  # never reached; it keeps the clock out of each segment
    )
    began_s, began_cpu_s = time.monotonic(), time.process_time()
    plan = solve(mission, settings)
    assert (plan.method, plan.served) == (method, run.jobs), run
    return Result(plan.cost, time.process_time() - began_cpu_s, time.monotonic() - began_s > 0.95 * limit_s)


def _warm_up() -> None:
    logging.disable(logging.WARNING)
    measure(Run(0, 10, 5))


class Experiments:
    def __init__(self, missions: int, sizes: list[int], jobs: int, segments: list[int], workers: int) -> None:
        self.missions, self.sizes, self.jobs, self.segments = missions, sizes, jobs, segments
        settings = {(size, 5) for size in sizes} | {(jobs, each) for each in (GREEDY, *segments)}
        runs = [Run(seed, *each) for seed in range(missions) for each in sorted(settings)]
        with ProcessPoolExecutor(workers, initializer=_warm_up) as pool:
            self.results = dict(zip(runs, pool.map(measure, runs)))

    def of(self, jobs: int, jobs_per_segment: int, key: str) -> np.ndarray:
        return np.array([getattr(self.results[Run(s, jobs, jobs_per_segment)], key) for s in range(self.missions)])

    def by_size(self, key: str) -> np.ndarray:
        return np.array([self.of(size, 5, key) for size in self.sizes])

    def by_segment(self, key: str) -> np.ndarray:
        return np.array([self.of(self.jobs, each, key) for each in self.segments])

    @property
    def over_greedy(self) -> np.ndarray:
        return self.by_segment("cost") / self.of(self.jobs, GREEDY, "cost") - 1

    def print_tables(self) -> None:
        print_table(
            ["Jobs, 5 a segment", "Mean CPU s", "CPU ms a job", "Cut short"],
            [
                [size, f"{cpu_s.mean():.2f}", f"{1000 * cpu_s.mean() / size:.1f}", cut.sum()]
                for size, cpu_s, cut in zip(self.sizes, self.by_size("cpu_s"), self.by_size("cut_short"))
            ],
        )
        columns = (self.by_segment("cost"), self.over_greedy, self.by_segment("cpu_s"), self.by_segment("cut_short"))
        greedy_cost, greedy_s = (self.of(self.jobs, GREEDY, key).mean() for key in ("cost", "cpu_s"))
        print_table(
            [f"Jobs a segment, of {self.jobs}", "Mean cost", "Over greedy", "Beats greedy", "Mean CPU s", "Cut short"],
            [["`greedy`", f"{greedy_cost:,.0f}", "", "", f"{greedy_s:.2f}", ""]]
            + [
                [
                    n,
                    f"{cost.mean():,.0f}",
                    f"{over.mean():+.1%}",
                    f"{(over < 0).sum()} of {len(over)}",
                    f"{s.mean():.2f}",
                    cut.sum(),
                ]
                for n, cost, over, s, cut in zip(self.segments, *columns)
            ],
        )

    def print_claims(self) -> None:
        power = np.polyfit(np.log(self.sizes), np.log(self.by_size("cpu_s").mean(axis=1)), 1)[0]
        cost, over = self.by_segment("cost").mean(axis=1), self.over_greedy.mean(axis=1)
        cpu_s, five, most = self.by_segment("cpu_s").mean(axis=1), self.segments.index(5), self.segments[-1]
        early = (cost[0] - cost[five]) / (cost[0] - cost.min() or 1)
        claims = [
            ("Time grows linearly with the jobs", f"time goes as jobs^{power:.2f}", power < 1.15),
            (
                "Cost falls fast, then levels off, with more jobs a segment",
                f"{1 - cost[-1] / cost[0]:.1%} lower at {most} than at 1, with {early:.0%} of the fall made by 5",
                cost[-1] < cost[0] and early > 0.5,
            ),
            (
                "Time grows with the jobs a segment",
                f"{cpu_s[0]:.2f} s at 1, {cpu_s[five]:.2f} s at 5, {cpu_s[-1]:.2f} s at {most}",
                cpu_s[-1] > max(cpu_s[0], cpu_s[five]),
            ),
            ("One job a segment is the greedy algorithm", f"{over[0]:+.1%} against `greedy`", abs(over[0]) < 0.01),
            (
                "It improves much on a greedy algorithm",
                f"against `greedy`: {over[five]:+.1%} at 5 a segment, {over.min():+.1%} at best",
                over.min() < -0.02,
            ),
        ]
        print_table(["Claim", "Measured", "Held"], [[*claim, "yes" if held else "no"] for *claim, held in claims])

    def draw(self, path: Path) -> None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(12, 3.6), layout="constrained")
        a, b, c = figure.subplots(1, 3)
        for axes, x, y, title, x_label, y_label in (
            (a, self.sizes, self.by_size("cpu_s"), "(a) 5 jobs a segment", "jobs", "CPU seconds"),
            (b, self.segments, self.by_segment("cost"), f"(b) {self.jobs} jobs", "jobs a segment", "cost"),
            (c, self.segments, self.by_segment("cpu_s"), f"(c) {self.jobs} jobs", "jobs a segment", "CPU seconds"),
        ):
            axes.fill_between(x, y.min(axis=1), y.max(axis=1), alpha=0.2, label="least to most")
            axes.plot(x, y.mean(axis=1), "o-", label=f"mean of {self.missions} missions")
            axes.set(title=title, xlabel=x_label, ylabel=y_label, xticks=x)
            axes.grid(alpha=0.3)
        b.axhline(self.of(self.jobs, GREEDY, "cost").mean(), color="black", linestyle="--", label="greedy, mean")
        b.legend()
        a.set_ylim(bottom=0)
        c.set_ylim(bottom=0)
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two small missions, and a picture only with --picture")
    parser.add_argument("--picture", type=Path, help=f"default: docs/images/{PICTURE.name}")
    parser.add_argument("--workers", type=int, default=2, help="runs at a time (default: 2)")
    arguments = parser.parse_args()
    if arguments.quick:
        experiments = Experiments(2, [10, 20, 40], 20, [1, 5, 10], arguments.workers)
    else:
        experiments = Experiments(15, [25, 50, 100, 200, 400], 100, [1, 2, 3, 5, 8, 10, 12], arguments.workers)
    experiments.print_tables()
    experiments.print_claims()
    if arguments.picture or not arguments.quick:
        experiments.draw(arguments.picture or PICTURE)


if __name__ == "__main__":
    main()
