import math
from dataclasses import replace

import pytest
from sim_support import assert_flies_exactly, launched, orders_of, revised, state_at
from support import example, place

from benchmarks.missions import OPTIONS, generate, tiny
from ffspt_ros.link.messages import DroneReport, Mode, Orders, StationReport
from ffspt_ros.sim.drone import RESCUE_S
from ffspt_ros.sim.fleet import Fleet
from ffspt_ros.sim.incidents import Incident
from ffspt_ros.sim.scenario import Noise, RadioNoise, Script

# The example's sortie: s1 from 300 to 420 s, lab1 at 660, charger1 from 960 to 2160, base1 at 2400, ready at 2580.


def two_labs():
    labs = [place("lab1", 3000, 4000, 1800), place("lab2", 3000, 6000, 1800)]
    return example(stages=[{"name": "lab", "machines": labs}])


@pytest.mark.parametrize("seed", range(60))
def test_a_tiny_plan_flies_exactly(seed):
    assert_flies_exactly(tiny(seed), tick_s=(7.3, 60, 1e5)[seed % 3], start_s=(0, 1.8e9 + 0.123)[seed % 2])


@pytest.mark.parametrize("kind", ["labs", "chargers", "coast"])
@pytest.mark.parametrize("tick_s", [41.7, 1e6])
def test_a_crowded_plan_flies_exactly_at_any_tick(kind, tick_s):
    assert_flies_exactly(generate(kind, 40, drones=6, options=OPTIONS), tick_s, 5.0)


def test_reports_follow_the_sortie():
    fleet, _ = launched()
    seen = [state_at(fleet, time_s) for time_s in (150, 310, 500, 700, 1000, 2200, 2500, 2600)]

    assert [(state.mode, state.place, state.stops_done) for state in seen] == [
        (Mode.FLYING, "", 1),
        (Mode.WORKING, "s1", 1),
        (Mode.FLYING, "", 2),
        (Mode.FLYING, "", 3),
        (Mode.CHARGING, "charger1", 3),
        (Mode.FLYING, "", 4),
        (Mode.CHARGING, "base1", 4),
        (Mode.IDLE, "base1", 5),
    ]
    assert seen[0].point == pytest.approx((0, 2000))
    assert fleet.pilots[0].vehicle.battery == 1


def test_it_waits_for_its_departure_and_never_repeats_a_sortie():
    mission = example()
    fleet, (orders,) = Fleet(mission, Script(), 0.0), orders_of(mission, start_s=500)
    fleet.send(orders)
    assert state_at(fleet, 499).mode == Mode.IDLE
    assert state_at(fleet, 500).mode == Mode.FLYING

    fleet.advance(9000)
    fleet.send(replace(orders, revision=2))
    assert (state_at(fleet, 9100).revision, fleet.tally.sorties) == (2, 1)


def test_it_obeys_a_diversion_in_flight_and_ignores_an_older_revision():
    fleet, orders = launched(two_labs())
    base, site, lab, home = orders.sorties[0].stops
    fleet.advance(500)
    other = replace(lab, place="lab2", point=(3000, 6000), arrive_s=780, depart_s=780)
    fleet.send(revised(orders, 3, base, site, other, home))
    fleet.send(replace(orders, revision=2))

    assert state_at(fleet, 800).revision == 3
    assert [fleet.stations[name].status(800).occupied for name in ("lab1", "lab2")] == [0, 1]
    assert fleet.tally.deliveries == {"s1": 1}


def test_a_sample_that_is_flown_home_is_lost():
    fleet, orders = launched()
    base, site, *_, home = orders.sorties[0].stops
    fleet.advance(500)
    fleet.send(revised(orders, 2, base, site, replace(home, arrive_s=800, depart_s=980)))

    assert state_at(fleet, 1000).mode == Mode.IDLE
    assert (fleet.tally.samples_lost, fleet.tally.deliveries) == (1, {})


@pytest.mark.parametrize("dropped", [False, True])
def test_a_revision_that_contradicts_the_past_leaves_the_sortie_alone(dropped):
    fleet, orders = launched()
    base, site, *_, home = orders.sorties[0].stops
    fleet.advance(700)
    fleet.send(Orders("drone1", 2, ()) if dropped else revised(orders, 2, base, site, home))

    state = state_at(fleet, 1000)
    assert (state.place, state.revision) == ("charger1", 1)


