"""A simulated season on one store, with a new forecast and a restart every morning. About a minute."""

from __future__ import annotations

import argparse
import gc
import math
import shutil
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from benchmarks.programme import DAY_S, REPEAT_S, START_S, ZONE_DAYS, Programme
from benchmarks.tables import print_table
from ffspt_ros import Mission
from ffspt_ros.fleet.outputs import FleetPlan, JobState, Request
from ffspt_ros.fleet.scheduler import Scheduler
from ffspt_ros.fleet.settings import FleetSettings
from ffspt_ros.fleet.state.records import Flown
from ffspt_ros.fleet.store import FILE_NAME, Store, read_history
from ffspt_ros.sim.fleet import Fleet
from ffspt_ros.sim.scenario import Noise, Script, WindNoise

_BASELINE_DAY = 10
_RUN_S, _ROUND_S, _IDLE_ROUND_S = 12 * 3600.0, 30.0, 3600.0
# A solve would take all the time that it is given, on any day.
_SETTINGS = FleetSettings(improve_s=0)
# A sample is in the history at the time that it was filled, to within this.
_CLOSE_S = 2 * _ROUND_S
_PROBES = 15
# The store is a real file, but its thousands of commits wait for no disk.
_IN_MEMORY = "/dev/shm" if Path("/dev/shm").is_dir() else None


@dataclass
class Truth:
    """What the simulator saw."""

    filled_s: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    counts: Counter[str] = field(default_factory=Counter)
    bases: dict[str, str] = field(default_factory=dict)  # where each drone spends the night


def _fleet(mission: Mission, day: int, truth: Truth) -> Fleet:
    drones = [drone.model_copy(update={"base": truth.bases.get(drone.id, drone.base)}) for drone in mission.drones]
    script = Script(day, Noise(speed=0.03, drain=0.03), wind=WindNoise(error_mps=1, error_deg=15))
    fleet = Fleet(mission.replace(drones=drones), script, START_S + (day - 1) * DAY_S)
    fleet.begin(START_S)
    return fleet


def _round(scheduler: Scheduler, fleet: Fleet, to_s: float) -> None:
    fleet.advance(to_s)
    for report in fleet.reports(all_stations=False):
        scheduler.receive(report, to_s)
    for orders in scheduler.settle(to_s).orders:
        fleet.send(orders)


