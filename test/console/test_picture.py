from dataclasses import replace

from ffspt_ros.console.picture import STALE_AFTER_S, Picture
from ffspt_ros.console.views import EventView, FleetView, JobView, PlanView, SortieView

FLEET = FleetView(100.0, "m", "local", (), (), (), 0, False, False, ())


def job(id, state):
    return JobView(id, state, (0, 0), {})


def sortie(*jobs):
    return SortieView("+".join(jobs), "d", jobs, 50, 90, ())


def plan(jobs, sorties=()):
    return PlanView(40.0, 200.0, 10.0, None, tuple(jobs), tuple(sorties))


def test_silence_is_doubted_and_the_next_status_ends_the_doubt():
    picture = Picture()
    assert "Waiting" in picture.doubt(0)
    picture.hear_fleet(FLEET, 10)
    assert picture.doubt(11) == ""
    assert "silent for 30 s" in picture.doubt(40)
    assert not picture.is_live(40)
    picture.hear_fleet(replace(FLEET, now_s=130), 40)
    assert picture.doubt(40) == ""


def test_a_clock_that_stands_still_is_doubted_though_the_link_is_live():
    picture = Picture()
    picture.hear_fleet(FLEET, 0)
    picture.hear_fleet(FLEET, STALE_AFTER_S)
    assert picture.is_live(STALE_AFTER_S)
    assert "stands still" in picture.doubt(STALE_AFTER_S)


def test_only_the_sorties_of_done_jobs_outlive_their_plan_and_only_once():
    picture = Picture()
    picture.hear_fleet(FLEET, 0)
    picture.hear_plan(plan([job("a", "active"), job("b", "active")], [sortie("a"), sortie("b")]))
    for sorties in ([sortie("a")], [], []):
        picture.hear_plan(plan([job("a", "done"), job("b", "unassigned")], sorties))
        assert picture.plan.sorties == (sortie("a"),)


def test_a_sortie_that_did_one_of_its_jobs_stays_when_that_job_is_due_again():
    picture = Picture()
    picture.hear_fleet(FLEET, 0)
    picture.hear_plan(plan([job("a", "active"), job("b", "active")], [sortie("a", "b")]))
    picture.hear_plan(plan([job("a", "unassigned"), job("b", "done")]))
    picture.hear_plan(plan([job("a", "planned"), job("b", "planned")], [sortie("b", "a")]))
    assert picture.plan.sorties == (sortie("a", "b"), sortie("b", "a"))


def test_waiting_jobs_show_until_the_scheduler_takes_them():
    picture = Picture()
    picture.hear_fleet(replace(FLEET, jobs_waiting=1), 0)
    picture.hear_plan(plan([job("a", "planned")]))
    picture.waiting = (job("a", "waiting"), job("b", "waiting"))
    assert [(job.id, job.state) for job in picture.jobs] == [("a", "planned"), ("b", "waiting")]
    picture.hear_fleet(FLEET, 1)
    assert [job.id for job in picture.jobs] == ["a"]


def test_the_log_keeps_the_newest_events_and_does_not_grow():
    picture = Picture()
    for number in range(1000):
        picture.hear_event(EventView(number, "info", "replan", "", "", number))
    picture.hear_event(EventView(1000, "info", "drone_heard", "", "", 0))
    assert picture.events[0].revision == 999
    assert len(picture.events) < 100