@pytest.mark.parametrize(("kind", "count"), [("foreign_use", "waits_at_full"), ("station_outage", "waits_at_closed")])
def test_it_hovers_until_a_station_lets_it_in(kind, count):
    fleet, _ = launched(script=Script(incidents=(Incident(kind, "lab1", 600, 360),)))
    assert state_at(fleet, 900).stops_done == 2
    assert fleet.stations["lab1"].status(900) == ((True, 1, 960) if kind == "foreign_use" else (False, 0, None))

    fleet.advance(9000)
    counts = fleet.tally.counts()
    assert (counts[count], counts["wait_s"], counts["energy_wh"], fleet.tally.violations) == (1, 300, 230 + 50, 1)


def test_a_long_wait_breaches_the_reserve_and_ends_in_a_rescue():
    fleet, _ = launched(script=Script(incidents=(Incident("station_outage", "lab1", 600, 9000),)))
    while not fleet.tally.flat_batteries:
        fleet.advance(fleet.now_s + 30)

    assert (fleet.tally.reserve_breaches, fleet.tally.samples_lost, fleet.tally.lowest_battery) == (1, 1, 0)
    assert state_at(fleet, fleet.now_s + 60).mode == Mode.FAULT
    state = state_at(fleet, fleet.now_s + RESCUE_S + 180)
    assert (state.mode, state.place, fleet.pilots[0].vehicle.battery) == (Mode.IDLE, "base1", 1)


def test_a_fault_frees_the_charger_and_keeps_the_delivery():
    fleet, _ = launched(script=Script(incidents=(Incident("drone_fault", "drone1", 1000, 600),)))

    assert state_at(fleet, 1100).mode == Mode.FAULT
    assert fleet.stations["charger1"].status(1100).occupied == 0
    assert state_at(fleet, 1800).mode == Mode.IDLE
    assert (fleet.tally.deliveries, fleet.stations["base1"].status(1800).occupied) == ({"s1": 1}, 1)


def test_in_a_radio_gap_it_is_silent_and_stays_on_the_ground():
    fleet, _ = launched(script=Script(incidents=(Incident("radio_gap", "drone1", 0, 100),)))
    fleet.advance(99)
    assert all(isinstance(report, StationReport) for report in fleet.reports())
    assert fleet.tally.sorties == 0
    assert state_at(fleet, 100).mode == Mode.FLYING


def test_a_job_that_is_ordered_twice_is_counted():
    fleet, orders = launched()
    fleet.advance(3000)
    fleet.send(Orders("drone1", 2, (replace(orders.sorties[0], id="again"),)))
    fleet.advance(9000)

    assert fleet.tally.counts()["jobs_done_twice"] == 1


def test_wear_and_drain_cost_battery():
    incidents = Incident("worn_battery", "drone1", amount=0.5), Incident("drain_battery", "drone1", 100, amount=0.2)
    fleet, _ = launched(script=Script(incidents=incidents))
    fleet.advance(300)

    assert fleet.pilots[0].vehicle.battery == pytest.approx(1 - 0.2 - 1.5 * 60 / 526)


def test_noise_is_seeded_and_within_its_bounds():
    def energy_wh(seed):
        fleet, _ = launched(script=Script(seed, Noise(speed=0.2, drain=0.1)))
        fleet.advance(9000)
        return fleet.tally.energy_wh

    energies = [energy_wh(seed) for seed in range(20)]
    assert energies[0] == energy_wh(0) and len(set(energies)) == 20
    assert all(math.isclose(energy, 230, abs_tol=23) for energy in energies)


def test_the_radio_loses_and_reorders_reports_but_no_orders():
    fleet, _ = launched(script=Script(radio=RadioNoise(loss=0.3, late=0.5, delay_s=20)))
    stamps = []
    for time_s in range(0, 1000, 2):
        fleet.advance(time_s)
        stamps += [report.stamp_s for report in fleet.reports() if isinstance(report, DroneReport)]

    assert 300 < len(stamps) < 400 and stamps != sorted(stamps)
    assert fleet.tally.deliveries == {"s1": 1}
