"""Weather and zones, live."""

import math

import pytest
from fleet_support import Flying, bay, jobs_in

import ffspt_ros
from ffspt_ros.fleet.outputs import JobState
from ffspt_ros.fleet.state.outlook import planning_drain
from ffspt_ros.link.messages import SpellReport, WeatherReport
from ffspt_ros.sim.scenario import Script, WindNoise

AIRCRAFT = {**dict(bay().aircraft), "altitude_m": 50, "max_airspeed_mps": 20, "max_power_w": 1250, "max_wind_mps": 12}
COLONY = {"id": "colony", "x": 400, "y": 3500, "radius_m": 400}


def windy(**changes):
    return bay(**{"aircraft": AIRCRAFT, "weather": [{"wind_mps": 7, "wind_from_deg": 20}]} | changes)


def forecast(day, *spells, measured=False):
    now_s = day.fleet.now_s
    spells = tuple(SpellReport(now_s + after_s, *weather) for after_s, *weather in spells)
    day.scheduler.receive(WeatherReport(now_s, spells, measured), now_s)
    day.round()


def spans(day):
    sorties = (sortie for orders in day.plan.itineraries for sortie in orders.sorties)
    return [(sortie.origin.depart_s, sortie.landing.arrive_s) for sortie in sorties]


def test_a_day_in_wind_and_round_a_zone_is_flown_as_planned():
    mission = windy(no_fly=[COLONY])
    day = Flying(mission).start()
    stops = [stop for orders in day.plan.itineraries for sortie in orders.sorties for stop in sortie.stops[1:]]
    assert any(stop.is_via for stop in stops) and {stop.altitude_m for stop in stops} == {50}
    assert day.plan.cost == pytest.approx(ffspt_ros.plan(mission).cost)

    day.finish()
    assert day.events == [] and day.fleet.tally.violations == 0


@pytest.mark.parametrize("seed", range(3))
def test_wind_that_is_off_its_forecast_is_not_blamed_on_the_drone(seed):
    day = Flying(windy(), script=Script(seed, wind=WindNoise(error_mps=3, error_deg=30))).start()
    day.finish()

    assert not {"drain_changed", "pace_changed"} & set(day.codes)


def test_a_new_zone_reroutes_a_drone_in_the_air_and_outlasts_a_restart(tmp_path):
    day = Flying(windy(jobs=bay().jobs[:1], drones=bay().drones[:1]), tmp_path).start()
    sortie = day.fly_to_stop("d1", 1)
    assert day.scheduler.set_zones([COLONY]).success
    day.round()
    day.restart()

    assert day.plan.itineraries[0].sorties[0].jobs == sortie.jobs
    while not jobs_in(day.plan, JobState.DONE):
        day.round()
        assert math.dist(day.fleet.pilots[0].vehicle.point, (400, 3500)) > 449
    assert day.codes.count("drone_diverted") == 1
    assert day.scheduler.set_zones(remove=["colony"]).success


def test_a_drone_leaves_a_zone_that_is_laid_over_it_and_its_site_which_waits_until_that_is_lifted():
    day = Flying(windy(jobs=bay().jobs[:1])).start()
    day.run(400)
    day.scheduler.set_zones([{"id": "fire", "x": 600, "y": 5500, "radius_m": 1500}])
    day.run(1000)

    assert day.fleet.at_rest and day.plan.jobs[0].reason == "no_fly"
    day.scheduler.set_zones(remove=["fire"])
    day.finish()


@pytest.mark.parametrize(
    ("add", "remove", "words"),
    [
        ([], [], "no zone"),
        ([], ["colonny"], "did you mean 'colony'"),
        ([{**COLONY, "radius_m": math.nan}], [], "add[0].radius_m"),
        ([{"id": "z", "lat": 1, "lon": 1, "radius_m": 5}], [], "frame"),
        ([COLONY, COLONY], [], "same id"),
    ],
)
def test_bad_zones_are_refused_by_name(add, remove, words):
    reply = Flying(bay(no_fly=[COLONY])).scheduler.set_zones(add, remove)

    assert not reply.success and words in reply.message


def test_drones_are_home_before_a_gale_that_is_forecast_while_they_fly(tmp_path):
    day = Flying(windy(), tmp_path).start()
    day.run(200)
    gale_s = day.fleet.now_s + 800
    forecast(day, (0, 7, 20), (800, 20, 20), (4000, 5, 20))
    day.restart()
    day.run(20)

    assert "drone_diverted" in day.codes
    assert all(landing_s <= gale_s or leaves_s >= gale_s + 3200 for leaves_s, landing_s in spans(day))
    day.finish()


def test_a_measured_wind_replans_once_and_hides_no_gale():
    day = Flying(windy(weather=[*windy().weather, {"from_s": 3000, "wind_mps": 20, "wind_from_deg": 0}])).start()
    for mps in (3.0, 3.2, 2.9):
        forecast(day, (0, mps, 20), measured=True)

    assert day.codes.count("weather_changed") == 1
    assert max(landing_s for _, landing_s in spans(day)) <= day.plan.start_s + 3000 - day.settings.weather_margin_s


@pytest.mark.parametrize("spells", [[], [(0, math.nan, 0)], [(0, 5, 400)], [(9, 5, 0), (3, 5, 0)], [(1e9, 5, 0)]])
def test_bad_weather_is_told_of_and_changes_nothing(spells):
    day = Flying(windy()).start()
    forecast(day, *spells)

    assert day.codes == ["weather_invalid"]


def test_range_allows_for_a_lull_to_end():
    def drain_in_a_calm(forecast_mps):
        day = Flying(windy(weather=[{"wind_mps": forecast_mps, "wind_from_deg": 20}]))
        forecast(day, (0, 5, 20), measured=True)
        return planning_drain(day.scheduler.state, day.scheduler.state.drones["d1"])

    assert drain_in_a_calm(10) > drain_in_a_calm(5) == drain_in_a_calm(2)


@pytest.mark.parametrize(("age_s", "wind_mps", "expected_mps"), [(200, 4, 16), (200, 19, 19), (20, 4, 4)])
def test_a_measurement_from_before_a_gale_does_not_call_it_off(age_s, wind_mps, expected_mps):
    day = Flying(windy()).start()
    forecast(day, (0, 7, 20), (3000, 16, 20), (9000, 7, 20))
    day.run(3100)
    forecast(day, (-age_s, wind_mps, 20), measured=True)

    assert day.scheduler.state.air.wind_at(day.fleet.now_s).mps == expected_mps


def test_a_gale_that_is_measured_a_little_under_its_forecast_is_no_lull():
    day = Flying(windy()).start()
    state = day.scheduler.state
    usual = planning_drain(state, state.drones["d1"])
    forecast(day, (0, 19, 20), (600, 7, 20))
    forecast(day, (0, 17, 20), measured=True)

    assert planning_drain(state, state.drones["d1"]) == usual


def test_jobs_that_the_margin_of_a_strong_wind_left_out_are_flown_once_it_has_dropped():
    weather = [{"wind_mps": 11.5, "wind_from_deg": 0}, {"from_s": 900, "wind_mps": 0}]
    jobs = [{**dict(job), "y": y, "earliest_s": 1200} for job, y in zip(bay().jobs, (2500, 7000))]
    day = Flying(windy(jobs=jobs, weather=weather), wind_margin_mps=6).start()
    assert jobs_in(day.plan, JobState.UNASSIGNED) == {"s1"}

    day.run(1000)
    assert "jobs_retried" in day.codes
    day.finish()
