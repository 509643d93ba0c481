"""Several bottles and mixed fleets, live. Each sample has its own fate."""

import pytest
from fleet_support import Flying, bay, jobs_in
from support import place

import ffspt_ros
from ffspt_ros.fleet.outputs import JobState, Request
from ffspt_ros.fleet.store import read_history

SITES = [place(f"s{i}", 600 + 900 * i, 5000, 120) for i in range(4)]


def tour(bottles=4, **changes):
    keys = {"aircraft": {**dict(bay().aircraft), "bottles": bottles}, "jobs": SITES, "drones": bay().drones[:1]}
    return bay(**keys | changes)


def under_way(day):
    return day.plan.itineraries[0].sorties[0]


def test_a_tour_costs_what_was_planned_and_the_history_says_which_bottle_holds_which_site(tmp_path):
    day = Flying(tour(), tmp_path).start()
    sortie = under_way(day)
    day.finish()

    assert day.events == [] and day.plan.cost == pytest.approx(ffspt_ros.plan(tour()).cost)
    rows = [(row.job, row.bottle, row.outcome) for row in read_history(tmp_path)[1]]
    assert rows == [(job, number, "done") for number, job in enumerate(sortie.jobs, 1)] and len(rows) == 4


def test_a_drone_that_turns_back_with_two_of_four_takes_them_to_a_lab():
    day = Flying(tour()).start()
    sortie = day.fly_to_stop("d1", 3)
    day.drain("d1", to=0.34)

    assert under_way(day).jobs == sortie.jobs[:2] and under_way(day).machines
    assert jobs_in(day.plan, JobState.ACTIVE) == set(sortie.jobs[:2])
    day.finish()
    assert day.fleet.tally.reserve_breaches == 0


def test_a_sample_that_failed_is_taken_again_and_the_others_are_done():
    day = Flying(tour()).start()
    day.fly_to_stop("d1", 2)
    day.inject("failed_sample", "d1", duration_s=130)
    day.finish()

    assert day.codes.count("sample_failed") == 1 and day.fleet.tally.sorties == 2


def test_a_cancelled_site_leaves_the_sortie_under_way():
    day = Flying(tour()).start()
    sortie = day.fly_to_stop("d1", 2)
    day.scheduler.cancel(sortie.jobs[2:3])
    day.round()

    assert under_way(day).jobs == (*sortie.jobs[:2], sortie.jobs[3])
    day.finish()
    assert sortie.jobs[2] not in day.fleet.tally.deliveries


@pytest.mark.parametrize("bottles", [4, 5])
def test_an_urgent_job_is_the_next_site_of_a_sortie_under_way(bottles):
    day = Flying(tour(bottles)).start()
    sortie = day.fly_to_stop("d1", 2)
    day.scheduler.request(Request([place("spill", 2000, 5500, 60, urgent=True)]), day.fleet.now_s)
    day.round()

    assert (under_way(day).id, under_way(day).jobs[:2]) == (sortie.id, (sortie.jobs[0], "spill"))
    assert sorted(site.bottle for site in under_way(day).sites) == list(range(1, bottles + 1))
    day.finish()


def test_each_drone_is_planned_with_its_own_type():
    types = {"heavy": {"bottles": 3, "speed_mps": 10, "battery_wh": 900, "cruise_wh_per_km": 25}}
    mission = bay(aircraft_types=types, drones=[{"id": "d1", "base": "west", "type": "heavy"}, bay().drones[1]])
    day = Flying(mission).start()
    most = [max(len(sortie.jobs) for sortie in orders.sorties) for orders in day.plan.itineraries]
    day.finish()

    assert most[0] > 1 == most[1] and day.events == []


def test_a_drone_that_is_steadily_slow_is_planned_so():
    day = Flying(bay(drones=bay().drones[:1], time_step_s=10))
    vehicle = day.fleet.drones["d1"].vehicle
    vehicle._luck = lambda: (0.7, 1.0)
    day.start().until(lambda: "pace_changed" in day.codes)
    day.until(lambda: len(jobs_in(day.plan, JobState.DONE)) == 3)
    day.events.clear()
    day.finish()

    assert (
        day.scheduler.state.drones["d1"].pace == pytest.approx(1 / 0.7, abs=0.1) and day.codes.count("drone_late") <= 1
    )
