"""What has gone wrong in other fleets. Those faults that need DDS are in test/nodes/test_scheduler.py."""

import math

import pytest
from fleet_support import Flying, ask, bay, jobs_in, places, stand
from support import place

from ffspt_ros.fleet.outputs import JobState, Request
from ffspt_ros.fleet.scheduler import Scheduler
from ffspt_ros.fleet.settings import FleetSettings
from ffspt_ros.link.messages import BatteryReport, Mode, StationReport


@pytest.mark.parametrize("down_s", [0, 200, 3000])
def test_a_restart_loses_nothing(tmp_path, down_s):
    day = Flying(folder=tmp_path).start()
    day.fly_to_stop("d1", 2)
    before = day.plan
    day.restart()
    assert day.plan == before

    day.fleet.advance(day.fleet.now_s + down_s)
    assert day.round().plan.revision >= before.revision
    day.finish()


def test_a_part_charged_drone_gets_only_what_it_can_cover_until_it_has_charged():
    scheduler = Scheduler(bay(bases=bay().bases[:1], drones=bay().drones[:1], jobs=bay().jobs[:1]))
    stand(scheduler, 100)
    assert jobs_in(ask(scheduler, 100, time_limit_s=1).plan, JobState.PLANNED) == {"s0"}

    output = stand(scheduler, 101, level=0.3)
    assert [orders.sorties for orders in output.orders] == [()]
    assert output.events[0].code == "battery_low"
    assert stand(scheduler, 110, level=0.31).events == []
    assert stand(scheduler, 119, level=0.9).events == []
    assert jobs_in(stand(scheduler, 120, level=0.9).plan, JobState.PLANNED) == {"s0"}


def test_a_gauge_that_stops_short_of_full_sends_no_drone_back_and_forth():
    day = Flying(bay(jobs=[*bay().jobs[:2], place("edge", 100, 14_100, 60)]))
    day.edit = lambda r: BatteryReport(r.drone, r.stamp_s, r.level * 0.95) if isinstance(r, BatteryReport) else r
    day.round()
    day.start().until(lambda: day.fleet.at_rest and not day.scheduler.busy)

    assert jobs_in(day.plan, JobState.UNASSIGNED) == {"edge"}
    assert day.fleet.tally.sorties <= 5


def test_a_job_that_drains_every_drone_is_given_up_after_three_tries():
    day = Flying(bay(jobs=bay().jobs[:1], drones=bay().drones[:1])).start()
    for _ in range(3):
        day.until(lambda: jobs_in(day.plan, JobState.ACTIVE))
        day.drain("d1", 0.7)
    day.run(2000)

    assert day.plan.jobs[0].reason == "given_up" and day.fleet.tally.sorties == 3
    day.scheduler.cancel(["s0"])
    day.scheduler.request(Request(bay().jobs[:1]), day.fleet.now_s)
    day.finish()


def test_a_charging_drone_gets_no_work_that_starts_now():
    scheduler = Scheduler(bay())
    stand(scheduler, 100, only=["d2"])
    stand(scheduler, 100, level=0.2, mode=Mode.CHARGING, only=["d1"])
    charging, ready = ask(scheduler, 100).plan.itineraries

    assert charging.sorties[0].stops[0].depart_s >= 100 + 180
    assert ready.sorties[0].stops[0].depart_s == 102


def test_a_burst_of_requests_is_answered_from_one_solve_and_a_bad_one_stops_none():
    scheduler = Scheduler(bay())
    stand(scheduler, 100)
    for i in range(50):
        scheduler.request(Request([place(f"j{i}", math.nan if i == 7 else 100 * i, 3000)]), 100)
    replies = scheduler.step(100).replies
    scheduler.finish(scheduler.next_task(100).run())
    replies += scheduler.step(100).replies

    assert sorted(reply.success for _, reply in replies) == [False] + [True] * 49
    assert len(jobs_in(scheduler.plan, JobState.PLANNED)) == 49


def test_an_impossible_job_is_explained_and_the_rest_are_planned():
    scheduler = Scheduler(bay(jobs=[*bay().jobs, place("far", 0, 50_000)]))
    stand(scheduler, 100)
    reply = ask(scheduler, 100)

    assert reply.success and len(jobs_in(reply.plan, JobState.PLANNED)) == 6
    assert "far: out_of_range: needs 1" in reply.message and "447 Wh" in reply.message


@pytest.mark.parametrize("busy_until_s", [None, 5000])
def test_occupancy_counts_from_the_first_message(busy_until_s):
    scheduler = Scheduler(bay())
    scheduler.receive(StationReport("lab1", 0, True, 1, busy_until_s), 90)
    stand(scheduler, 100)
    plan = ask(scheduler, 100).plan

    stops = [stop for orders in plan.itineraries for sortie in orders.sorties for stop in sortie.stops]
    assert all(stop.arrive_s >= (busy_until_s or math.inf) for stop in stops if stop.place == "lab1")
    assert len(jobs_in(plan, JobState.PLANNED)) == 6


def test_a_result_is_checked_against_the_state_at_its_commit():
    day = Flying(min_gain=0).start()
    day.scheduler.request(Request([place("near", 200, 500)]), day.fleet.now_s)
    for orders in day.scheduler.step(day.fleet.now_s).orders:
        day.fleet.send(orders)
    result = day.scheduler.next_task(day.fleet.now_s).run()
    day.run(1500)  # sorties leave while the solve runs
    day.inject("station_outage", "lab2", duration_s=9000)
    flying = [orders.sorties[0] for orders in day.plan.itineraries]
    day.scheduler.finish(result)
    day.round()

    assert [orders.sorties[0] for orders in day.plan.itineraries] == flying
    assert not any(stop.place == "lab2" for o in day.plan.itineraries for s in o.sorties[1:] for stop in s.stops)
    day.finish()


def test_a_mission_ends_though_a_drone_never_comes_back():
    day = Flying().start()
    day.fly_to_stop("d1", 1)
    day.edit = lambda report: None if getattr(report, "drone", "") == "d1" else report
    day.inject("drone_fault", "d1", duration_s=60)
    day.finish()

    assert {"drone_silent", "drone_lost", "job_requeued"} <= set(day.codes)
    assert ("drone_silent", "d1") in day.alerts


@pytest.mark.parametrize("level", [87.0, -0.01, math.nan, math.inf])
def test_a_level_out_of_range_is_unknown_and_warned_of_once_in_a_while(level):
    scheduler = Scheduler(bay())
    events = [event for now_s in range(100, 1000, 5) for event in stand(scheduler, now_s, level).events]
    plan = ask(scheduler, 1000).plan

    assert places(plan) == [] and {status.reason for status in plan.jobs} == {"no_drone"}
    assert sum((event.code, event.subject) == ("battery_invalid", "d1") for event in events) == 2
    assert "battery_scale" in next(alert.message for alert in scheduler.alerts() if alert.code == "battery_unknown")


def test_battery_scale_says_what_full_is():
    scheduler = Scheduler(bay(), FleetSettings(battery_scale=100))
    stand(scheduler, 100, level=87.0)

    assert ask(scheduler, 100).plan.itineraries[0].sorties[0].stops[0].battery == pytest.approx(0.87)


def test_stamps_from_another_clock_are_told_of_and_do_no_harm():
    day = Flying()
    day.edit = lambda report: type(report)(**{**vars(report), "stamp_s": report.stamp_s + 1.8e9})
    day.start().finish()

    assert day.codes == ["clock_off"] * 2
