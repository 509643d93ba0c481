import math

import pytest
from files_support import seeded
from hypothesis import given
from hypothesis import strategies as st

from ffspt_ros.model.geometry import Chart, distance_m, distance_table_m, towards

points = st.tuples(st.floats(-180, 180), st.floats(-89, 89))
frames = st.sampled_from(["local", "wgs84"])


def test_known_distances():
    assert distance_m("local", (0, 0), (3, 4)) == 5
    # A degree of the equator, across the date line, and the WGS84 quarter meridian.
    assert distance_m("wgs84", (179.5, 0), (-179.5, 0)) == pytest.approx(6_378_137 * math.pi / 180)
    assert distance_m("wgs84", (0, 0), (0, 90)) == pytest.approx(10_001_965.729)


@seeded
@given(frames, st.lists(points, max_size=3), st.lists(points, min_size=1, max_size=3), st.floats(0, 2e7))
def test_the_table_is_exact_within_range_and_never_brings_a_pair_into_range(frame, rows, columns, within_m):
    table = distance_table_m(frame, rows, columns, within_m)
    assert table.shape == (len(rows), len(columns))
    for i, a in enumerate(rows):
        for j, b in enumerate(columns):
            exact_m = distance_m(frame, a, b)
            share = 1e-9 if min(exact_m, table[i, j]) <= within_m else 0.006
            assert table[i, j] == pytest.approx(exact_m, rel=share, abs=1e-6)


@seeded
@given(frames, points, points, st.floats(0, 2))
def test_towards_stays_on_the_way_and_stops_at_the_end(frame, a, b, share):
    whole_m = distance_m(frame, a, b)
    point = towards(frame, a, b, share * whole_m)
    assert distance_m(frame, a, point) == pytest.approx(min(share, 1) * whole_m, abs=1e-3)
    assert distance_m(frame, point, b) == pytest.approx(max(1 - share, 0) * whole_m, abs=1e-3)


@seeded
@given(frames, points, st.tuples(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6)))
def test_a_chart_converts_there_and_back(frame, origin, position):
    chart = Chart(frame, origin)
    assert chart.to_metres(chart.from_metres(position)) == pytest.approx(position, abs=1e-3)


def test_a_chart_has_east_first():
    east_m, north_m = Chart("wgs84", (-63, 44)).to_metres((-62.99, 44))
    assert east_m == pytest.approx(802, abs=1) and abs(north_m) < 1
