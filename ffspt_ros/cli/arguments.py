"""Arguments that several sub-commands take."""

import argparse
from typing import get_args

from ffspt_ros.files.mission_file import load_mission
from ffspt_ros.model.mission import Mission
from ffspt_ros.model.settings import Method, PlannerSettings
from ffspt_ros.planning.solve import settings_for


def add_mission(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", metavar="MISSION", help="the mission file (YAML)")
    parser.add_argument("--jobs", metavar="FILE", help="take the jobs from this site file")


def mission_of(arguments: argparse.Namespace) -> Mission:
    return load_mission(arguments.mission, jobs_file=arguments.jobs)


def add_planner_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("planner", "Each overrides the mission's planner: block.")
    group.add_argument("--method", choices=get_args(Method), help="default: windowed")
    group.add_argument("--time-limit", type=float, metavar="S", help="seconds to plan for (default: 10)")
    group.add_argument("--seed", type=int, metavar="N", help="seed of every random choice (default: 0)")
    group.add_argument("--work-limit", type=int, metavar="N", help="stop after N rounds, for a repeatable plan")
    group.add_argument("--workers", type=int, metavar="N", help="most cores to use (default: all, up to 8)")


def settings_of(mission: Mission, arguments: argparse.Namespace) -> PlannerSettings:
    return settings_for(
        mission,
        method=arguments.method,
        time_limit_s=arguments.time_limit,
        seed=arguments.seed,
        work_limit=arguments.work_limit,
        workers=arguments.workers,
    )
