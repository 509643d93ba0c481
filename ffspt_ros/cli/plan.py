"""ffspt plan"""

import argparse
import os
import sys
import time

from ffspt_ros.cli.arguments import add_mission, add_planner_options, mission_of, settings_of
from ffspt_ros.cli.terminal import interruptible, less_time_since, print_summary, progress_bar, started_s
from ffspt_ros.model.errors import InputError
from ffspt_ros.outputs.plan_file import save_plan
from ffspt_ros.planning.solve import solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_mission(parser)
    add_planner_options(parser)
    parser.add_argument("--output", "-o", metavar="PLAN.json", help="write the plan here")


def run(arguments: argparse.Namespace) -> int:
    began_s = started_s()
    # A thread that comes back from a kernel would else wait 5 ms for the GIL, which is longer than the kernel took.
    sys.setswitchinterval(2e-4)
    mission = mission_of(arguments)
    settings = settings_of(mission, arguments)
    if arguments.output:
        _refuse_unfit(arguments.output, inputs=[arguments.mission, arguments.jobs])
    with interruptible() as stop:
        with progress_bar("planning") as progress:
            plan = solve(mission, less_time_since(began_s, settings), stop=stop, progress=progress)
        if arguments.output:
            save_plan(plan, arguments.output)
    print_summary(mission, plan, time.monotonic() - began_s)
    return 0


def _refuse_unfit(output: str, inputs: list[str | None]) -> None:
    """Before the planning, so that no long run is lost."""
    target = os.path.realpath(output)
    if any(path and os.path.realpath(path) == target for path in inputs):
        raise InputError(f"{output}: this is an input of the command; choose another --output")
    if os.path.isdir(target) or not (os.path.exists(output) or os.access(os.path.dirname(target), os.W_OK)):
        raise InputError(f"{output}: cannot write: it is a folder, or its folder is missing or read-only")
