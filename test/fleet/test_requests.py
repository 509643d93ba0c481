import math
import pickle

import pytest
from fleet_support import Flying, ask, bay, jobs_in, places, stand
from support import place

import ffspt_ros
from ffspt_ros.fleet import intake, requests
from ffspt_ros.fleet.outputs import JobState, Request
from ffspt_ros.fleet.scheduler import Scheduler


@pytest.fixture
def scheduler():
    scheduler = Scheduler(bay())
    stand(scheduler, 100)
    return scheduler


def test_the_first_plan_is_as_good_as_offline_however_far_the_clock_runs_meanwhile():
    mission = bay(jobs=[place("a", 600, 6000, latest_s=900), place("b", 5000, 6000)], planner={"work_limit": 1})
    scheduler = Scheduler(mission)
    stand(scheduler, 100)
    scheduler.request(Request(), 100)
    assert scheduler.step(100, speed=1000).orders == []
    task = pickle.loads(pickle.dumps(scheduler.next_task(100)))
    stand(scheduler, 10_000)
    scheduler.finish(result := task.run())
    ((_, reply),) = scheduler.step(10_000, speed=1000).replies

    assert (task.mission, result.served) == (mission, 2)
    assert (reply.plan.cost, reply.plan.lower_bound) == pytest.approx((result.cost, result.lower_bound))
    assert reply.plan.start_s > 10_000


def test_a_later_plan_for_an_idle_fleet_is_shifted_whole():
    day = Flying(bay(jobs=bay().jobs[:1])).start()
    day.finish()
    day.scheduler.request(Request(bay().jobs[1:]), day.fleet.now_s)
    day.scheduler.step(day.fleet.now_s)
    result = day.scheduler.next_task(day.fleet.now_s).run()
    day.run(6000)
    day.scheduler.finish(result)
    day.round()

    solved = [stop.place for itinerary in result.itineraries for sortie in itinerary.sorties for stop in sortie.stops]
    assert places(day.plan) == solved
    day.finish()


def test_the_mission_file_is_taken_once_and_a_request_id_adds_nothing_twice(scheduler):
    assert ask(scheduler, 100).plan.cost == pytest.approx(ffspt_ros.plan(bay()).cost)
    scheduler.cancel(["s0"])
    for _ in range(2):
        assert ask(scheduler, 100, request_id="r", jobs=[place("new", 500, 500)]).success
    plan = ask(scheduler, 100).plan

    assert len(plan.jobs) == 7 and jobs_in(plan, JobState.CANCELLED) == {"s0"}
    assert ask(scheduler, 100, jobs=[place("s0", 500, 500)]).success


def test_a_dry_run_changes_and_publishes_nothing(scheduler):
    before, request = scheduler.plan, Request(dry_run=True, request_id="r")
    scheduler.request(request, 100)
    output = scheduler.settle(100)
    preview = dict(output.replies)[request].plan

    assert (output.orders, output.plan, output.events, scheduler.plan) == ([], None, [], before)
    assert len(jobs_in(preview, JobState.PLANNED)) == 6
    assert ask(scheduler, 100, request_id="r").plan.cost == preview.cost


def test_a_dry_run_leaves_a_flying_fleet_alone():
    day = Flying().start()
    day.run(300)
    before = day.plan
    preview = ask(day.scheduler, day.fleet.now_s, jobs=[place("new", 500, 500)], dry_run=True).plan

    assert "new" in jobs_in(preview, JobState.PLANNED) and preview.cost > before.cost
    assert day.plan == before
    day.finish()


def test_jobs_that_come_before_any_telemetry_are_kept_and_planned_later():
    scheduler = Scheduler(bay())
    reply = ask(scheduler, 50)

    assert reply.success and {status.reason for status in reply.plan.jobs} == {"no_drone"}
    assert len(jobs_in(stand(scheduler, 100).plan, JobState.PLANNED)) == 6


def test_a_first_solve_starts_again_when_more_drones_are_heard():
    scheduler = Scheduler(bay())
    stand(scheduler, 100, only=["d1"])
    scheduler.request(Request(), 100)
    scheduler.step(100)
    task = scheduler.next_task(100)
    stand(scheduler, 101)
    assert scheduler.should_stop_solve
    scheduler.finish(task.run())
    ((_, reply),) = scheduler.settle(101).replies

    assert all(orders.sorties for orders in reply.plan.itineraries)


