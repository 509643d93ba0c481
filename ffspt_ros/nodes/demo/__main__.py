"""The command line of scripts/demo."""

import argparse
import math
import sys
from pathlib import Path

from ffspt_ros.bringup.processes import has_ros
from ffspt_ros.cli.main import main as ffspt
from ffspt_ros.model.errors import InputError

_DEMO_MISSION = Path(__file__).resolve().parents[3] / "config" / "demo.yaml"


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="scripts/demo", description="Plan and fly a mission with a simulated fleet.")
    add = parser.add_argument
    add("mission", nargs="?", default=str(_DEMO_MISSION), metavar="MISSION", help="default: config/demo.yaml")
    add("--headless", action="store_true", help="no console; exit at the end, with 0 only if every job was done")
    add("--speed", type=positive, metavar="X", help="times real time (default: 60, or 500 with --headless)")
    add("--time-limit", type=positive, metavar="S", help="seconds to plan for (default: the mission's, or 10)")
    add("--gui-port", type=int, metavar="N", help="the console's port (default: 8080, or else a free one)")
    arguments = parser.parse_args(argv)
    if not has_ros():
        print("rclpy cannot be had on this machine, so `ffspt simulate` flies the mission, with no ROS.", flush=True)
        limit = ["--time-limit", str(arguments.time_limit)] if arguments.time_limit else []
        return ffspt(["simulate", arguments.mission, "--strict", *limit])
    from ffspt_ros.nodes.demo.node import run

    try:
        return run(arguments)
    except InputError as error:
        print(f"demo: error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
