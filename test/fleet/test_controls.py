import pytest
from fleet_support import Flying, bay, jobs_in, places

from ffspt_ros.fleet.outputs import JobState
from ffspt_ros.link.names import topic_namespace
from ffspt_ros.model.mission import Drone


def test_a_pause_lets_sorties_end_and_starts_none_even_across_a_restart(tmp_path):
    day = Flying(folder=tmp_path).start()
    day.run(60)
    day.scheduler.pause()
    day.run(60)
    day.restart()
    day.run(4000)

    assert day.plan.paused and day.fleet.tally.sorties == len(jobs_in(day.plan, JobState.DONE)) == 2
    assert {status.reason for status in day.plan.jobs} == {"", "paused"}
    day.scheduler.resume()
    day.finish()


def test_a_short_pause_gives_the_same_routes_back():
    day = Flying(improve_s=0).start()
    day.run(60)
    before = places(day.plan)
    day.scheduler.pause()
    day.run(60)
    day.scheduler.resume()
    day.round()

    assert places(day.plan) == before


def test_a_recall_brings_every_drone_to_a_base_and_loses_no_job():
    day = Flying().start()
    day.run(200)
    day.scheduler.recall()
    day.run(600)

    assert day.fleet.at_rest and not day.fleet.tally.deliveries
    assert len(jobs_in(day.plan, JobState.UNASSIGNED)) == 6
    day.scheduler.resume()
    day.finish()


def test_a_recall_sends_no_two_drones_to_one_pad():
    bases = [base.model_copy(update={"capacity": 1}) for base in bay().bases]
    day = Flying(bay(bases=bases, jobs=bay().jobs[:2])).start()
    day.run(400)
    day.scheduler.recall()
    day.run(1500)

    assert {pilot.place for pilot in day.fleet.pilots} == {"west", "east"}
    assert day.fleet.tally.violations == 0


@pytest.mark.parametrize("name", ["d1", "lab1"])
def test_what_is_out_of_service_gets_no_more_work(name):
    day = Flying()
    assert day.scheduler.set_in_service(name, False).success
    day.start()
    assert name not in places(day.plan) + [status.drone for status in day.plan.jobs]

    day.scheduler.set_in_service(name, True)
    day.round()
    assert name in places(day.plan) + [status.drone for status in day.plan.jobs]
    assert "did you mean 'lab2'" in day.scheduler.set_in_service("lab22", False).message


def test_every_drone_gets_a_valid_namespace_of_its_own():
    ids = ["d1", "fleet/d1", "007", "d-1", "d_1", "d 1", "é", "a__b", "x" * 200]
    names = [topic_namespace(Drone(id=name, base="b")) for name in ids]

    assert names[:2] == ids[:2] and len(set(names)) == len(ids)
    assert all(token.isascii() and token.isidentifier() for name in names for token in name.split("/"))
    assert topic_namespace(Drone(id="007", base="b", namespace="/uav/bond")) == "/uav/bond"