def test_a_repair_goes_out_before_a_finished_solve_which_waits_only_one_step():
    day = Flying().start()
    scheduler, now_s = day.scheduler, day.fleet.now_s
    scheduler.request(Request(), now_s)
    scheduler.step(now_s)
    scheduler.finish(scheduler.next_task(now_s).run())

    scheduler.set_in_service("lab1", False)
    repaired = scheduler.step(now_s)
    assert repaired.orders and not repaired.replies and scheduler.solving
    scheduler.set_in_service("lab1", True)
    assert scheduler.step(now_s).replies and not scheduler.solving


def test_a_failed_solve_falls_back_on_the_repair(scheduler):
    scheduler.request(Request(), 100)
    scheduler.step(100)
    scheduler.next_task(100)
    scheduler.finish(None)
    output = scheduler.step(100)

    assert len(jobs_in(output.replies[0][1].plan, JobState.PLANNED)) == 6
    assert "solver_failed" in [event.code for event in output.events]


@pytest.mark.parametrize(("min_gain", "moved"), [(0.0, True), (1.0, False)])
def test_a_better_plan_is_taken_only_for_a_real_gain(min_gain, moved):
    day = Flying(min_gain=min_gain).start()
    day.run(60)
    ask(day.scheduler, day.fleet.now_s, jobs=[place("near", 200, 1500)], method="greedy")
    day.run(10)

    assert (day.plan.cause.startswith("improved")) == moved


@pytest.mark.parametrize(("speed", "moved"), [(1, True), (3000, False)])
def test_a_solve_leaves_alone_what_a_fast_clock_is_about_to_launch(speed, moved):
    day = Flying(min_gain=0).start()
    day.run(60)
    scheduler, now_s = day.scheduler, day.fleet.now_s
    scheduler.request(Request([place("near", 200, 1500)], method="greedy"), now_s)
    before = scheduler.step(now_s).plan
    scheduler.finish(scheduler.next_task(now_s).run())
    scheduler.step(now_s, speed)

    second_jobs = [[orders.sorties[1].job for orders in plan.itineraries] for plan in (before, scheduler.plan)]
    assert (second_jobs[0] != second_jobs[1]) == moved


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"jobs": [place("a", math.nan, 0)]}, "jobs[0].x"),
        ({"jobs": [place("a", 0, 1e300)]}, "jobs[0].y"),
        ({"jobs": [place("a", 0, 0, -1)]}, "process_s"),
        ({"jobs": [place("a", 0, 0, latest_s=math.inf)]}, "latest_s"),
        ({"jobs": [place("a", 0, 0, earliest_s=9, latest_s=5)]}, "latest_s"),
        ({"jobs": [place("a", 0, 0, skip=["lob"])]}, "did you mean 'lab'"),
        ({"jobs": [place("", 0, 0)]}, "jobs[0].id"),
        ({"jobs": [place("a", 0, 0), place("a", 1, 1)]}, "jobs[1].id"),
        ({"jobs": [place("lab1", 0, 0)]}, "'lab1'"),
        ({"jobs": [place("a", 0, 0), place("s1", 0, 0)]}, "already a job 's1'"),
        ({"jobs": [place("a", 0, 0)] * (requests.MAX_REQUEST_JOBS + 1)}, "the limit is 100,000"),
        ({"method": "magic"}, "method"),
        ({"time_limit_s": math.nan}, "time_limit_s"),
        ({"time_limit_s": -1}, "time_limit_s"),
        ({"time_limit_s": 1e9}, "time_limit_s"),
        ({"request_id": "r" * 201}, "request_id"),
    ],
)
def test_a_bad_request_is_refused_by_name_and_adds_nothing(scheduler, fields, named):
    before = ask(scheduler, 100).plan
    reply = ask(scheduler, 100, **fields)

    assert not reply.success and named in reply.message
    assert scheduler.plan == before


def test_old_finished_jobs_leave_the_plan_but_keep_their_ids(monkeypatch):
    monkeypatch.setattr(intake, "_FINISHED_LISTED", 2)
    day = Flying().start()
    day.finish()

    assert len(ask(day.scheduler, day.fleet.now_s, jobs=[place("new", 500, 500)]).plan.jobs) == 3
    assert not ask(day.scheduler, day.fleet.now_s, jobs=[place("s0", 500, 500)]).success
