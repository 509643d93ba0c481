"""What really happened, as the simulated drones and stations count it. The scheduler has no say in it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from ffspt_ros.link.messages import SortieOrder
from ffspt_ros.model.mission import Job, Objective

VIOLATIONS = ("jobs_done_twice", "waits_at_full", "waits_at_closed", "reserve_breaches", "flat_batteries")


@dataclass(frozen=True)
class Launch:
    sortie: SortieOrder
    time_s: float
    battery: float


@dataclass
class Tally:
    sorties: int = 0
    samples_lost: int = 0
    waits_at_full: int = 0  # arrivals that would have put a station over its capacity
    waits_at_closed: int = 0  # arrivals at a station that was closed or offline
    wait_s: float = 0.0
    reserve_breaches: int = 0
    flat_batteries: int = 0
    lowest_battery: float = 1.0
    energy_wh: float = 0.0
    deliveries: Counter[str] = field(default_factory=Counter)  # for each job, samples that reached their first machine
    last_launch: dict[str, Launch] = field(default_factory=dict)  # of each drone
    sampled_s: dict[str, float] = field(default_factory=dict)
    finished_s: dict[str, float] = field(default_factory=dict)

    def counts(self) -> dict[str, float]:
        """The figures by name; those in VIOLATIONS are 0 on a flawless day."""
        return {
            "jobs_done": len(self.deliveries),
            "jobs_done_twice": sum(count > 1 for count in self.deliveries.values()),
            "sorties": self.sorties,
            "samples_lost": self.samples_lost,
            "waits_at_full": self.waits_at_full,
            "waits_at_closed": self.waits_at_closed,
            "wait_s": round(self.wait_s, 1),
            "reserve_breaches": self.reserve_breaches,
            "flat_batteries": self.flat_batteries,
            "lowest_battery": round(self.lowest_battery, 4),
            "energy_wh": round(self.energy_wh, 1),
        }

    @property
    def violations(self) -> int:
        counts = self.counts()
        return int(sum(counts[name] for name in VIOLATIONS))

    def cost(self, objective: Objective, jobs: Iterable[Job], start_s: float = 0.0) -> float:
        """The objective on what was flown. A job that was not done adds nothing."""
        cost = objective.alpha * self.energy_wh
        for job in jobs:
            if job.id in self.finished_s:
                cost += objective.beta * ((self.finished_s[job.id] - start_s) / 60) ** objective.exponent
                if job.target_s is not None:
                    cost += objective.zeta * ((self.sampled_s[job.id] - start_s - job.target_s) / 60) ** 2
        return cost
