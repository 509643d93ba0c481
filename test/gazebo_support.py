"""A harbour with wind and a zone, what its tracks must show, and a kinematic double of a generated world's drones."""

import math
from typing import NamedTuple
from xml.etree import ElementTree

import pytest
import yaml
from support import ROOT

from ffspt_ros import Mission

# It lies across the way from the quay to both of the sites in the north.
SWIMMERS = {"id": "swimmers", "x": 35, "y": 65, "radius_m": 25}
WIND_MPS = 4  # from the north


class Pose(NamedTuple):
    time_s: float
    east: float
    north: float
    up: float


def windy_harbour():
    """config/harbour.yaml with a zone, wind, climbs, two bottles, a second type of aircraft and charging by the Wh."""
    keys = yaml.safe_load((ROOT / "config" / "harbour.yaml").read_text())
    keys["aircraft"] |= {"altitude_m": 10, "descent_mps": 2.5, "overhead_s": 3, "max_airspeed_mps": 10}
    keys["aircraft"] |= {"bottles": 2, "battery_wh": 40}
    keys["drones"][2]["type"] = "large"
    keys["bases"][1] |= {"process_s": 5, "charge_w": 3000}
    return Mission.model_validate(
        keys
        | {"aircraft_types": {"large": {"altitude_m": 15, "battery_wh": 60}}, "no_fly": [SWIMMERS], "clearance_m": 10}
        | {"weather": [{"wind_mps": WIND_MPS, "wind_from_deg": 0}]}
    )


def assert_flies_the_windy_harbours_legs(tracks):
    """`tracks` has each drone's poses. The figures are worked out here, and owe nothing to the flight model."""
    poses = [pose for track in tracks.values() for pose in track]
    from_zone_m = min(math.dist(pose[1:3], (SWIMMERS["x"], SWIMMERS["y"])) for pose in poses) - SWIMMERS["radius_m"]
    assert 9 < from_zone_m < 15, "a drone goes round the zone, at the clearance"

    airspeeds_mps = []
    for drone, track in tracks.items():
        height_m = track[0].up + (15 if drone == "drone3" else 10)
        for a, b in zip(track, track[10:]):
            east, north, up = ((to - at) / (b.time_s - a.time_s) for at, to in zip(a[1:], b[1:]))
            assert math.hypot(east, north) < 8.1
            assert abs(up) < 2.6 or min(a.up, b.up) < 4.5  # it hurries over the last metres to a pad
            airspeeds_mps.append(math.hypot(east, north + WIND_MPS))
            if math.hypot(east, north) > 5 and b.up > 4.5:
                assert b.up == pytest.approx(height_m, abs=1), f"{drone} crosses at its height"
    assert max(airspeeds_mps) == pytest.approx(10, abs=0.2), "the wind holds a drone back"


def drone_models(world_sdf):
    models = ElementTree.fromstring(world_sdf).iter("model")
    return {model.get("name"): model for model in models if model.find("plugin") is not None}


def system(model, name):
    """The settings of one of a model's systems."""
    (plugin,) = (plugin for plugin in model.iter("plugin") if plugin.get("name").endswith(f"::{name}"))
    return {child.tag: child.text for child in plugin}


class KinematicDrone:
    """Not Gazebo: it only obeys the world file's figures, and moves at the commanded velocity.

    Its battery has a fixed load, and a charger that stops at 90%.
    """

    def __init__(self, model):
        self.position = tuple(map(float, model.findtext("pose").split()[:3]))
        self.velocity, self.draining, self.charging = (0.0, 0.0, 0.0), False, False
        battery = system(model, "LinearBatteryPlugin")
        capacity_ah = float(battery["capacity"])
        self.percentage = 100 * float(battery["initial_charge"]) / capacity_ah
        self._drain_per_s = 100 * float(battery["power_load"]) / float(battery["voltage"]) / capacity_ah / 3600
        self._charge_per_s = 100 / float(battery["charging_time"]) / 3600

    def step(self, seconds):
        self.position = tuple(at + speed * seconds for at, speed in zip(self.position, self.velocity))
        self.percentage -= self.draining * self._drain_per_s * seconds
        if self.charging and self.percentage < 90:
            self.percentage = min(90.0, self.percentage + self._charge_per_s * seconds)
