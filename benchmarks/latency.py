"""From a telemetry message to the last of the safe itineraries, over DDS. About four minutes."""

from __future__ import annotations

import argparse
import math
import os
import tempfile
import time
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

import ffspt_ros
from benchmarks.fleet_rig import Rig, stay_on_loopback
from benchmarks.missions import generate
from benchmarks.tables import print_table
from ffspt_ros.link.messages import StationReport

# Jobs, drones, reports a second, and whether solves run meanwhile.
_CASES = [
    (100, 10, 2, False),
    (100, 10, 2, True),
    (1000, 50, 2, True),
    (1000, 50, 10, True),
    (1000, 100, 2, True),
    (1000, 200, 2, True),
]


def _cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _event(rig: Rig, code: str, subject: str) -> Any:
    return rig.until(lambda: next((e for e in rig.events if (e.code, e.subject) == (code, subject)), None), 20)


def _disturb(rig: Rig, random: Random, lab: bool) -> float | None:
    """Close a lab or ground a waiting drone, time the answer, and undo it. None if no itinerary had to change."""
    fleet, now_s = rig.fleet, time.time()
    fleet.advance(now_s)
    station, pilot = fleet.stations[random.choice(rig.mission.stages[0].machines).id], random.choice(fleet.pilots[1::2])
    if lab:
        station.offline_until_s, target = math.inf, station.station.id
        report, codes = StationReport(target, now_s, False, 0), ("station_offline", "station_online")
    else:
        pilot.faulted, target = True, pilot.drone
        report, codes = pilot.report(now_s), ("drone_fault", "drone_back")
    rig.events.clear()
    rig.itineraries.clear()
    sent_s = time.monotonic()
    rig.telemetry.publish(report)
    event = _event(rig, codes[0], target)
    station.offline_until_s, pilot.faulted = -math.inf, False
    _event(rig, codes[1], target)
    rig.wait(random.uniform(0.1, 0.2))
    came_s = [at_s for at_s, revision, _ in rig.itineraries if revision == event.revision]
    return max(came_s) - sent_s if came_s else None


def _measure(jobs: int, drones: int, hertz: int, solving: bool, seconds: float) -> list[object]:
    # Every other drone flies. The rest wait an hour, so that one that is grounded is back at once, with its work to do.
    mission = generate("open", jobs, drones=drones)
    mission = mission.replace(drones=[{**dict(d), "ready_s": 3600 * (i % 2)} for i, d in enumerate(mission.drones)])
    began_s = time.monotonic()
    ffspt_ros.plan(mission, method="greedy")
    scratch_s = time.monotonic() - began_s
    with (
        tempfile.TemporaryDirectory() as folder,
        Rig(mission, Path(folder), sim_time=False, period_s=1 / hertz, plans=False) as rig,
    ):
        rig.start(state_dir=f"{folder}/state", improve_s=3.0 if solving else 0.0)
        rig.until_heard()
        rig.plan_mission(method="greedy")
        rig.wait(1)
        assert rig.process
        random, delays, during = Random(0), [], 0
        began_s, cpu_s = time.monotonic(), _cpu_s(rig.process.pid)
        while time.monotonic() < began_s + seconds or len(delays) < 2:
            planning = rig.status.planning
            if (delay_s := _disturb(rig, random, lab=random.random() < 0.7)) is not None:
                delays.append(delay_s * 1000)
                during += planning
        load = (_cpu_s(rig.process.pid) - cpu_s) / (time.monotonic() - began_s)
    figures = (f"{ms:.0f} ms" for ms in (*np.percentile(delays, [50, 95, 100]), scratch_s * 1000))
    return [jobs, drones, f"{hertz} Hz", len(delays), during, *figures, f"{load:.0%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few samples of the first three cases")
    quick = parser.parse_args().quick
    stay_on_loopback()
    rows: list[list[object]] = []
    for case in _CASES[:3] if quick else _CASES:
        try:
            rows.append(_measure(*case, seconds=6 if quick else 27))
        except TimeoutError:
            rows.append([*case[:2], f"{case[2]} Hz", "not held", *[""] * 6])
    header = ["Jobs", "Drones", "Rate", "Replans", "During a solve", "Median", "95th percentile", "Worst"]
    print_table([*header, "Baseline: greedy from scratch, no ROS", "Node's CPU"], rows)


if __name__ == "__main__":
    main()
