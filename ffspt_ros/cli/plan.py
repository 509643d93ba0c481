"""ffspt plan"""

import argparse
import time

from ffspt_ros.cli.arguments import add_mission, add_planner_options, mission_of, settings_of
from ffspt_ros.cli.terminal import interruptible, print_summary, progress_bar
from ffspt_ros.files.plan_file import save_plan
from ffspt_ros.planning.solve import solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_mission(parser)
    add_planner_options(parser)
    parser.add_argument("--output", "-o", metavar="PLAN.json", help="write the plan here")


def run(arguments: argparse.Namespace) -> int:
    began_s = time.monotonic()
    mission = mission_of(arguments)
    settings = settings_of(mission, arguments)
    # Reading the mission counts against the limit too.
    left_s = max(settings.time_limit_s - (time.monotonic() - began_s), settings.time_limit_s / 2)
    with interruptible() as stop:
        with progress_bar("planning") as progress:
            plan = solve(mission, settings.model_copy(update={"time_limit_s": left_s}), stop=stop, progress=progress)
        if arguments.output:
            save_plan(plan, arguments.output)
    print_summary(mission, plan, time.monotonic() - began_s)
    return 0
