"""What the files hold. That they fly is tested in the autopilots' simulators."""

import json

import pytest
from autopilot_support import CHART, at, cove, stage

from ffspt_ros import plan, save_plan
from ffspt_ros.cli.main import main

WAYPOINT, LAND, TAKEOFF, SPEED, SERVO, ACTUATOR, GRIPPER = 16, 21, 22, 178, 183, 187, 211


@pytest.fixture
def export(tmp_path):
    def run(mission, *flags):
        (tmp_path / "m.yaml").write_text(mission.model_dump_json(exclude_unset=True))
        save_plan(plan(mission, method="greedy"), tmp_path / "p.json")
        paths = [str(tmp_path / name) for name in ("m.yaml", "p.json", "qgc")]
        if main(["export", *paths[:2], "--format", "qgc", "--output", paths[2], *flags]):
            return None
        return [json.loads(path.read_text()) for path in sorted((tmp_path / "qgc").iterdir())]

    return run


def outline(document):
    """Each item's command, with its height or else its first parameter."""
    return [(item["command"], item.get("Altitude", item["params"][0])) for item in document["mission"]["items"]]


def test_each_file_takes_off_once_and_each_bottle_is_filled_at_the_water(export):
    jobs = [at(100, 200, id="s1", process_s=8), at(200, 200, id="s2", process_s=8)]
    mission = cove(aircraft={"bottles": 2}, autopilot={"station_heights_m": {"charger": 6}}, jobs=jobs)
    out, back = export(mission, "--firmware", "ardupilot")

    def sample(servo):
        return [(WAYPOINT, 20), (WAYPOINT, 3), *[(SERVO, servo), (WAYPOINT, 3)] * 2, (WAYPOINT, 20)]

    assert outline(out) == [(SPEED, 1), (TAKEOFF, 20), (SPEED, 1), *sample(9), *sample(10), (WAYPOINT, 20), (LAND, 6)]
    assert outline(back) == [(SPEED, 1), (TAKEOFF, 14), (SPEED, 1), (WAYPOINT, 14), (LAND, -6)]
    assert out["mission"]["firmwareType"] == 3


def test_it_goes_round_a_zone_and_carries_it_as_a_fence(export):
    corners = [at(20, 80), at(90, 80), at(90, 120), at(20, 120)]
    zones = [{"id": "colony", "corners": corners}, at(-300, 0, id="mast", radius_m=40)]
    out, _ = export(cove(no_fly=zones, clearance_m=20), "--firmware", "ardupilot")
    corner = out["mission"]["items"][3]["params"]
    assert CHART.to_metres((corner[5], corner[4]))[1] < 150
    ((polygon,), (circle,)) = out["geoFence"]["polygons"], out["geoFence"]["circles"]
    assert len(polygon["polygon"]) >= 4 and not polygon["inclusion"] and circle["circle"]["radius"] == 40


def test_px4_has_its_own_servo_command_and_a_lab_gets_a_drop(export):
    keys = {"sampler": {"kind": "servo", "outputs": [2]}, "release": {"kind": "gripper"}, "drop_height_m": 4}
    (document,) = export(cove(autopilot=keys, stages=[stage("lab", at(200, 0, id="lab"))]))
    opening = next(item for item in document["mission"]["items"] if item["command"] == ACTUATOR)
    assert opening["params"] == [None, 0.8, None, None, 0, 0, 0]
    assert outline(document)[-8:-3] == [(WAYPOINT, 4), *[(GRIPPER, 1), (WAYPOINT, 4)] * 2]


def test_a_height_above_the_water_is_not_taken_for_one_above_the_stations(export, capsys):
    mission = cove(autopilot={"rangefinder": {}, "sampler": {"kind": "gripper"}})
    assert (WAYPOINT, 3) not in outline(export(mission)[0]) and "--sample-height" in capsys.readouterr().err
    assert (WAYPOINT, -2) in outline(export(mission, "--sample-height", "-2")[0])
    assert export(mission, "--sample-height", "20") is None and export(cove()) is None
    assert "--firmware ardupilot" in capsys.readouterr().err
