"""Plans regions side by side. Much of planning holds the GIL, so each further core gets a process."""

from __future__ import annotations

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any

from ffspt_ros.model.mission import Mission
from ffspt_ros.model.plan import Plan
from ffspt_ros.model.settings import PlannerSettings
from ffspt_ros.planning.budget import Budget, cores
from ffspt_ros.planning.whole import solve_whole


def solve_each(regions: Sequence[Mission], settings: PlannerSettings, budget: Budget) -> list[Plan]:
    """A plan for each region, in no order."""
    shares: list[list[Mission]] = [[] for _ in range(1 if settings.work_limit else cores(settings.workers))]
    for region in sorted(regions, key=lambda each: -len(each.jobs)):
        min(shares, key=_jobs).insert(0, region)
    own, *others = filter(None, shares)
    with ExitStack() as stack:
        pool = stack.enter_context(ThreadPoolExecutor(len(shares)))
        children = [stack.enter_context(_Child(share, settings, budget)) for share in others]
        answers = [pool.submit(child.plans) for child in children]
        plans = _solve_in_turn(own, settings, budget)
        while not budget.spent and wait(answers, 0.05).not_done:
            pass
        for child in children:
            child.stop()
        for share, answer in zip(others, answers):
            plans += answer.result() or _solve_in_turn(share, settings, budget)
    return plans


def _jobs(regions: Sequence[Mission]) -> int:
    return sum(len(region.jobs) for region in regions)


def _solve_in_turn(regions: Sequence[Mission], settings: PlannerSettings, budget: Budget) -> list[Plan]:
    """Each has a share of the time that is left, by its jobs. One that is proven early leaves more for the rest."""
    plans, alone = [], settings.model_copy(update={"workers": 1})
    for done, region in enumerate(regions):
        budget.report(f"region {done + 1} of {len(regions)}")
        plans.append(solve_whole(region, alone, budget.share(len(region.jobs) / max(_jobs(regions[done:]), 1))))
    return plans


class _Child:
    """It stops planning when its input closes, which also happens if this process dies."""

    def __init__(self, regions: list[Mission], settings: PlannerSettings, budget: Budget) -> None:
        # The steady clock is the same in every process.
        self._task, self._sent = (regions, settings, replace(budget, stop=None, progress=None)), threading.Event()
        self._process: Any = subprocess.Popen(
            [sys.executable, "-m", __name__],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )

    def plans(self) -> list[Plan] | None:
        """None if the process failed."""
        with suppress(OSError, ValueError, EOFError, pickle.UnpicklingError):
            try:
                pickle.dump(self._task, self._process.stdin)
                self._process.stdin.flush()
            finally:
                self._sent.set()
            return list(pickle.load(self._process.stdout))
        return None

    def stop(self) -> None:
        self._sent.wait()
        with suppress(OSError):
            self._process.stdin.close()

    def __enter__(self) -> _Child:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                pipe.close()


def _serve() -> None:
    gc.set_threshold(50_000, 5, 5)  # plans are many small objects with few cycles
    (regions, settings, budget), stop = pickle.load(sys.stdin.buffer), threading.Event()

    def listen() -> None:
        os.read(0, 1)
        stop.set()

    threading.Thread(target=listen, daemon=True).start()
    plans = _solve_in_turn(regions, settings, replace(budget, stop=stop))
    with suppress(BrokenPipeError), sys.stdout.buffer as output:
        pickle.dump(plans, output)


if __name__ == "__main__":
    _serve()
