from random import Random

import pytest
import shapely
from support import example

from ffspt_ros.flight.fence import fence_of


def ring(points):
    return [{"x": x, "y": y} for x, y in points]


def box(half_m):
    return ring([(-half_m, -half_m), (half_m, -half_m), (half_m, half_m), (-half_m, half_m)])


def barred(areas):
    return shapely.union_all([shapely.Polygon(area.points) for area in areas if not area.inclusion])


@pytest.mark.parametrize("seed", range(20))
def test_a_fence_covers_its_zone_and_stays_well_inside_the_clearance(seed):
    random = Random(seed)
    blobs = [shapely.Point(random.uniform(900, 1500), random.uniform(0, 600)).buffer(300) for _ in range(4)]
    zone = max(shapely.get_parts(shapely.union_all(blobs)), key=lambda part: part.area)
    zone = shapely.Polygon(zone.exterior)
    areas = fence_of(example(no_fly=[{"id": "z", "corners": ring(zone.exterior.coords)}]), [(0, 0)], 2_000)
    assert barred(areas).buffer(0.5).contains(zone) and zone.buffer(25).contains(barred(areas))
    assert sum(len(area.points) for area in areas) < len(zone.exterior.coords) / 2


def test_a_base_in_the_hole_of_a_zone_is_not_fenced_out():
    fence = barred(fence_of(example(no_fly=[{"id": "z", "corners": box(900), "holes": [box(500)]}]), [(0, 0)], 2_000))
    assert not fence.intersects(shapely.box(-450, -450, 450, 450))
    assert all(fence.buffer(0.01).contains(shapely.Point(x, y)) for x, y in ((700, 0), (0, 700), (-700, 0), (0, -700)))


def test_areas_to_keep_within_are_joined_and_far_zones_are_left_out():
    within = [{"id": "a", "corners": box(500)}, {"id": "b", "x": 700, "y": 0, "radius_m": 400}]
    zones = [{"id": "near", "x": 0, "y": 300, "radius_m": 50}, {"id": "far", "x": 0, "y": 9e4, "radius_m": 50}]
    circle, bounds = fence_of(example(fly_within=within, no_fly=zones), [(0, 0)], 2_000)
    assert (circle.points, circle.radius_m) == (((0, 300),), 50) and bounds.inclusion
    assert shapely.Polygon(bounds.points).contains(shapely.LineString([(-400, 0), (1000, 0)]))
