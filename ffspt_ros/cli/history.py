"""ffspt history"""

import argparse
import sys
from datetime import datetime, timezone

from ffspt_ros.fleet.state.records import Flown
from ffspt_ros.fleet.store import read_history
from ffspt_ros.model.errors import InputError
from ffspt_ros.outputs.spreadsheet import csv_text

# A clock that reads less than this (September 2001) is a simulation's.
_FIRST_UNIX_S = 1e9
_TIMES = ("left_s", "sampled_s", "delivered_s", "finished_s")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", metavar="DIR", help="the scheduler's state folder")
    parser.add_argument("--state-dir", metavar="DIR", help="the same, as `ffspt up` takes it")
    parser.add_argument("--all", action="store_true", help="list transfers and sorties that did no job too")


def run(arguments: argparse.Namespace) -> int:
    folder = arguments.state_dir or arguments.folder
    if not folder:
        raise InputError("name the scheduler's state folder: ffspt history --state-dir DIR")
    frame, flown = read_history(folder)
    where = ("x", "y") if frame == "local" else ("lat", "lon")
    header = ["job", *where, "drone", "lab", *_TIMES, "sampled_utc"]
    rows = (_row(row, frame) for row in flown if arguments.all or row.outcome == "done")
    sys.stdout.write(csv_text([[*header, "sortie", "outcome", "bottle", "inferred"], *rows]))
    return 0


def _row(row: Flown, frame: str) -> list[object]:
    site = (row.site or (None, None))[:: 1 if frame == "local" else -1]
    sampled_utc = None
    if row.sampled_s is not None and row.start_s > _FIRST_UNIX_S:
        sampled_utc = datetime.fromtimestamp(row.start_s + row.sampled_s, timezone.utc).isoformat(timespec="seconds")
    times = (row.left_s, row.sampled_s, row.delivered_s, row.finished_s, sampled_utc)
    inferred = " ".join(name for name in _TIMES if getattr(row, name) is not None and name not in row.seen)
    return [row.job, *site, row.drone, row.machine, *times, row.sortie, row.outcome, row.job and row.bottle, inferred]
