"""A sortie that is going to dip into the reserve turns while it still can, and no other does."""

from dataclasses import replace

import pytest
from fleet_support import Flying, bay, jobs_in
from support import place

from ffspt_ros.fleet.outputs import JobState
from ffspt_ros.fleet.state.outlook import floor_of, headed_for
from ffspt_ros.link.messages import BatteryReport, StationReport


def under_way(mission=None):
    day = Flying(mission).start()
    day.fly_to_stop("d1", 1)
    return day, day.scheduler.state.drones["d1"]


def test_new_wear_counts_before_a_tenth_of_the_battery_is_gone():
    day, drone = under_way()
    day.inject("worn_battery", "d1", amount=0.25)
    day.until(lambda: drone.level < 0.89)

    assert drone.worst_drain == pytest.approx(1.25, abs=0.02)


@pytest.mark.parametrize("error", [-0.02, 0.015])
def test_one_reading_that_is_a_little_off_is_not_taken_for_wear(error):
    day, drone = under_way()
    day.until(lambda: drone.level < 0.93)
    day.edit = lambda r: replace(r, level=r.level + error) if isinstance(r, BatteryReport) and r.drone == "d1" else r
    day.round()
    day.edit = lambda report: report
    day.until(lambda: drone.level < 0.85)

    assert drone.worst_drain == 1


def test_a_descent_that_lies_ahead_is_no_excuse_to_use_the_reserve():
    day, drone = under_way(bay(aircraft=bay().aircraft.model_copy(update={"altitude_m": 100})))
    day.run(120)
    state = day.scheduler.state

    assert floor_of(state, drone, drone.flying) == state.aircraft["d1"].reserve - day.settings.battery_margin


def test_a_drone_kept_hovering_by_a_station_that_says_nothing_leaves_before_its_reserve_is_at_stake():
    day, drone = under_way(bay(jobs=bay().jobs[:1]))
    day.edit = lambda report: None if isinstance(report, StationReport) else report
    lab = day.fly_to_stop("d1", 2).stops[2]
    day.inject("foreign_use", lab.place, amount=1, duration_s=3000)
    day.until(lambda: day.fleet.now_s > lab.arrive_s + 60)
    spare = headed_for(day.scheduler.state, drone, drone.flying) - day.scheduler.state.aircraft["d1"].reserve
    day.drain("d1", spare - 0.03)
    day.until(lambda: drone.flying.landed)

    assert "drone_diverted" in day.codes and day.fleet.tally.reserve_breaches == 0


def test_a_drone_that_is_heard_again_is_not_counted_twice_on_its_pad():
    day = Flying().start()
    pad = day.scheduler.state.occupancy[day.fly_to_stop("d1", 3).landing.place]
    day.edit = lambda report: None if getattr(report, "drone", "") == "d1" else report
    day.until(lambda: pad.foreign)
    day.edit = lambda report: None if isinstance(report, StationReport) else report
    day.round()

    assert not pad.foreign


def test_wear_counts_on_a_sortie_whose_sites_are_too_close_for_level_flight():
    jobs = [place(f"s{i}", 200 + 20 * i, 100, 240) for i in range(4)]
    aircraft = bay().aircraft.model_copy(update={"bottles": 4})
    day = Flying(bay(jobs=jobs, aircraft=aircraft, drones=bay().drones[:1])).start()
    drone = day.scheduler.state.drones["d1"]
    day.inject("worn_battery", "d1", amount=0.4)
    day.until(lambda: drone.flying and drone.flying.done == 4)

    assert drone.drain == 1 and 1.1 < drone.worst_drain <= 1.4


def test_a_drone_that_its_drain_has_grounded_flies_again_with_a_new_battery():
    day, drone = under_way(bay(jobs=bay().jobs[:2], drones=bay().drones[:1]))
    day.inject("worn_battery", "d1", amount=1.5)
    assert "on a sortie" in day.scheduler.set_in_service("d1", True, new_battery=True).message
    assert not day.scheduler.set_in_service("lab1", True, new_battery=True).success
    day.until(lambda: day.fleet.at_rest and not day.scheduler.busy)
    assert day.scheduler.set_in_service("d1", True).success
    day.run(600)
    assert not drone.flights and jobs_in(day.plan, JobState.UNASSIGNED)

    day.fleet.drones["d1"].vehicle.wear = 1.0
    assert day.scheduler.set_in_service("d1", True, new_battery=True).success
    day.round()
    day.finish()
    assert drone.worst_drain == pytest.approx(1, abs=0.02)
