"""The checker's rules for wind, hours, zones, separation and bottles, on plans written by hand."""

from dataclasses import replace

import pytest
from support import WINDY, place, two_bottles

from ffspt_ros import Plan, check
from ffspt_ros.model.plan import Itinerary, Sortie, Stop
from ffspt_ros.model.position import Position
from ffspt_ros.model.situation import DroneStart, Situation, Track

STOPS = (("base1", 0, 0), ("s1", 420, 540), ("s2", 840, 960), ("lab1", 1320, 1320), ("base1", 1620, 3240))
NORTH = {"wind_mps": 8, "wind_from_deg": 0}
SORTIE = Sortie("s1", tuple(Stop(*stop) for stop in STOPS), ("s1", "s2"))
GOOD = Plan("test", 204.70, None, 386.80, 3240, (Itinerary("drone1", (SORTIE,)),))


def broken(mission, plan=GOOD, situation=None):
    return [violation.rule for violation in check(mission, plan, situation) if violation.rule != "totals"]


def with_stops(change):
    sortie = replace(SORTIE, stops=tuple(map(change, SORTIE.stops)))
    return replace(GOOD, itineraries=(Itinerary("drone1", (sortie,)),))


def test_the_example_passes_to_the_digit():
    assert check(two_bottles(), GOOD) == []


@pytest.mark.parametrize(
    ("changes", "rules"),
    [
        ({"aircraft": {**WINDY, "bottles": 1}}, ["bottles"]),
        (
            {"aircraft_types": {"a": {"bottles": 1}}, "drones": [{"id": "drone1", "base": "base1", "type": "a"}]},
            ["bottles"],
        ),
        ({"weather": [NORTH, {**NORTH, "from_s": 1619, "gust_mps": 12.1}]}, ["weather"]),
        ({"weather": [NORTH, {**NORTH, "from_s": 1620, "gust_mps": 30}]}, []),
        ({"weather": [NORTH, {**NORTH, "from_s": 600, "unknown": True}]}, ["weather"]),
        ({"weather": [{**NORTH, "visibility_m": 900}], "min_visibility_m": 1000}, ["weather"]),
        ({"weather": [NORTH, {"from_s": 1000, "wind_mps": 12, "wind_from_deg": 180}]}, ["energy"]),
        ({"weather": [NORTH, {"from_s": 1320, "wind_mps": 12, "wind_from_deg": 180}]}, []),
        ({"hours": [["00:00", "00:26"]]}, ["hours"]),
        ({"hours": [["23:00", "00:10"], ["00:10", "00:27"]]}, []),
        ({"hours": [["08:00", "17:00"]], "start": "2026-06-01T11:00Z", "time_zone": "America/Halifax"}, []),
        ({"hours": [["08:00", "17:00"]], "start": "2026-01-01T11:00Z", "time_zone": "America/Halifax"}, ["hours"]),
        ({"no_fly": [{"id": "z", "x": 149, "y": 2000, "radius_m": 100}]}, ["no_fly"]),
        ({"no_fly": [{"id": "z", "x": 151, "y": 2000, "radius_m": 100}]}, []),
        ({"no_fly": [{"id": "z", "x": 99, "y": 2000, "radius_m": 100}], "clearance_m": 0}, ["no_fly"]),
        ({"fly_within": [{"id": "z", "x": 1500, "y": 2000, "radius_m": 2551}]}, []),
        ({"fly_within": [{"id": "z", "x": 1500, "y": 2000, "radius_m": 2549}]}, ["no_fly"] * 4),
        ({"separation": {}}, ["altitude"] * 4),
    ],
)
def test_each_rule_holds_up_to_its_edge(changes, rules):
    assert broken(two_bottles(**changes)) == rules


@pytest.mark.parametrize(
    ("keys", "rules"),
    [
        ({"windows": [[0, 419], [421, 900]]}, ["window"]),
        ({"windows": [[0, 10], [400, 420]]}, []),
        ({"max_hold_s": 779}, ["max_hold"]),
        ({"max_hold_s": 780}, []),
    ],
)
def test_each_sample_has_its_own_limits(keys, rules):
    assert broken(two_bottles(jobs=[place("s1", 0, 4000, 120, **keys), place("s2", 3000, 4000, 120)])) == rules


def test_jobs_on_one_sortie_skip_the_same_stages():
    assert broken(two_bottles(jobs=[place("s1", 0, 4000, 120), place("s2", 3000, 4000, 120, skip=["lab"])])) == [
        "bottles"
    ]


def test_a_wind_that_it_cannot_beat():
    mission = two_bottles(aircraft={**WINDY, "max_wind_mps": None}, weather=[{"wind_mps": 21, "wind_from_deg": 0}])
    assert "wind" in broken(mission)


def test_corners_lead_round_a_zone_and_count_in_the_leg():
    mission = two_bottles(no_fly=[{"id": "z", "x": 0, "y": 2000, "radius_m": 20}])

    def through(**corner):
        return with_stops(lambda stop: replace(stop, via=(Position(**corner),)) if stop.place == "s1" else stop)

    assert broken(mission, through(x=71, y=2000)) == []
    assert broken(mission, through(x=69, y=2000)) == ["no_fly"]
    assert "flight_time" in broken(mission, through(x=-1500, y=2000))
    assert broken(mission, through(lat=1, lon=2)) == ["route"]


def test_a_sortie_under_way_counts_against_the_most():
    drones = [{"id": name, "base": "base1"} for name in ("drone1", "drone2")]
    situation = Situation(0, (DroneStart("drone1", "base1"), DroneStart("drone2", "base1", 60, 60)))
    assert broken(two_bottles(drones=drones, max_under_way=1), GOOD, situation) == ["max_under_way"]
    assert broken(two_bottles(drones=drones, max_under_way=2), GOOD, situation) == []


@pytest.mark.parametrize(
    ("from_s", "altitude_m", "rules"),
    [(110, 44, ["separation"]), (110, 45, []), (135, 30, ["separation"]), (160, 30, [])],
)
def test_crossing_drones_differ_in_height_or_in_time(from_s, altitude_m, rules):
    """Ours is at (0, 2000) at 210 s, and the other 100 s after it sets out."""
    other = Track("other", ((-1500, 2000), (1000, 2000), (1500, 2000)), from_s, from_s + 200, altitude_m)
    situation = Situation(0, (DroneStart("drone1", "base1"),), traffic=(other,))
    assert broken(two_bottles(separation={}), with_stops(lambda s: replace(s, altitude_m=30)), situation) == rules


@pytest.mark.parametrize(
    ("lat", "start", "rules"),
    [
        (44.6, "2026-06-21T08:35Z", []),  # Halifax's sun rises at 08:29 UTC, and sets at 00:03
        (44.6, "2026-06-21T08:25Z", ["daylight"]),
        (44.6, "2026-06-21T23:55Z", []),
        (44.6, "2026-06-22T00:05Z", ["daylight"]),
        (78, "2026-06-21T04:13Z", []),
        (78, "2026-12-21T16:00Z", ["daylight"]),
    ],
)
def test_daylight_is_that_of_the_first_base(lat, start, rules):
    bases = [{"id": name, "lat": lat, "lon": -63.6 + i / 1000} for i, name in enumerate(("base1", "base2"))]
    mission = two_bottles(frame="wgs84", bases=bases, stages=[], jobs=[], daylight=True, start=start)
    transfer = Sortie(None, (Stop("base1", 0, 0), Stop("base2", 120, 120)))
    assert broken(mission, replace(GOOD, itineraries=(Itinerary("drone1", (transfer,)),))) == rules