def _fly_day(mission: Mission, day: int, folder: Path, truth: Truth) -> FleetPlan:
    fleet = _fleet(mission, day, truth)
    end_s = fleet.now_s + _RUN_S
    with closing(Store(mission, folder)) as store:
        scheduler = Scheduler(mission, _SETTINGS, store, wall_clock=True)
        _round(scheduler, fleet, fleet.now_s)
        if scheduler.state.waiting:
            scheduler.request(Request(), fleet.now_s)
        while fleet.now_s < end_s:
            firsts = (drone.flights[0] for drone in scheduler.state.drones.values() if drone.flights)
            idle_s = min((flight.depart_s for flight in firsts), default=math.inf) - 2 * _ROUND_S - fleet.now_s
            _round(scheduler, fleet, fleet.now_s + min(max(idle_s, _ROUND_S), _IDLE_ROUND_S) // _ROUND_S * _ROUND_S)
    tally = fleet.tally
    for job in (job for job in mission.jobs if job.id in tally.sampled_s):
        truth.filled_s[job.id] += [tally.sampled_s[job.id] + job.process_s] * tally.deliveries[job.id]
    truth.counts.update(sorties=tally.sorties, violations=tally.violations)
    truth.bases |= {name: drone.pilot.place for name, drone in fleet.drones.items()}
    return scheduler.plan


def _probe_ms(mission: Mission, day: int, folder: Path) -> tuple[float, float]:
    """On a copy of that evening's store: to start, and to replan every site for the next day when a lab fails."""
    with tempfile.TemporaryDirectory(dir=_IN_MEMORY) as copy:
        shutil.copy(folder / FILE_NAME, copy)
        fleet, began_s = _fleet(mission, day + 1, Truth()), time.process_time()
        with closing(Store(mission, copy)) as store:
            scheduler = Scheduler(mission, _SETTINGS, store, wall_clock=True)
            start_s = time.process_time() - began_s
            scheduler.request(Request(mission.jobs, again=True, edit=True), fleet.now_s)
            _round(scheduler, fleet, fleet.now_s)
            scheduler.set_in_service(mission.stages[0].machines[0].id, False)
            gc.collect()
            began_s = time.process_time()
            scheduler.step(fleet.now_s)
            return 1000 * start_s, 1000 * (time.process_time() - began_s)


def _resident_mb() -> float:
    gc.collect()
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmRSS")) / 1024


def _audit(truth: Truth, history: list[Flown], plan: FleetPlan, end_s: float) -> dict[str, object]:
    """Which visits were due follows from the simulator's samples alone."""
    recorded_s = defaultdict(list)
    for row in history:
        if row.outcome == "done" and row.sampled_s is not None:
            recorded_s[row.job].append(row.start_s + row.sampled_s)
    waits_s, wrong, left = [], 0, Counter[str]()
    for status in plan.jobs:
        true_s, rows_s = truth.filled_s[status.job.id], recorded_s[status.job.id]
        wrong += abs(len(true_s) - len(rows_s)) + sum(abs(a - b) > _CLOSE_S for a, b in zip(true_s, rows_s))
        dues_s = [START_S, *(time_s + REPEAT_S for time_s in true_s)]
        waits_s += [time_s - due_s for time_s, due_s in zip(true_s, dues_s)]
        if dues_s[-1] <= end_s:
            left["planned" if status.state == JobState.PLANNED else status.reason] += 1
    unexplained = left.pop("", 0)
    return {
        "Visits due": len(waits_s) + left.total() + unexplained,
        "Flown": len(waits_s),
        "Flown before they were due": sum(wait_s < -_CLOSE_S for wait_s in waits_s),
        "Missing, doubled or mistimed in the history": wrong,
        "Not flown, with a reason": ", ".join(f"{count} {reason}" for reason, count in left.most_common()) or 0,
        "Not flown, with none": unexplained,
        "Days from due to sampled, median and most": f"{median(waits_s) / DAY_S:.1f}, {max(waits_s) / DAY_S:.1f}",
        "Sorties": truth.counts["sorties"],
        "Violations that the simulator counted": truth.counts["violations"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=180, help=f"more than {_BASELINE_DAY}")
    parser.add_argument("--sites", type=int, default=200)
    arguments = parser.parse_args()
    if arguments.days <= _BASELINE_DAY:
        parser.error(f"--days must be more than {_BASELINE_DAY}")
    programme, truth, days = Programme(arguments.sites), Truth(), (_BASELINE_DAY, arguments.days)
    with tempfile.TemporaryDirectory(dir=_IN_MEMORY) as name:
        folder, memory_mb = Path(name), []
        # One process runs every day. A day with a zone comes first, so that both figures hold the libraries for that.
        _fly_day(programme.mission(ZONE_DAYS[0]), ZONE_DAYS[0], folder / "warm-up", Truth())
        for day in range(1, arguments.days + 1):
            plan = _fly_day(programme.mission(day), day, folder / "state", truth)
            if day in days:
                memory_mb.append(_resident_mb())
                shutil.copytree(folder / "state", folder / str(day))
        end_s = START_S + (arguments.days - 1) * DAY_S + _RUN_S
        print_table(["Season", "Count"], _audit(truth, read_history(folder / "state")[1], plan, end_s).items())
        # In turns, so that the machine's own drift meets both days alike. The fastest counts.
        turns = [[_probe_ms(programme.probe(day + 1), day, folder / str(day)) for day in days] for _ in range(_PROBES)]
        start_ms, replan_ms = ([min(turn[n][part] for turn in turns) for n in (0, 1)] for part in (0, 1))
        store_mb = [(folder / str(day) / FILE_NAME).stat().st_size / 2**20 for day in days]
    figures = {"Memory, MB": memory_mb, "Replan, ms": replan_ms, "Restart, ms": start_ms, "Store on disk, MB": store_mb}
    rows = ([name, f"{a:.1f}", f"{b:.1f}", f"{b / a - 1:+.1%}"] for name, (a, b) in figures.items())
    print_table(["", *(f"Day {day}" for day in days), "Change"], rows)


if __name__ == "__main__":
    main()
