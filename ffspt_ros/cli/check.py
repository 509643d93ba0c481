"""ffspt check"""

import argparse

from ffspt_ros.cli.arguments import add_mission, mission_of
from ffspt_ros.inputs.plan_file import load_plan
from ffspt_ros.model.checker import check


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_mission(parser)
    parser.add_argument("plan", metavar="PLAN.json", help="the plan file")


def run(arguments: argparse.Namespace) -> int:
    mission, plan = mission_of(arguments), load_plan(arguments.plan)
    violations = check(mission, plan)
    for violation in violations:
        print(violation)
    if violations:
        print(f"{arguments.plan} FAILS the check. Violations: {len(violations)}")
        return 1
    print(f"{arguments.plan} passes: {plan.served} of {len(mission.jobs)} jobs, cost {plan.cost:,.1f}")
    return 0
