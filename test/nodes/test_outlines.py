import pytest
from support import require_ros

require_ros()

from ffspt_ros import msg  # noqa: E402
from ffspt_ros.model.geometry import Chart, distance_m  # noqa: E402
from ffspt_ros.nodes.common.outlines import rings_of  # noqa: E402

CHART = Chart("wgs84", (-64.0, 44.0))


def test_a_circle_on_the_earth_is_its_radius_from_its_centre():
    (ring,) = rings_of(msg.Zone(longitude=-66.1, latitude=43.8, radius_m=9260.0), CHART)
    assert [distance_m("wgs84", (-66.1, 43.8), point) for point in ring] == pytest.approx([9260] * len(ring))
    assert distance_m("wgs84", ring[0], ring[len(ring) // 2]) == pytest.approx(2 * 9260)


def test_a_polygons_holes_are_rings_of_their_own():
    east, north = [0.0, 9.0, 0.0, 1.0, 2.0, 1.0], [40.0, 40.0, 49.0, 41.0, 41.0, 42.0]
    zone = msg.Zone(corner_longitudes=east, corner_latitudes=north, hole_starts=[3])
    assert rings_of(zone, CHART) == [[(0, 40), (9, 40), (0, 49)], [(1, 41), (2, 41), (1, 42)]]
