import pytest
from support import example, place

from ffspt_ros import plan
from ffspt_ros.outputs.report.summary import Summary


def summary_of(**changes):
    mission = example(**changes)
    return Summary(mission, plan(mission, method="greedy"))


def test_the_reference_example():
    summary = summary_of()
    (flight,) = summary.flights
    used_wh = [526 * (1 - level) for visit in flight.visits for level in (visit.battery_in, visit.battery_out)]
    assert used_wh == pytest.approx([0, 0, 60, 80, 125, 125, 185, 0, 45, 0])
    lab, charger, base = summary.busiest_first()
    assert (lab.levels, charger.levels, base.levels) == ([(660, 2460, 1)], [(960, 2160, 1)], [(2400, 2580, 1)])
    assert (lab.share, base.share, base.full_share) == pytest.approx((1800 / 2580, 90 / 2580, 0))


@pytest.mark.parametrize(
    ("lab_s", "earliest_s", "verdict"),
    [(7200, 0, "The lab stage. Its busiest machine, lab1,"), (60, 0, "The drones."), (60, 36_000, "Time windows")],
)
def test_the_bottleneck(lab_s, earliest_s, verdict):
    stages = [{"name": "lab", "machines": [place("lab1", 3000, 4000, lab_s)]}]
    jobs = [place(f"s{i}", 0, 4000, earliest_s=earliest_s) for i in range(4)]
    assert summary_of(stages=stages, jobs=jobs).bottleneck().startswith(verdict)
