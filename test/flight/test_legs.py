"""The flight model, against the worked example and against the checker's own arithmetic."""

import math
from itertools import pairwise
from random import Random

import pytest
from support import WINDY, two_bottles

from ffspt_ros.flight.legs import FlightModel
from ffspt_ros.flight.power import Wind
from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.checker import physics
from ffspt_ros.model.checker.hours import Hours
from ffspt_ros.model.conditions import Spell

ON_EARTH = {"frame": "wgs84", "stages": [], "jobs": []}


def test_the_example_to_the_digit():
    mission = two_bottles()
    model, points = FlightModel(mission), [(0, 0), (0, 4000), (3000, 4000), (3000, 0), (0, 0)]
    legs = [model.leg(mission.aircraft, a, b, model.sky.wind_at(0)) for a, b in pairwise(points)]

    assert [leg.wh for leg in legs] == pytest.approx([131.12, 70.15, 75.38, 70.15], abs=0.006)
    assert [math.ceil(leg.seconds / 60) for leg in legs] == [7, 5, 6, 5]
    assert model.work_s(mission.stations[1], 2, 0) == 2100
    assert model.work_s(mission.bases[0], 2, 386.8) == pytest.approx(60 + 1547.2)


@pytest.mark.parametrize("frame", ["local", "wgs84"])
def test_legs_tables_and_the_checker_agree(frame):
    random, scale = Random(1), 3000 if frame == "local" else 0.03
    mission = (
        two_bottles() if frame == "local" else two_bottles(**ON_EARTH, bases=[{"id": "base1", "lat": 0, "lon": 0}])
    )
    model = FlightModel(mission)
    for _ in range(60):
        limits = random.choice([{}, {"max_power_w": None}, {"max_airspeed_mps": None, "max_power_w": None}])
        aircraft, wind = Aircraft(**WINDY | limits), Wind(random.choice([0, 8, 17, 25]), random.uniform(0, 360))
        points = [(random.uniform(-scale, scale), random.uniform(-scale, scale)) for _ in range(3)]
        seconds, wh = model.table(aircraft, points, points, wind)
        for i, a in enumerate(points):
            for j, b in enumerate(points):
                spell = Spell(wind_mps=wind.mps, wind_from_deg=wind.from_deg)
                true = physics.fly(aircraft, physics.segments_of(frame, (a, b)), spell)
                leg = model.leg(aircraft, a, b, wind)
                assert (seconds[i, j], wh[i, j]) == pytest.approx(true)
                assert ((leg.seconds, leg.wh) if leg else (math.inf, math.inf)) == pytest.approx(true)


def test_the_reserve_is_charged_the_worst_wind_that_a_leg_meets():
    mission = two_bottles(weather=[{"wind_mps": 0}, {"from_s": 600, "wind_mps": 8, "wind_from_deg": 0}])
    model = FlightModel(mission)

    def charged(from_s, to_s):
        return model.worst_wh(mission.aircraft, (0, 0), (0, 4000), model.sky.wind_at(0), from_s, to_s)

    assert (charged(0, 600), charged(0, 601)) == pytest.approx((75.38, 131.12), abs=0.006)


@pytest.mark.parametrize("seed", range(12))
def test_groundings_are_where_the_checker_objects(seed):
    random = Random(seed)
    weather = [
        {"from_s": 9000 * i, "wind_mps": random.uniform(0, 13), "wind_from_deg": 0, "unknown": random.random() < 0.05}
        | {"visibility_m": random.uniform(0, 9000)}
        for i in range(20)
    ]
    mission = two_bottles(
        **ON_EARTH,
        bases=[{"id": "base1", "lat": random.choice([-70, -30, 44, 66, 68]), "lon": random.uniform(-180, 180)}],
        start=random.choice(["2026-03-07T12:00Z", "2026-05-24T00:00Z", "2026-10-31T12:00Z", "2026-12-01T00:00Z"]),
        time_zone="America/Halifax",
        daylight=seed % 3 > 0,
        hours=random.choice([[], [["08:00", "12:00"], ["12:00", "17:00"]], [["22:00", "09:30"]]]),
        weather=weather,
        min_visibility_m=1000,
    )
    sky, hours = FlightModel(mission).sky, Hours(mission)
    for _ in range(150):
        from_s = random.uniform(0, 4 * 86_400)
        to_s = from_s + random.uniform(60, 7200)
        grounded = [g for g in sky.groundings(mission.aircraft, from_s, to_s) if g.from_s < to_s and from_s < g.to_s]
        assert bool(grounded) == any(hours.objections(mission.aircraft, from_s, to_s)), (from_s, to_s)
