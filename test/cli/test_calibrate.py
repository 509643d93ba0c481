"""ffspt calibrate, on logs of an aircraft whose keys are known."""

import math
from random import Random

import pytest
import yaml
from support import AIRCRAFT, example

from ffspt_ros.cli.main import main
from ffspt_ros.model.movement import Movement
from ffspt_ros.outputs.flight_log import append_to_flight_log

GUESS = AIRCRAFT | {"altitude_m": 50, "max_airspeed_mps": 25}
TRUTH = {"speed_mps": 15, "max_airspeed_mps": 18, "climb_mps": 2, "descent_mps": 1.2, "overhead_s": 9}
TRUTH |= {"cruise_wh_per_km": 12, "max_power_w": 900, "hover_w": 550}


def flown(drone="drone1", *, top_mps=18, wind_mps=7, metered=True, seed=0):
    random, cruise_w = Random(seed), 12 * 3.6 * 15
    for leg in range(40):
        course, metres = random.uniform(0, 360), random.uniform(1_000, 4_000)
        head, cross = wind_mps * math.cos(math.radians(course)), wind_mps * math.sin(math.radians(course))
        ground = min(15, math.sqrt(top_mps**2 - cross**2) - head)
        watts = cruise_w + (900 - cruise_w) * max(math.hypot(ground + head, cross) - 15, 0) / 3
        parts = [("climb", 50, 25, cruise_w), ("cruise", metres, metres / ground + 9, watts)]
        for kind, part_m, seconds, part_w in [*parts, ("descent", 50, 50 / 1.2, cruise_w), ("hover", 0, 60, 550)]:
            seconds += random.gauss(0, 1)
            keys = {"steady_mps": ground, "course_deg": course, "wind_mps": wind_mps} if kind == "cruise" else {}
            wh = part_w * seconds / 3600 if metered else None
            yield Movement(drone=drone, leg_s=leg, to="=s1", kind=kind, metres=part_m, seconds=seconds, wh=wh, **keys)


@pytest.fixture
def calibrate(tmp_path, capsys):
    def run(movements, *flags, tail="", **changes):
        (tmp_path / "m.yaml").write_text(example(aircraft=GUESS, **changes).model_dump_json(exclude_none=True))
        append_to_flight_log(tmp_path / "flown.csv", movements)
        with open(tmp_path / "flown.csv", "a") as file:
            file.write(tail)
        status = main(["calibrate", str(tmp_path / "m.yaml"), str(tmp_path / "flown.csv"), *flags])
        printed = capsys.readouterr()
        return printed.out if status == 0 else printed.err

    return run


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_keys_and_prints_their_errors(calibrate, seed):
    printed = calibrate(flown(seed=seed))
    assert yaml.safe_load(printed)["aircraft"] == pytest.approx(TRUTH, rel=0.05) and printed.count("±") == len(TRUTH)


@pytest.mark.parametrize("wind_mps", [0, 4])
def test_an_aircraft_that_cannot_make_its_speed_is_given_one_that_it_can(calibrate, wind_mps):
    keys = yaml.safe_load(calibrate(flown(top_mps=10, wind_mps=wind_mps)))["aircraft"]
    assert (keys["speed_mps"], keys["max_airspeed_mps"], keys["overhead_s"]) == pytest.approx((10, 10, 9), rel=0.06)


def test_what_was_not_measured_is_kept_and_marked(calibrate):
    printed = calibrate(flown(wind_mps=0, metered=False))
    assert yaml.safe_load(printed)["aircraft"]["hover_w"] == 600 and printed.count("not measured") == 3


def test_each_type_is_fitted_to_its_own_drones(calibrate):
    drones = [{"id": "drone1", "base": "base1"}, {"id": "=2", "base": "base1", "type": "old: slow"}]
    movements = [*flown(), *flown("=2", top_mps=10)]
    fitted = yaml.safe_load(calibrate(movements, drones=drones, aircraft_types={"old: slow": {}}))
    assert (round(fitted["aircraft"]["speed_mps"]), round(fitted["aircraft_types"]["old: slow"]["speed_mps"])) == (
        15,
        10,
    )


@pytest.mark.parametrize(
    ("tail", "words"),
    [
        ("", "no whole leg"),
        ("drone1,0,s1,cruise", "line 2: it has 4 cells"),
        ("drone1,0,s1,cruise,10,nan,,,0,0,0", "line 2: seconds"),
        ("nobody,0,s1,cruise,10,1,,,0,0,0", "'nobody' is not a drone"),
    ],
)
def test_a_bad_log_is_refused_by_its_line(calibrate, tail, words):
    assert words in calibrate([], tail=tail)
