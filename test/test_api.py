from support import example

import ffspt_ros


def test_the_reference_example_to_the_digit(tmp_path):
    mission = example()
    ffspt_ros.save_plan(ffspt_ros.plan(mission), tmp_path / "plan.json")
    plan = ffspt_ros.load_plan(tmp_path / "plan.json")

    assert (plan.method, plan.cost, plan.energy_wh, plan.makespan_s) == ("windowed", 100.5, 230.0, 2580)
    assert [(stop.place, stop.arrive_s, stop.depart_s) for stop in plan.itineraries[0].sorties[0].stops] == [
        ("base1", 0, 0),
        ("s1", 300, 420),
        ("lab1", 660, 660),
        ("charger1", 960, 2160),
        ("base1", 2400, 2580),
    ]
    assert ffspt_ros.check(mission, plan) == []
