"""ffspt calibrate"""

import argparse
import json
import math
from collections import defaultdict
from collections.abc import Iterator

from pydantic import ValidationError

from ffspt_ros.flight.calibration import calibrate, leg_errors, legs_of
from ffspt_ros.inputs.flight_log import load_flight_log
from ffspt_ros.inputs.mission_file import load_mission
from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.movement import Movement
from ffspt_ros.model.record import first_error, quoted

_FITTED = (
    *("speed_mps", "max_airspeed_mps", "climb_mps", "descent_mps", "overhead_s"),
    *("cruise_wh_per_km", "max_power_w", "hover_w"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", metavar="MISSION", help="the mission file that was flown")
    parser.add_argument("logs", metavar="LOG", nargs="+", help="the mavlink node's flight log: STATE_DIR/flown.csv")
    parser.add_argument("--drone", metavar="ID", help="fit to this drone's flights alone")


def run(arguments: argparse.Namespace) -> int:
    mission, flown = load_mission(arguments.mission), defaultdict(list)
    types = {drone.id: drone.type for drone in mission.drones}
    for path in arguments.logs:
        for movement in load_flight_log(path):
            if arguments.drone in (None, movement.drone):
                if movement.drone not in types:
                    raise InputError(f"{path}: {quoted(movement.drone)} is not a drone of {arguments.mission}")
                flown[types[movement.drone]].append(movement)
    if not any(map(legs_of, flown.values())):
        raise InputError(f"{arguments.logs[0]}: it holds no whole leg{' of that drone' if arguments.drone else ''}")
    aircraft = mission.aircraft_by_type()
    try:
        lines = ["aircraft:", *_keys(aircraft[None], flown.pop(None), "  ")] if None in flown else []
        lines += ["aircraft_types:"] if flown else []
        for name, movements in flown.items():
            lines += [f"  {json.dumps(name, ensure_ascii=False)}:", *_keys(aircraft[name], movements, "    ")]
    except ValidationError as error:
        raise InputError(f"{arguments.logs[0]}: no aircraft fits it: {first_error(error)[1]}") from None
    print("\n".join(lines))
    return 0


def _keys(before: Aircraft, movements: list[Movement], indent: str) -> Iterator[str]:
    """YAML to paste into the mission, with the errors as comments."""
    after, estimates = calibrate(before, movements)
    if legs_of(movements):
        worst = [max(map(abs, leg_errors(aircraft, movements))) for aircraft in (before, after)]
        legs = len(legs_of(movements))
        yield f"{indent}# Legs: {legs}. The worst is {worst[0]:.1%} off the old keys, {worst[1]:.1%} off these."
    for key in _FITTED:
        value, was, note = getattr(after, key), getattr(before, key), "not measured"
        if estimate := estimates.get(key):
            error = "error unknown" if math.isnan(estimate.error) else f"± {estimate.error:.2g}"
            note = f"{error}, from {estimate.samples}; was {'not given' if was is None else f'{was:g}'}"
        if value is not None:
            yield f"{indent}{f'{key}: {value:g}':<26}# {note}"
