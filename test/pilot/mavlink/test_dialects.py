"""Each parameter that would make a mission unsafe is named."""

import struct

import pytest
from autopilot_support import cove
from pymavlink.dialects.v20 import ardupilotmega as mav
from scripted_autopilot import SET_UP, STOCK

from ffspt_ros.pilot.mavlink.ardupilot import ArduPilot
from ffspt_ros.pilot.mavlink.px4 import Px4

MISSION = cove(autopilot={"fence": True, "sampler": {"kind": "gripper"}})
PX4 = {"NAV_DLL_ACT": 2, "COM_LOW_BAT_ACT": 3, "BAT_CRIT_THR": 0.07, "MPC_XY_VEL_MAX": 12}
GOOD = {ArduPilot: STOCK | SET_UP | {"FENCE_ENABLE": 1}, Px4: PX4 | {"COM_TAKEOFF_ACT": 0, "GF_ACTION": 3}}


@pytest.mark.parametrize(
    ("dialect", "name", "value"),
    [
        (ArduPilot, "FS_GCS_ENABLE", 5),  # it would land in the sea
        (ArduPilot, "SYSID_MYGCS", 1),
        (ArduPilot, "BATT_FS_LOW_ACT", 1),
        (ArduPilot, "BATT_LOW_VOLT", 0),
        (ArduPilot, "BATT_LOW_MAH", 3_000),
        (ArduPilot, "WPNAV_SPEED", 900),
        (ArduPilot, "FENCE_TYPE", 3),
        (ArduPilot, "FENCE_ALT_MAX", 20),
        (Px4, "NAV_DLL_ACT", 1),
        (Px4, "COM_LOW_BAT_ACT", 2),
        (Px4, "BAT_CRIT_THR", 0.25),
        (Px4, "MPC_XY_VEL_MAX", 9),
        (Px4, "COM_TAKEOFF_ACT", 1),
        (Px4, "GF_ACTION", 1),
    ],
)
def test_one_wrong_parameter_is_one_problem(dialect, name, value):
    assert set(GOOD[dialect]) == set(dialect.parameters)
    (problem,) = dialect().problems(GOOD[dialect] | {name: value}, MISSION.aircraft, MISSION.autopilot, 255)
    assert name in problem


def test_px4_sends_an_integer_as_its_bytes():
    (disguised,) = struct.unpack("<f", struct.pack("<i", 3))
    assert Px4().value(mav.MAVLink_param_value_message(b"GF_ACTION", disguised, mav.MAV_PARAM_TYPE_INT32, 0, 0)) == 3
