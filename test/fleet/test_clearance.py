"""No launch without evidence, for drones that wait for their clearance and for those that know nothing of it."""

import math
from dataclasses import replace

import pytest
from fleet_support import Flying
from plain_support import Watch, cove
from support import place

from ffspt_ros.fleet.decide import clearance
from ffspt_ros.link.messages import BatteryReport, DroneReport

# What a sortie of the cove takes, with the reserve.
NEEDED = 0.66


def test_only_the_next_sortie_is_cleared_shortly_before_it_leaves_and_not_for_long():
    day = Flying().start()
    day.finish()

    for orders in day.orders:
        waiting = orders.sorties[2:]
        assert not any(sortie.cleared_until_s for sortie in waiting)
        for sortie in orders.sorties:
            assert sortie.cleared_until_s is None or sortie.cleared_until_s <= sortie.origin.depart_s + 60


def test_a_drone_that_waits_for_clearance_stays_when_the_scheduler_does_not_hear_it():
    day = Flying().start()
    day.fly_to_stop("d1", 3)
    day.edit, day.fleet.send = lambda report: None, lambda orders: None
    day.run(3000)

    assert day.fleet.tally.sorties == 2


@pytest.mark.parametrize(("topic", "code"), [(BatteryReport, "battery_silent"), (DroneReport, "drone_silent")])
@pytest.mark.parametrize("after_s", [100, 480, 560])
def test_a_topic_that_dies_stops_the_next_launch(topic, code, after_s):
    day = Watch(cove(1, 2)).dispatch()
    day.run(after_s)
    day.drop(topic)
    day.run(1500)

    assert len(day.drone.launches) == 1 and (code, "d1") in day.alerts
    day.change()
    day.finish()


@pytest.mark.parametrize("level", [0.2, 1.0])
@pytest.mark.parametrize("fills_in_s", [3600, math.inf])
def test_a_slow_or_dead_charger_launches_nothing_that_the_battery_does_not_cover(level, fills_in_s):
    day = Watch(cove(1, 2), level=level, fills_in_s=fills_in_s).dispatch()
    day.run(1100)
    assert ("charge_slow", "d1") in day.alerts

    day.drone.fills_in_s = 3600
    day.finish()
    assert min(day.drone.launches) >= NEEDED


def test_a_drone_is_kept_on_a_dead_charger_in_mid_sortie():
    plug = {"name": "charger", "attached": True, "recharges": True, "machines": [place("plug", 5500, 1000, 200)]}
    lab = {"name": "lab", "machines": [place("lab", 6000, 1000, 60)]}
    day = Watch(cove(stages=[lab, plug], jobs=[place("s1", 7000, 0, 60)]), fills_in_s=math.inf).dispatch()
    day.run(2500)

    assert day.drone.place == "plug" and ("drone_overdue", "d1") in day.alerts and day.done == {"s1"}
    day.drone.fills_in_s = 150
    assert day.run(2000, lambda: day.drone.place == "quay") and day.drone.level > 0.1


@pytest.mark.parametrize("wild", [0.0, 0.1, 1.0, math.nan])
@pytest.mark.parametrize("at_s", [8, 100, 300])
def test_one_wild_reading_turns_no_drone_back(wild, at_s):
    day = Watch().dispatch()
    day.run(at_s)
    day.change(BatteryReport, level=wild)
    day.tick()
    day.change()
    day.finish()

    assert "drone_diverted" not in day.codes and len(day.drone.launches) == 1


def test_one_wild_reading_launches_no_drone():
    day = Watch(level=0.3, fills_in_s=math.inf).dispatch()
    for _ in range(10):
        day.run(60)
        day.change(BatteryReport, level=1.0)
        day.tick()
        day.change()

    assert not day.drone.launches


def test_a_true_collapse_is_caught_within_seconds():
    day = Watch().dispatch()
    day.run(60)
    day.drone.level = 0.3

    assert day.run(8, lambda: "drone_diverted" in day.codes)


@pytest.mark.parametrize("skew_s", [45, 600, 86_400, -45])
def test_a_clock_that_is_off_is_told_of_and_launches_no_drone_uncharged(skew_s):
    day = Watch(cove(1, 3), skew_s=skew_s)
    day.run(30)
    assert ("clock_off", "d1") in day.alerts

    day.dispatch().finish()
    assert min(day.drone.launches) >= NEEDED
    day.drone.skew_s = 0
    day.run(60)
    assert day.alerts == set()


@pytest.mark.parametrize("skew_s", [-100, -60, 60])
def test_a_clock_that_goes_off_is_found_on_a_fast_clock_too(skew_s):
    day = Watch(cove(1, 2)).dispatch()
    day.speed, day.drone.skew_s = 50, skew_s
    day.finish()

    assert ("clock_off", "d1") in day.alerts


def test_a_drone_that_is_held_for_long_is_told_of_and_its_work_is_handed_on(monkeypatch):
    obstacle = clearance._obstacle
    monkeypatch.setattr(clearance, "_obstacle", lambda s, d, f: "it is odd" if d.id == "d1" else obstacle(s, d, f))
    day = Watch(cove(2, 4)).dispatch()
    assert day.run(600, lambda: ("departure_held", "d1") in day.alerts)

    day.finish()
    assert not day.drone.launches and day.codes.count("departure_held") < 16


def test_what_a_drone_says_reaches_the_operator_once():
    day = Watch()
    day.edit = lambda r: replace(r, detail="PreArm: {compass}") if isinstance(r, DroneReport) else r
    day.run(60)

    assert [event.message for event in day.events if event.code == "drone_says"] == ["d1 says: PreArm: {compass}"]
    assert ("drone_says", "d1") in day.alerts


@pytest.mark.parametrize("marked", [True, False], ids=["disk full", "disk gone"])
def test_a_recall_goes_out_with_no_store_and_outlasts_a_restart(tmp_path, marked):
    day = Watch(cove(1, 2), tmp_path).dispatch()
    day.run(100)
    day.scheduler.store._database.execute("PRAGMA query_only = 1")
    reply = day.scheduler.recall()
    day.run(20)
    assert reply.success and "not stored" in reply.message

    day.scheduler.store.mark_outdated(marked)
    day.restart(tmp_path)
    day.run(1500)
    assert (day.drone.place, len(day.drone.launches), day.done) == ("quay", 1, set())
    day.scheduler.resume()
    day.finish()


def test_of_two_schedulers_the_later_stands_by():
    day = Watch()
    day.scheduler.hear_rival(True, is_elder=True)
    day.dispatch().run(60)
    assert day.orders == [] and ("two_schedulers", "") in day.alerts

    day.scheduler.hear_rival(True, is_elder=False)
    day.dispatch().finish()


def test_a_drone_that_takes_orders_from_elsewhere_is_told_of():
    day = Watch(cove(1, 2)).dispatch()
    for _ in range(2):
        day.run(40)
        day.drone.revision += 1000
    day.run(20)

    assert ("two_schedulers", "d1") in day.alerts


def test_a_drone_that_reboots_on_its_pad_does_not_fly_its_last_sortie_again():
    day = Watch(cove(1, 1)).dispatch()
    day.run(900, lambda: day.drone.launches and day.drone.place == "quay")
    day.drop()
    day.drone.obeys = False
    day.run(40)
    day.drone.reboot()
    day.drone.obeys = True
    day.drone.hear(day.orders[-1])
    day.run(40)
    day.change()
    day.run(900)

    assert len(day.drone.launches) == 1 and day.done == {"s1"}
