"""ffspt export"""

import argparse
import math
import sys
from pathlib import Path

from ffspt_ros.cli.arguments import add_checked_plan, checked_plan_of, emit, inputs_of
from ffspt_ros.flight.commands import px4_problem
from ffspt_ros.inputs.sites.coordinates import check_position, parse_angle
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.geometry import Chart
from ffspt_ros.model.mission import Mission
from ffspt_ros.outputs.export import tables
from ffspt_ros.outputs.export.geojson import Locate, geojson_text
from ffspt_ros.outputs.export.names import unique_names
from ffspt_ros.outputs.export.qgroundcontrol import FLOAT_PARAMS, USUAL_ALTITUDE_M, QgcWriter
from ffspt_ros.outputs.flights import Flight, flights_of

_FORMATS = ("csv", "xlsx", "manifest", "geojson", "qgc")
_OTHER_NAMES = {"schedule": "csv", "manifests": "manifest", "plan": "qgc", "qgroundcontrol": "qgc"}
_HIGHEST_M = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_checked_plan(parser)
    parser.add_argument(
        "--format",
        type=lambda name: _OTHER_NAMES.get(name.lower(), name.lower()),
        choices=_FORMATS,
        help="csv: the crews' schedule. manifest: a CSV for each lab. xlsx: both. geojson: places and routes. "
        "qgc: a QGroundControl .plan for each take-off (default: by the suffix of --output, or csv)",
    )
    parser.add_argument("--output", "-o", metavar="PATH", help="a file; for manifest and qgc, a folder")
    parser.add_argument("--origin", metavar="LAT,LON", help="geojson, qgc: where (0, 0) of a local frame lies")
    parser.add_argument(
        "--altitude",
        type=float,
        metavar="M",
        help=f"qgc: height above the stations (default: each leg's own, or else {USUAL_ALTITUDE_M:g})",
    )
    parser.add_argument(
        "--sample-height",
        type=float,
        metavar="M",
        help="qgc: height above the stations at which it samples (default: the mission's autopilot.sample_height_m)",
    )
    parser.add_argument("--firmware", choices=("px4", "ardupilot"), default="px4", help="qgc (default: px4)")


def run(arguments: argparse.Namespace) -> int:
    mission, plan = checked_plan_of(arguments)
    if plan is None:
        return 1
    flights = flights_of(mission, plan)
    suffix = Path(arguments.output or "").suffix.lower()
    kind = arguments.format or {".xlsx": "xlsx", ".geojson": "geojson", ".json": "geojson"}.get(suffix, "csv")
    if kind in ("xlsx", "qgc") and not arguments.output:
        raise InputError(f"--format {kind} needs --output")
    if kind == "qgc":
        _write_folder(_qgc_plans(mission, flights, arguments), ".plan", arguments)
    elif kind == "manifest":
        _write_manifests(mission, flights, arguments, in_one=suffix == ".csv" or arguments.output in (None, "-"))
    elif kind == "xlsx":
        _write(tables.workbook(mission, plan, flights), arguments.output, arguments)
    elif kind == "geojson":
        _write(geojson_text(mission, plan, flights, _locator(mission, arguments)), arguments.output, arguments)
    else:
        _write(tables.as_csv(tables.schedule(mission, flights)), arguments.output, arguments)
    if plan.unassigned:
        print(f"ffspt: jobs that are unassigned, and in no sortie: {len(plan.unassigned):,}", file=sys.stderr)
    return 0


def _write_manifests(mission: Mission, flights: list[Flight], arguments: argparse.Namespace, *, in_one: bool) -> None:
    labs = tables.manifests(mission, flights)
    if not labs:
        raise InputError(f"{arguments.mission}: the mission has no stages, so no lab gets a manifest")
    if in_one:
        header = next(iter(labs.values()))[0]
        _write(
            tables.as_csv([header, *(row for rows in labs.values() for row in rows[1:])]), arguments.output, arguments
        )
    else:
        _write_folder([(lab, tables.as_csv(rows)) for lab, rows in labs.items()], ".csv", arguments)


def _qgc_plans(mission: Mission, flights: list[Flight], arguments: argparse.Namespace) -> list[tuple[str, str]]:
    writer = _qgc_writer(mission, arguments)
    lowest_m = min((writer.height_of(visit) for flight in flights for visit in flight.visits[1:]), default=math.inf)
    if writer.sample_height_m is None:
        _warn("with no --sample-height, the files hold over each site at cruising height, and take no sample")
    elif not -_HIGHEST_M <= writer.sample_height_m < lowest_m:
        raise InputError(f"the height of sampling, {writer.sample_height_m:g} m, must be under that of every leg")
    elif mission.autopilot.sampler is None:
        _warn("the mission has no autopilot.sampler, so the files go down and trigger nothing")
    files = []
    for flight in flights:
        name = f"{flight.drone[:24]}-{flight.number:03d}-{(flight.job or 'transfer')[:24]}"
        files += [(f"{name}_{i}" if i > 1 else name, plan) for i, plan in enumerate(writer.plans(flight), 1)]
    return files


def _qgc_writer(mission: Mission, arguments: argparse.Namespace) -> QgcWriter:
    keys, sample_height_m = mission.autopilot, arguments.sample_height
    if arguments.altitude is not None and not 0 < arguments.altitude <= _HIGHEST_M:
        raise InputError(f"--altitude must be over 0 and at most {_HIGHEST_M:,} m, not {arguments.altitude:g}")
    if sample_height_m is None and not keys.rangefinder:  # with one, the mission's height is above the water
        sample_height_m = keys.sample_height_m
    if arguments.firmware == "px4" and (problem := px4_problem(keys, FLOAT_PARAMS)):
        raise InputError(f"{arguments.mission}: {problem}; for ArduPilot, give --firmware ardupilot")
    return QgcWriter(mission, _locator(mission, arguments), arguments.firmware, arguments.altitude, sample_height_m)


def _warn(message: str) -> None:
    print(f"ffspt: warning: {message}", file=sys.stderr)


def _locator(mission: Mission, arguments: argparse.Namespace) -> Locate:
    if mission.frame == "wgs84":
        return lambda place: place.point
    if arguments.origin is None:
        raise InputError(f"{arguments.mission}: its frame is local; say where (0, 0) lies with --origin=LAT,LON")
    try:
        lat, _, lon = arguments.origin.partition(",")
        origin = parse_angle(lon, "longitude"), parse_angle(lat, "latitude")
        check_position(*origin)
    except ValueError as error:
        raise InputError(f"--origin: {error}") from None
    chart = Chart("wgs84", origin)
    return lambda place: chart.from_metres(place.point)


def _write(content: str | bytes, output: str | None, arguments: argparse.Namespace) -> None:
    if isinstance(content, str) and not content.isascii() and (output or "").lower().endswith(".csv"):
        content = f"\ufeff{content}"  # or Excel reads it in the system's code page
    emit(content, output, inputs=inputs_of(arguments))


def _write_folder(files: list[tuple[str, str]], suffix: str, arguments: argparse.Namespace) -> None:
    folder = Path(arguments.output)
    names = [name + suffix for name in unique_names(name for name, _ in files)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        others = sorted({path.name for path in folder.iterdir() if path.suffix == suffix} - set(names))
    except OSError as error:
        raise InputError(f"{folder}: cannot use as a folder: {error.strerror}") from error
    for name, (_, content) in zip(names, files):
        _write(content, str(folder / name), arguments)
    print(f"{folder}: {len(files):,} {suffix} files written")
    if others:
        _warn(f"{len(others):,} in {folder} are not of this plan, such as {others[0]!r}")
