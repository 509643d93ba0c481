"""ffspt check"""

import argparse

from ffspt_ros.cli.arguments import add_mission, mission_of
from ffspt_ros.inputs.plan_file import load_plan
from ffspt_ros.model.checker import check
from ffspt_ros.model.checker.forecast import casualties
from ffspt_ros.model.mission import Mission
from ffspt_ros.model.plan import Plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_mission(parser)
    parser.add_argument("plan", metavar="PLAN.json", help="the plan file")
    parser.add_argument(
        "--weather", metavar="FILE", help="another forecast: list the sorties that would not hold in it"
    )


def run(arguments: argparse.Namespace) -> int:
    mission, plan = mission_of(arguments), load_plan(arguments.plan)
    violations = check(mission, plan)
    for violation in violations:
        print(violation)
    if violations:
        print(f"{arguments.plan} FAILS the check. Violations: {len(violations)}")
        return 1
    print(f"{arguments.plan} passes: {plan.served} of {len(mission.jobs)} jobs, cost {plan.cost:,.1f}")
    if arguments.weather:
        return _in_other_weather(mission_of(arguments, weather_file=arguments.weather), plan, arguments.weather)
    return 0


def _in_other_weather(mission: Mission, plan: Plan, name: str) -> int:
    failed = casualties(mission, plan)
    for drone, number, sortie, violations in failed:
        print(f"{drone}, sortie {number} ({', '.join(sortie.jobs) or 'a transfer'}), at {sortie.origin.depart_s:g} s:")
        for violation in violations:
            print(f"  {violation}")
    if mission.forecast_ends_s is not None and plan.makespan_s > mission.forecast_ends_s:
        print(
            f"The plan outlasts {name}, which ends at {mission.forecast_ends_s:g} s. Its last entry was taken to hold."
        )
    total = sum(len(itinerary.sorties) for itinerary in plan.itineraries)
    print(
        f"In {name}, {len(failed)} of {total} sorties would NOT hold." if failed else f"In {name}, every sortie holds."
    )
    return int(bool(failed))
