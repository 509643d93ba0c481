"""The planner at every size, as whole `ffspt plan` processes, beside the same for the first release."""

from __future__ import annotations

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from benchmarks.missions import SHARED, generate, tides
from benchmarks.tables import print_table
from ffspt_ros import Mission

BASELINE = "da13662"
_ROOT = Path(__file__).resolve().parents[1]
_BEST_KNOWN = {"open": 29_833, "labs": 41_060, "chargers": 36_252, "lobster-bay": 31_799, "coast": 39_469}
_ROWS = ("second", "10000", "nova-scotia", "fine", "tides", "100000")


class Case(NamedTuple):
    path: Path
    limit_s: float
    best_known: float = 0


def cases(row: str, folder: Path) -> list[Case]:
    def shared(name: str) -> Path:
        return SHARED / "missions" / f"{name}.yaml"

    if row == "second":
        return [Case(shared(f"{name}-100"), 1, cost) for name, cost in _BEST_KNOWN.items()]
    if row in ("10000", "nova-scotia"):
        return [Case(shared("open-10000" if row == "10000" else "nova-scotia-1252"), 30)]
    if row == "fine":
        return [Case(written(generate(jobs=1000, seed=31, time_step_s=10), folder), 30)]
    if row == "tides":
        return [Case(written(tides(100, seed=13), folder), 10)]
    return [Case(written(generate(jobs=100_000, seed=31, drones=1000), folder), 120)]


def written(mission: Mission, folder: Path) -> Path:
    path = folder / f"{mission.name}-step-{mission.time_step_s:g}.yaml"
    path.write_text(json.dumps({"format": 1, **mission.model_dump(mode="json", exclude_defaults=True)}, indent=0))
    return path


def resident_mb(pid: int) -> float:
    """Of a process and all that it has started."""
    with suppress(OSError):
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20 + sum(resident_mb(int(child)) for child in children)
    return 0


def measure(case: Case, checkout: Path, folder: Path) -> list[str]:
    """The command writes only a plan that its checker has passed."""
    output, began_s, most_mb = folder / "plan.json", time.monotonic(), 0.0
    arguments = ["plan", str(case.path), "--time-limit", str(case.limit_s), "--output", str(output)]
    with _ffspt(checkout, *arguments) as process:
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            most_mb = max(most_mb, resident_mb(process.pid))
            time.sleep(0.01)
    used = [f"{time.monotonic() - began_s:.2f}", f"{max(most_mb, ended[2].ru_maxrss / 1024):,.0f}"]
    if ended[1]:
        return ["refused", "", "", *used]
    plan = json.loads(output.read_text())
    cost, bound = plan["cost"], plan["lower_bound"]
    served = sum(sortie["job"] is not None for itinerary in plan["itineraries"] for sortie in itinerary["sorties"])
    over = f" ({cost / case.best_known - 1:+.1%})" if case.best_known else ""
    return [f"{cost:,.0f}{over}", "none" if bound is None else f"{1 - bound / cost:.1%}", f"{served:,}", *used]


def _ffspt(checkout: Path, *arguments: str) -> subprocess.Popen[bytes]:
    command, environment = [sys.executable, "-m", "ffspt_ros", *arguments], {**os.environ, "PYTHONPATH": str(checkout)}
    return subprocess.Popen(command, cwd=checkout, env=environment, stdout=subprocess.DEVNULL)


def rows(chosen: list[str], checkouts: dict[str, Path], folder: Path) -> Iterator[list[str]]:
    for checkout in checkouts.values():
        _ffspt(checkout, "compile").wait()
    for case in (case for row in chosen for case in cases(row, folder) if case.path.exists()):
        for name, checkout in checkouts.items():
            yield [f"`{case.path.stem}`", f"{case.limit_s:g}", name, *measure(case, checkout, folder)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=_ROWS, default=_ROWS)
    parser.add_argument("--no-baseline", action="store_true", help=f"leave out commit {BASELINE}")
    parser.add_argument("--quick", action="store_true", help="only the rows of one second, with no baseline")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, checkouts = Path(name), {"now": _ROOT}
        if not (options.no_baseline or options.quick):
            archive = subprocess.check_output(["git", "archive", BASELINE, "ffspt_ros"], cwd=_ROOT)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(folder / BASELINE)
            checkouts[f"`{BASELINE}`"] = folder / BASELINE
        header = ["Mission", "Limit, s", "Code", "Cost", "Gap", "Jobs served", "Seconds", "MB"]
        print_table(header, rows(["second"] if options.quick else options.rows, checkouts, folder))


if __name__ == "__main__":
    main()
