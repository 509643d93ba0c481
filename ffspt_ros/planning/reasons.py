"""Why a job is left out, with the numbers."""

from __future__ import annotations

import numpy as np

from ffspt_ros.model.plan import Unassigned
from ffspt_ros.planning.reach import Reach


class Explainer:
    def __init__(self, reach: Reach) -> None:
        self.reach, self.problem, self.flights = reach, reach.problem, reach.flights
        self._fills: dict[tuple[int, ...], tuple[np.ndarray, np.ndarray]] = {}

    def _to_next_fill(self, visits: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        """The least Wh from each station of the first layer to each place where the battery is next filled,
        and the smallest battery that ends a sortie from each of those places."""
        if visits not in self._fills:
            problem, stations = self.problem, self.reach.layer(visits).stations
            offline = np.array([np.inf if problem.closed[station] == -1 else 0 for station in stations])
            if not visits:
                self._fills[visits] = np.where(np.eye(len(stations)), 0, np.inf), offline
                return self._fills[visits]
            onward_wh, battery_wh = self._to_next_fill(visits[1:])
            hops = self.flights.hop_wh[np.ix_(stations, self.reach.layer(visits[1:]).stations)]
            to_fill = np.array([(row[:, None] + onward_wh).min(axis=0) for row in hops]) + offline[:, None]
            if problem.fills[stations[0]]:
                to_fill, battery_wh = (
                    np.where(np.eye(len(stations)), 0, np.inf),
                    np.maximum(to_fill, battery_wh).min(axis=1),
                )
            self._fills[visits] = to_fill, battery_wh
        return self._fills[visits]

    def needed_wh(self, job: int) -> float:
        """The least energy between two fills with which the job can be flown; infinite if no battery would do."""
        problem, visits = self.problem, self.problem.visits[job]
        stations = self.reach.layer(visits).stations
        to_fill, battery_wh = self._to_next_fill(visits)
        out_wh = (self.flights.out_wh[job] + self.reach.layer(()).need_wh).min()
        to_first = out_wh + self.flights.hover_wh[job] + self.flights.site_wh[job, stations]
        if visits:
            to_first[self.flights.site_steps[job, stations] > problem.max_hold[job]] = np.inf
        return float(np.maximum((to_first[:, None] + to_fill).min(axis=0), battery_wh).min())

    def explain(self, job: int) -> Unassigned:
        return Unassigned(self.problem.mission.jobs[job].id, *self._reason(job))

    def _reason(self, job: int) -> tuple[str, str]:
        problem, reach, spec = self.problem, self.reach, self.problem.mission.jobs[job]
        if not reach.in_range[job].any():
            return self._no_route(job)
        arrival_s = problem.time_s(reach.first_arrival[job])
        if arrival_s == np.inf:
            bases = ", ".join(problem.stations[b].id for b in np.flatnonzero(reach.in_range[job])[:5])
            return (
                "no_drone",
                f"in range of {bases} only, where no available drone can get on {self.flights.range_wh:.0f} Wh",
            )
        if not reach.possible[job]:
            soonest_s = max(arrival_s, problem.time_s(problem.earliest[job]))
            if spec.latest_s is None:
                return (
                    "window",
                    f"it cannot be reached before {soonest_s:.0f} s, past the last step that is planned",
                )
            return (
                "window",
                f"it must be reached by {spec.latest_s:.0f} s, and no drone can before {soonest_s:.0f} s",
            )
        if spec.latest_s is not None:
            return "no_capacity", (
                f"no drone with open stations and free slots was found to reach it between {spec.earliest_s or 0:.0f} "
                f"and {spec.latest_s:.0f} s without dropping a job of the same or higher priority ({spec.priority})"
            )
        return "no_capacity", (
            f"it needs {self.needed_wh(job):.0f} Wh, and no drone with that much was found "
            "that can get to it and has free slots and a pad to end on"
        )

    def _no_route(self, job: int) -> tuple[str, str]:
        problem, visits, spec = self.problem, self.problem.visits[job], self.problem.mission.jobs[job]
        layers = [(f"{problem.mission.stages[stage].name} machine", problem.stage_machines[stage]) for stage in visits]
        for name, stations in [("base", range(problem.base_count)), *layers]:
            if all(problem.closed[station] == -1 for station in stations):
                return "station_offline", f"every {name} ({len(stations)}) is offline or out of service"
        needed_wh = self.needed_wh(job)
        if needed_wh == np.inf:
            nearest_s = problem.step_s * min(
                self.flights.site_steps[job, m] for m in layers[0][1] if problem.closed[m] != -1
            )
            return (
                "max_hold",
                f"the nearest {layers[0][0]} is {nearest_s:.0f} s away and max_hold_s is {spec.max_hold_s:g}",
            )
        within = "" if spec.max_hold_s is None else f" within max_hold_s of {spec.max_hold_s:g}"
        return "out_of_range", (
            f"needs {needed_wh:.0f} Wh between charges{within}, and a battery gives {self.flights.range_wh:.0f} Wh "
            f"above its reserve: {needed_wh - self.flights.range_wh:.1f} Wh short"
        )
