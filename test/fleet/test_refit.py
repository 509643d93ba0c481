"""A mission file that changes between two runs on one store."""

import pytest
from fleet_support import Flying, ask, bay, jobs_in, places, stand
from support import place

from ffspt_ros.fleet.outputs import JobState
from ffspt_ros.fleet.scheduler import Scheduler
from ffspt_ros.fleet.store import FILE_NAME, Store, StoreError
from ffspt_ros.link.messages import SpellReport, WeatherReport
from ffspt_ros.sim.fleet import Fleet
from ffspt_ros.sim.scenario import Script

WEST, EAST = bay().bases
D1, D2 = bay().drones
LATER = [{**dict(job), "earliest_s": 3000 * (n > 1)} for n, job in enumerate(bay().jobs)]


def labs(*machines):
    return [{"name": "lab", "machines": machines}]


CHANGES = {
    "retires d2": {"drones": [D1]},
    "retires east": {"bases": [WEST], "drones": [D1, {"id": "d2", "base": "west"}]},
    "moves west": {"bases": [place("west", 300, 300, 180, capacity=2), EAST]},
    "retires lab": {"stages": labs(place("lab3", 3000, 2000, 600))},
    "moves lab": {"stages": labs(place("lab1", 1000, 2000, 600), place("lab2", 4000, 2000, 600))},
    "moves s": {"jobs": [{**job, "y": 5000} for job in LATER]},
}
HARMLESS = {
    "adds d3": {"drones": [D1, D2, {"id": "d3", "base": "east"}]},
    "adds a lab": {"stages": labs(*bay().stages[0].machines, place("lab3", 3000, 5000))},
    "adds a stage": {"stages": [*bay().stages, {"name": "wash", "machines": [place("wash1", 3000, 1000)]}]},
    "swaps bases": {"drones": [{"id": "d1", "base": "east"}, {"id": "d2", "base": "west"}]},
    "drops the jobs": {"jobs": []},
    "changes the step": {"time_step_s": 25},
}


def rerun(day, **changes):
    day.mission = day.mission.replace(**changes)
    day.restart()


@pytest.mark.parametrize("change", [*CHANGES, *HARMLESS])
def test_with_the_fleet_down_any_change_loses_nothing(change, tmp_path):
    day = Flying(bay(jobs=LATER), tmp_path).start()
    drones = day.scheduler.state.drones.values()
    day.until(lambda: day.fleet.tally.sorties == 2 and all(not d.flying or d.flying.landed for d in drones))
    assert any(drone.flying for drone in drones)
    rerun(day, **(CHANGES | HARMLESS)[change])
    day.restart()
    before, day.fleet = day.fleet.tally.deliveries, Fleet(day.mission, Script(), day.fleet.now_s)
    day.until(lambda: len(jobs_in(day.plan, JobState.DONE)) == 6)

    assert before + day.fleet.tally.deliveries == {job["id"]: 1 for job in LATER}
    assert sorted(row.job for row in day.scheduler.store.visits()) == [job["id"] for job in LATER]
    stations = {station.id: station.point for station in day.mission.stations}
    for stop in (stop for launch in day.fleet.tally.launches for stop in launch.sortie.stops):
        assert stop.is_site or stations[stop.place] == stop.point


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_that_would_orphan_a_sortie_is_refused_with_the_reason(change, tmp_path):
    day = Flying(folder=tmp_path).start()
    day.run(100)
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(StoreError, match=rf"the mission file {change}\w*, but d\d is under way on sortie"):
        rerun(day, **CHANGES[change])

    assert (tmp_path / FILE_NAME).read_bytes() == before
    day.mission = bay()
    day.restart()
    day.finish()


@pytest.mark.parametrize("change", ["adds d3", "adds a lab", "swaps bases", "drops the jobs"])
def test_other_changes_are_made_with_drones_in_the_air(change, tmp_path):
    day = Flying(folder=tmp_path).start()
    day.run(100)
    rerun(day, **HARMLESS[change])
    day.finish()

    assert "mission_changed" in day.codes and len(day.plan.itineraries) == len(day.mission.drones)


def test_a_drone_that_comes_back_is_remembered_and_gets_a_new_itinerary():
    mission = bay(jobs=LATER[2:])
    store = Store(mission)
    first = Scheduler(mission, store=store)
    stand(first, 100)
    first.state.drones["d2"].drain = 1.1
    revision = ask(first, 100).plan.itineraries[1].revision
    stand(Scheduler(mission.replace(drones=[D1]), store=store), 200)
    third = Scheduler(mission, store=store)
    stand(third, 300)

    assert third.state.drones["d2"].drain == 1.1 and third.plan.itineraries[1].revision > revision
    assert len(jobs_in(third.plan, JobState.PLANNED)) == 4


def test_a_job_that_is_added_to_the_file_waits_and_an_operators_edit_stands(tmp_path):
    day = Flying(bay(jobs=LATER[2:]), tmp_path).start()
    ask(day.scheduler, day.fleet.now_s, jobs=[{**LATER[2], "priority": 7}], edit=True)
    rerun(day, jobs=[LATER[0], LATER[2], {**LATER[3], "priority": 3}])

    assert list(day.scheduler.state.waiting) == ["s0"]
    assert [status.job.priority for status in day.start().plan.jobs] == [7, 3, 0, 0, 0]


def test_a_station_may_not_take_the_id_of_a_job(tmp_path):
    day = Flying(bay(jobs=LATER[2:]), tmp_path).start()
    with pytest.raises(StoreError, match="'s2' has the id of a job"):
        rerun(day, jobs=[], bases=[WEST, EAST, place("s2", 0, 0)])


def test_a_new_forecast_in_the_file_replaces_an_older_one_from_the_topic(tmp_path):
    aircraft = {**dict(bay().aircraft), "max_wind_mps": 10}
    day = Flying(bay(jobs=LATER[2:], aircraft=aircraft), tmp_path).start()
    day.scheduler.receive(WeatherReport(0, (SpellReport(0, 1.0, 0.0),)), day.fleet.now_s)
    day.round()
    rerun(day, weather=[{"wind_mps": 20, "wind_from_deg": 0}, {"from_s": 20_000, "wind_mps": 0}])
    day.round()

    assert min(o.sorties[0].origin.depart_s for o in day.plan.itineraries if o.sorties) >= day.plan.start_s + 20_000


def test_a_new_zone_in_the_file_turns_sorties_in_the_air_and_on_the_ground(tmp_path):
    day = Flying(bay(jobs=bay().jobs[:2], drones=[D1]), tmp_path).start()
    day.run(30)
    rerun(day, no_fly=[{"id": "colony", "x": 700, "y": 4000, "radius_m": 900}])
    day.round()

    assert all(any(stop.is_via for stop in sortie.stops) for sortie in day.plan.itineraries[0].sorties)
    assert {"s0", "s1"} <= set(places(day.plan))
    day.finish()
