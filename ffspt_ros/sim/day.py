"""A day of operations with no ROS: the real scheduler and a simulated fleet, on one clock."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass

from ffspt_ros.fleet.outputs import Output, Request
from ffspt_ros.fleet.scheduler import Scheduler
from ffspt_ros.link.messages import Report
from ffspt_ros.model.mission import Mission
from ffspt_ros.sim.fleet import Fleet
from ffspt_ros.sim.scenario import Script

# Drones report once a time step, but within these bounds.
_SHORTEST_ROUND_S, _LONGEST_ROUND_S = 1.0, 15.0
# A station that has not changed repeats itself this seldom.
_REPEAT_S = 60.0
# Rounds of telemetry before the mission is requested, so that every drone has been heard even on a poor radio.
_WARM_UP_ROUNDS = 8
# How long a fleet at rest waits for more orders, from a scheduler that says it is finished and from one that does not.
_PATIENCE_S, _LONG_PATIENCE_S = 120.0, 3600.0
# Ends a day on which drones are sent out and called back for ever.
_MOST_SORTIES_PER_JOB = 50


@dataclass(frozen=True)
class Round:
    """What the scheduler heard at one moment, and what it said."""

    now_s: float
    reports: list[Report]
    output: Output


class Day:
    def __init__(self, mission: Mission, script: Script, scheduler: Scheduler) -> None:
        self.mission, self.scheduler = mission, scheduler
        self.fleet = Fleet(mission, script, 0.0)
        self.jobs = (*mission.jobs, *(job for _, job in script.jobs))
        self.start_s: float | None = None
        self.causes: Counter[str] = Counter()  # of replans
        self.round_s = min(max(mission.time_step_s, _SHORTEST_ROUND_S), _LONGEST_ROUND_S)
        self._script = script
        self._jobs_to_come = deque(script.jobs)

    @property
    def cost(self) -> float:
        return self.fleet.tally.cost(self.mission.objective, self.jobs, self.start_s or 0.0)

    def rounds(self) -> Iterator[Round]:
        """Fly the mission to its end."""
        for _ in range(_WARM_UP_ROUNDS):
            yield self._round()
        self.scheduler.request(Request(), self.fleet.now_s)
        active_s = self.fleet.now_s
        while self.fleet.tally.sorties <= _MOST_SORTIES_PER_JOB * (len(self.jobs) + len(self.mission.drones)):
            yield self._round()
            if not self.fleet.at_rest or (self._jobs_to_come and self.start_s is not None):
                active_s = self.fleet.now_s
            patience_s = _LONG_PATIENCE_S if self.scheduler.busy else _PATIENCE_S
            if self.fleet.now_s - active_s > patience_s + self._script.radio.delay_s:
                return

    def _round(self) -> Round:
        now_s = self.fleet.now_s + self.round_s
        self.fleet.advance(now_s)
        reports = self.fleet.reports(all_stations=now_s % _REPEAT_S < self.round_s)
        for report in reports:
            self.scheduler.receive(report, now_s)
        while self.start_s is not None and self._jobs_to_come and self.start_s + self._jobs_to_come[0][0] <= now_s:
            self.scheduler.request(Request(jobs=[self._jobs_to_come.popleft()[1]]), now_s)
        output = self.scheduler.settle(now_s)
        if self.start_s is not None:
            self.causes.update(event.code for event in output.events if event.revision)
        elif output.plan and output.plan.start_s is not None:
            self.start_s = output.plan.start_s
            self.fleet.begin(self.start_s)
        for orders in output.orders:
            self.fleet.send(orders)
        return Round(now_s, reports, output)
