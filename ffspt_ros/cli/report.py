"""ffspt report"""

import argparse
from pathlib import Path

from ffspt_ros.cli.arguments import add_checked_plan, checked_plan_of, emit, inputs_of
from ffspt_ros.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_checked_plan(parser)
    parser.add_argument("--output", "-o", metavar="FILE", required=True, help="a file ending in .html, .png or .pdf")


def run(arguments: argparse.Namespace) -> int:
    suffix = Path(arguments.output).suffix.lower()
    if suffix not in (".html", ".htm", ".png", ".pdf"):
        raise InputError(f"{arguments.output}: a report's name must end in .html, .png or .pdf")
    mission, plan = checked_plan_of(arguments)
    if plan is None:
        return 1
    from ffspt_ros.outputs.report.figures import pdf, png
    from ffspt_ros.outputs.report.page import html
    from ffspt_ros.outputs.report.summary import Summary

    summary = Summary(mission, plan)
    emit({".png": png, ".pdf": pdf}.get(suffix, html)(summary), arguments.output, inputs=inputs_of(arguments))
    print(f"{arguments.output} written")
    return 0
