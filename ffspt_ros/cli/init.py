"""ffspt init"""

import argparse
from pathlib import Path

from ffspt_ros.cli import sites as sites_command
from ffspt_ros.cli.arguments import emit
from ffspt_ros.model.errors import InputError
from ffspt_ros.outputs.starter import starter_mission


def add_arguments(parser: argparse.ArgumentParser) -> None:
    sites_command.add_arguments(parser)
    parser.add_argument("--start", metavar="WHEN", help="the mission's start, such as '2026-06-01 06:00'")
    parser.add_argument("--time-zone", metavar="NAME", help="the mission's time zone, such as America/Halifax")
    parser.add_argument("--force", action="store_true", help="replace an existing mission at --output")


def run(arguments: argparse.Namespace) -> int:
    sites = sites_command.sites_of(arguments)
    text = starter_mission(sites, arguments.start, arguments.time_zone)
    if arguments.output and not arguments.force and _holds_other_work(Path(arguments.output), text):
        raise InputError(f"{arguments.output}: it exists and may hold your edits; --force replaces it")
    emit(text, arguments.output, inputs=[arguments.file])
    sites_command.print_notes(sites)
    return 0


def _holds_other_work(path: Path, text: str) -> bool:
    try:
        return path.is_file() and path.read_bytes() not in (b"", text.encode())
    except OSError:
        return True
