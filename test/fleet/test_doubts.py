"""Reports that are nearly evidence: a landing beside a stop, and a sortie that only seems to end."""

import math

import pytest
from plain_support import HOME, PlainDrone, Watch, cove

from ffspt_ros.link.messages import DroneReport, Mode

LAB = (1200, 1000)
NO_ID = {"sortie_id": "", "stops_done": 0}
counting = pytest.mark.parametrize("fields", [{}, NO_ID], ids=["all", "no id"])


@counting
def test_a_drone_that_comes_down_beside_the_lab_has_not_delivered(fields):
    day = Watch(cove(2, 1))
    day.change(**fields)
    day.dispatch().run(900, lambda: day.drone.count == 2 and math.dist(day.drone.point, LAB) < 125)
    day.drone.obeys, day.drone.taken_to = False, ("", (LAB[0] + 30, LAB[1] - 20))

    assert day.run(60, lambda: ("drone_away", "d1") in day.alerts)
    day.finish()
    assert day.drones[1].delivered == ["s1"]


def test_a_drone_that_stands_beside_its_base_is_told_of():
    day = Watch()
    day.drone.point, day.drone.place = (HOME[0] + 80, HOME[1]), ""
    day.run(20)
    assert day.alerts == {("drone_away", "d1")}

    day.drone.point, day.drone.place = HOME, "quay"
    day.run(20)
    assert day.alerts == set()


def test_a_drone_that_is_never_heard_is_told_of():
    day = Watch()
    day.drop()
    day.restart()
    assert day.alerts == set()

    day.run(90)
    assert day.alerts == {("drone_unheard", "d1")}


@counting
def test_a_stray_report_from_the_base_does_not_lose_a_sortie(fields):
    day = Watch()
    day.change(**fields)
    day.dispatch().run(300, lambda: day.drone.launches)
    day.tick()
    day.drone.hear = lambda orders: None
    day.change(**fields, mode=Mode.IDLE, place="quay", point=HOME)
    day.tick()
    day.change(**fields)
    day.run(60)

    assert "drone_landed" in day.codes and day.scheduler.state.drones["d1"].flying


def test_a_sortie_is_followed_again_after_a_second_sender_was_believed():
    day = Watch().dispatch()
    day.run(60)
    drone, twin = day.drone, PlainDrone("d1", obeys=False)
    twin.hear = drone.hear = lambda orders: None
    day.edit = lambda report: None if isinstance(report, DroneReport) and report.sortie_id else report
    day.drones.append(twin)
    day.run(150)
    day.drones.pop()
    day.change()
    day.run(90)

    assert "drone_landed" in day.codes and day.scheduler.state.drones["d1"].flying


def test_a_second_sender_is_not_believed_in_a_gap_of_the_first():
    day = Watch().dispatch()
    day.run(100)
    day.drones.append(twin := PlainDrone("d1", obeys=False))
    twin.hear = lambda orders: None
    day.tick()
    day.tick()
    day.edit = lambda report: None if isinstance(report, DroneReport) and report.sortie_id else report
    day.run(20)

    assert day.scheduler.state.drones["d1"].contact.report.sortie_id and "drone_rebooted" not in day.codes
