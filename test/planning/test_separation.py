"""Heights and delays that keep drones apart, held against drones' positions second by second."""

import math
from itertools import combinations, pairwise

import numpy as np
import pytest
from support import WINDY, example, place

from benchmarks.missions import generate
from ffspt_ros import check, plan
from ffspt_ros.model.situation import DroneStart, Situation, Track
from ffspt_ros.planning.solve import settings_for, solve


def samples(mission, itinerary):
    """Rows of time, x, y and height."""
    points, rows = {each.id: each.point for each in (*mission.stations, *mission.jobs)}, []
    for sortie in itinerary.sorties:
        for before, stop in pairwise(sortie.stops):
            path = np.array([points[before.place], *(corner.point for corner in stop.via), points[stop.place]])
            flown = np.cumsum([0, *(math.dist(a, b) for a, b in pairwise(path))])
            times = np.arange(before.depart_s, stop.arrive_s, 6)
            along = np.interp(times, (before.depart_s, stop.arrive_s), (0, flown[-1]))
            rows += zip(times, *(np.interp(along, flown, axis) for axis in path.T), [stop.altitude_m] * len(times))
    return np.array(rows).reshape(-1, 4)


def close_passes(mission, result):
    rule, count = mission.separation, 0
    for a, b in combinations([samples(mission, own) for own in result.itineraries], 2):
        seconds, east, north, height = np.abs(a[:, None] - b[None]).transpose(2, 0, 1)
        near = np.hypot(east, north) < 2 * rule.horizontal_m
        count += ((seconds <= rule.slack_s) & near & (height < rule.vertical_m)).sum()
    return count


@pytest.mark.parametrize(("seed", "altitude_m"), [(0, 30), (1, 45), (2, 120), (3, 30)])
def test_no_close_pass_is_left_however_few_the_levels(seed, altitude_m):
    mission = generate("open", jobs=14, seed=seed)
    zone = {"id": "z", "x": 9000, "y": 9000, "radius_m": 600}
    mission = mission.replace(aircraft=dict(mission.aircraft) | {"altitude_m": altitude_m}, no_fly=[zone])
    free, apart = plan(mission, method="greedy"), plan(mission := mission.replace(separation={}), method="greedy")

    assert check(mission, apart) == [] and close_passes(mission, apart) == 0
    assert apart.served == free.served
    assert altitude_m < 120 or apart.cost == free.cost


def two_drones(altitude_m):
    drones = [{"id": f"drone{i}", "base": "base1"} for i in (1, 2)]
    jobs = [place(f"s{i}", 0, 4000 + i, 120) for i in (1, 2)]
    aircraft = WINDY | {"bottles": 1, "altitude_m": altitude_m}
    return example(aircraft=aircraft, drones=drones, stages=[], jobs=jobs, separation={})


def test_a_departure_moves_only_where_the_levels_run_out():
    def departures(altitude_m):
        return sorted(
            s.origin.depart_s for own in plan(two_drones(altitude_m), method="greedy").itineraries for s in own.sorties
        )

    assert departures(45) == [0, 0]
    assert departures(44)[1] > 0


def test_a_drone_in_the_air_keeps_its_level():
    mission = two_drones(45)
    aloft = Track("drone2", ((0, 4000), (0, 0)), 0, 300, 30)
    situation = Situation(
        0, (DroneStart("drone1", "base1"), DroneStart("drone2", "base1", 300, 9000)), traffic=(aloft,)
    )
    first = solve(mission, settings_for(mission, method="greedy"), situation=situation).itineraries[0].sorties[0]

    assert (first.origin.depart_s, first.sites[0].altitude_m) == (0, 45)
