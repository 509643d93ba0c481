from itertools import permutations

import pytest

from benchmarks.exhaustive import best_plan, repairman_optimum
from benchmarks.missions import KINDS, OPTIONS, generate, repairman, tiny


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_fixes_the_mission(kind):
    assert generate(kind, 30, 1, options=OPTIONS) == generate(kind, 30, 1, options=OPTIONS)
    assert generate(kind, 30, 1).jobs != generate(kind, 30, 2).jobs


def test_tiny_missions_use_every_option():
    missions = [tiny(seed) for seed in range(50)]
    for key in ("priority", "skip", "earliest_s", "latest_s", "target_s", "max_hold_s"):
        assert any(getattr(job, key) for mission in missions for job in mission.jobs), key
    assert {mission.frame for mission in missions} == {"local", "wgs84"}
    assert {len(mission.stages) for mission in missions} == {0, 1, 2, 3}
    assert any(station.closed for mission in missions for station in mission.stations)


def test_a_repairman_costs_the_sum_of_its_arrival_times(tmp_path):
    places = (3, -4, 9, -2)
    (tmp_path / "line.txt").write_text("4\n0 0 0\n" + "\n".join(f"{x} 0 1" for x in places))
    mission = repairman(tmp_path / "line.txt")
    best = min(
        sum((4 - i) * abs(to - at) for i, (at, to) in enumerate(zip((0, *order), order)))
        for order in permutations(places)
    )
    assert repairman_optimum(mission) == best_plan(mission).cost == best
