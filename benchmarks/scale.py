"""Large missions and a fine time step. Each run is a whole `ffspt plan` process, start-up and files included."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import yaml

from benchmarks.missions import SHARED, generate
from benchmarks.tables import print_table
from ffspt_ros import Mission, Plan, check, load_mission, load_plan


def run(path: Path, folder: Path, *options: str) -> tuple[Plan, float, float]:
    """The checked plan, the seconds taken, and the most memory in MB."""
    command = [sys.executable, "-m", "ffspt_ros", "plan", str(path), "--output", str(folder / "plan.json"), *options]
    began_s = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    wall_s, plan = time.monotonic() - began_s, load_plan(folder / "plan.json")
    assert status == 0 and not check(load_mission(path), plan), path
    return plan, wall_s, usage.ru_maxrss / 1024


def rows(cases: list[tuple[Path, float]], folder: Path) -> Iterator[list[str]]:
    for path, limit_s in cases:
        base, greedy_s, _ = run(path, folder, "--method", "greedy", "--time-limit", "60")
        plan, wall_s, megabytes = run(path, folder, "--time-limit", str(limit_s))
        reasons = "".join(f", {n} `{why}`" for why, n in Counter(each.reason for each in plan.unassigned).items())
        costs = [f"{plan.cost:,.0f} ({plan.cost / base.cost - 1:+.1%})", f"{plan.gap:.1%}", f"{plan.served:,}{reasons}"]
        greedy = [f"{base.cost:,.0f}", f"{greedy_s:.1f}"]
        yield [f"`{path.stem}`", *greedy, f"{limit_s:g}", *costs, f"{wall_s:.1f}", f"{megabytes:.0f}"]


def written(mission: Mission, folder: Path) -> Path:
    path = folder / f"{mission.name}-step-{mission.time_step_s:g}.yaml"
    path.write_text(yaml.safe_dump({"format": 1, **mission.model_dump(mode="json", exclude_defaults=True)}))
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two small missions, briefly")
    quick = parser.parse_args().quick
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        hundred = [written(generate(seed=31, time_step_s=step_s), folder) for step_s in (60, 10)]
        cases: list[tuple[Path, float]] = [(hundred[0], 1)]
        if not quick:
            large = [SHARED / "missions" / f"{each}.yaml" for each in ("open-1000", "nova-scotia-1252", "open-10000")]
            large += [written(generate(jobs=1000, seed=31, time_step_s=step_s), folder) for step_s in (60, 10)]
            cases += [(path, 10) for path in hundred] + [(path, 30) for path in large if path.exists()]
        header = ["Mission", "`greedy`", "Its seconds", "Limit, s", "`windowed`", "Gap", "Jobs served", "Seconds", "MB"]
        print_table(header, rows(cases, folder))


if __name__ == "__main__":
    main()
