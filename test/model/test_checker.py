"""Each rule of the checker, broken by a plan that is right in all else."""

import math
from dataclasses import replace
from random import Random

import pytest
from support import AIRCRAFT, example, place

from benchmarks.exhaustive import best_plan
from benchmarks.missions import tiny
from ffspt_ros import Plan, check
from ffspt_ros.model.plan import Itinerary, Sortie, Stop, Unassigned
from ffspt_ros.model.situation import DroneStart, Hold, Situation

STOPS = (("base1", 0, 0), ("s1", 300, 420), ("lab1", 660, 660), ("charger1", 960, 2160), ("base1", 2400, 2580))
TWO_DRONES = [{"id": "drone1", "base": "base1"}, {"id": "drone2", "base": "base1"}]


def sortie(stops=STOPS, job="s1", delay_s=0):
    return Sortie(job, tuple(Stop(job if p == "s1" and job else p, a + delay_s, d + delay_s) for p, a, d in stops))


def transfer(origin, end, depart_s):
    """Between bases 900 m apart that take no time to process."""
    return sortie(((origin, 0, 0), (end, 60, 60)), None, depart_s)


def plan_of(*sorties_by_drone, **changes):
    """With the totals of the reference example."""
    itineraries = tuple(Itinerary(f"drone{i + 1}", tuple(own)) for i, own in enumerate(sorties_by_drone))
    return replace(Plan("test", 100.5, None, 230.0, 2580, itineraries), **changes)


GOOD = plan_of([sortie()])


def broken(mission, plan=GOOD, situation=None):
    return [(violation.rule, violation.place, violation.time_s) for violation in check(mission, plan, situation)]


def but_for_totals(mission, plan, situation=None):
    return [violation for violation in broken(mission, plan, situation) if violation[0] != "totals"]


def changed(id, **keys):
    """The example with some keys of one place or stage changed."""
    mission = example().model_dump()
    for each in (
        *mission["bases"],
        *mission["jobs"],
        *mission["stages"],
        *(s["machines"][0] for s in mission["stages"]),
    ):
        if id in (each.get("id"), each.get("name")):
            each.update(keys)
    return example(**mission)


def live(holds=(), now_s=0, offline=(), **start):
    return Situation(now_s, (DroneStart("drone1", "base1", **start),), tuple(holds), frozenset(offline))


def test_the_reference_plan_passes():
    assert broken(example()) == []


def test_a_violation_names_the_rule_the_place_and_the_time():
    [violation] = check(changed("s1", latest_s=240), GOOD)
    assert str(violation) == "latest: s1 at 300 s: reached after 240 s"


@pytest.mark.parametrize(
    ("plan", "violation"),
    [
        (plan_of([]), ("job_missing", "s1", None)),
        (plan_of([sortie(), sortie(delay_s=2580)]), ("job_repeated", "s1", None)),
        (replace(GOOD, unassigned=(Unassigned("s1", "window"),)), ("job_repeated", "s1", None)),
        (replace(GOOD, unassigned=(Unassigned("s9", "window"),)), ("unknown_job", "s9", None)),
        (plan_of([], unassigned=(Unassigned("s1", ""),)), ("reason", "s1", None)),
        (plan_of([sortie()], []), ("unknown_drone", "drone2", None)),
        (replace(GOOD, itineraries=(*GOOD.itineraries, Itinerary("drone1", ()))), ("drone_repeated", "drone1", None)),
        (plan_of([sortie((*STOPS[:4], ("base9", 2400, 2580)))]), ("unknown_place", "base9", 2400)),
        (plan_of([sortie(())]), ("route", "drone1", None)),
        (plan_of([sortie(STOPS[:4])]), ("route", "base1", 0)),
        (plan_of([sortie(STOPS[:2] + STOPS[3:])]), ("route", "base1", 0)),
        (plan_of([sortie([STOPS[i] for i in (0, 1, 3, 2, 4)])]), ("route", "base1", 0)),
        (plan_of([sortie(job=None)], unassigned=(Unassigned("s1", "window"),)), ("route", "base1", 0)),
        (plan_of([sortie(delay_s=30)]), ("time_grid", "base1", 30)),
        (plan_of([sortie(delay_s=-60)]), ("time_grid", "base1", None)),
        (plan_of([sortie(delay_s=math.nan)]), ("time_grid", "base1", None)),
        (plan_of([sortie(delay_s=math.inf)]), ("time_grid", "base1", None)),
        (plan_of([sortie((("base1", 60, 0), *STOPS[1:]))]), ("stay", "base1", 0)),
        (plan_of([sortie((*STOPS[:4], ("base1", 2340, 2520)))]), ("flight_time", "base1", 2340)),
        (plan_of([sortie((*STOPS[:4], ("base1", 2460, 2640)))]), ("flight_time", "base1", 2460)),
        (plan_of([sortie((*STOPS[:4], ("base1", 2400, 2400)))]), ("stay", "base1", 2400)),
        (replace(GOOD, cost=100.4), ("totals", "cost", None)),
        (replace(GOOD, cost=math.nan), ("totals", "cost", None)),
        (replace(GOOD, energy_wh=229), ("totals", "energy_wh", None)),
        (replace(GOOD, makespan_s=2400), ("totals", "makespan_s", None)),
        (replace(GOOD, lower_bound=101), ("totals", "lower_bound", None)),
    ],
)
def test_a_faulty_plan(plan, violation):
    assert broken(example(), plan) == [violation]


@pytest.mark.parametrize(
    ("id", "fits", "breaks", "violation"),
    [
        ("s1", {"process_s": 61}, {"process_s": 121}, ("stay", "s1", 300)),
        ("s1", {"process_s": 120}, {"process_s": 60}, ("stay", "s1", 300)),
        ("s1", {"earliest_s": 300}, {"earliest_s": 301}, ("earliest", "s1", 300)),
        ("s1", {"latest_s": 300}, {"latest_s": 299}, ("latest", "s1", 300)),
        ("s1", {"max_hold_s": 240}, {"max_hold_s": 239}, ("max_hold", "s1", 660)),
        ("s1", {"skip": []}, {"skip": ["lab"]}, ("route", "base1", 0)),
        ("lab", {"attached": False}, {"attached": True}, ("stay", "lab1", 660)),
        ("charger", {"attached": True}, {"attached": False}, ("stay", "charger1", 960)),
        ("lab1", {"closed": [(0, 660)]}, {"closed": [(0, 661)]}, ("closed", "lab1", 660)),
        ("lab1", {"closed": [(2460, 3000)]}, {"closed": [(2459, 3000)]}, ("closed", "lab1", 660)),
        ("lab1", {"closed": []}, {"closed": [(1000, 1001)]}, ("closed", "lab1", 660)),
        ("base1", {"closed": [(1, 60)]}, {"closed": [(0, 60)]}, ("closed", "base1", 0)),
        ("base1", {"closed": [(60, 2400)]}, {"closed": [(60, 2401)]}, ("closed", "base1", 2400)),
        ("base1", {"closed": [(2401, 3000)]}, {"closed": [(2400, 3000)]}, ("closed", "base1", 2400)),
    ],
)
def test_a_limit_of_the_mission_holds_exactly(id, fits, breaks, violation):
    assert broken(changed(id, **fits)) == []
    assert broken(changed(id, **breaks)) == [violation]


@pytest.mark.parametrize(
    ("recharges", "needed_wh", "at"), [(True, 185, ("charger1", 960)), (False, 230, ("base1", 2400))]
)
def test_energy_between_fills_stays_above_the_reserve(recharges, needed_wh, at):
    mission = changed("charger", recharges=recharges)
    assert broken(mission.replace(aircraft={**AIRCRAFT, "battery_wh": 2 * needed_wh, "reserve": 0.5})) == []
    short = {**AIRCRAFT, "battery_wh": 2 * needed_wh - 0.01, "reserve": 0.5}
    assert broken(mission.replace(aircraft=short)) == [("energy", *at)]


def test_the_cost_has_the_exponent_and_the_target():
    mission = changed("s1", target_s=90).replace(objective={"alpha": 2, "beta": 3, "exponent": 2, "zeta": 4})
    assert broken(mission, replace(GOOD, cost=2 * 230 + 3 * 43**2 + 4 * 3.5**2)) == []


def test_wgs84_distances_are_geodesics():
    """A degree of latitude at the equator is 110,574 m; on a sphere it is some 600 m more."""
    bases = [{"id": "base1", "lat": 0, "lon": 0}, {"id": "base2", "lat": 1, "lon": 0}]
    aircraft = {"speed_mps": 1, "battery_wh": 1, "cruise_wh_per_km": 0}
    mission = example(frame="wgs84", time_step_s=1, aircraft=aircraft, bases=bases, stages=[], jobs=[])
    for flight_s, violations in ((110_575, []), (111_195, [("flight_time", "base2", 111_195)])):
        stops = (("base1", 0, 0), ("base2", flight_s, flight_s))
        assert but_for_totals(mission, plan_of([sortie(stops, None)])) == violations


def test_a_drone_leaves_only_when_it_is_ready():
    assert broken(example(drones=[{"id": "drone1", "base": "base1", "ready_s": 1}])) == [("not_ready", "base1", 0)]
    mission = example(jobs=[place(job, 0, 4000, 120) for job in ("s1", "s2")])
    assert but_for_totals(mission, plan_of([sortie(), sortie(job="s2", delay_s=2580)])) == []
    assert broken(mission, plan_of([sortie(), sortie(job="s2", delay_s=2520)])) == [("not_ready", "base1", 2520)]


@pytest.mark.parametrize(
    ("capacity", "delay_s", "violations"),
    [
        (1, 1800, []),
        (1, 1740, [("machine_capacity", "lab1", 2400)]),
        (2, 1200, []),
        (2, 1140, [("machine_capacity", "charger1", 2100)]),
    ],
)
def test_a_slot_is_held_half_open_attached_or_not(capacity, delay_s, violations):
    jobs = [place(job, 0, 4000, 120) for job in ("s1", "s2")]
    mission = changed("lab1", capacity=capacity).replace(drones=TWO_DRONES, jobs=jobs)
    assert but_for_totals(mission, plan_of([sortie()], [sortie(job="s2", delay_s=delay_s)])) == violations


PADS = example(
    bases=[place("a", 0, 0), place("b", 900, 0)],
    drones=[{"id": "drone1", "base": "a"}, {"id": "drone2", "base": "b"}],
    stages=[],
    jobs=[],
)


@pytest.mark.parametrize(
    ("sorties", "violations"),
    [
        (([transfer("a", "b", 0)], [transfer("b", "a", 60)]), []),
        (([transfer("a", "b", 0)], [transfer("b", "a", 120)]), [("pad_capacity", "b", 60)]),
        (([transfer("a", "b", 0)], []), [("pad_capacity", "b", 60)]),
        (([transfer("a", "b", 0)],), [("pad_capacity", "b", 60)]),
        (([transfer("a", "b", 0), transfer("b", "a", 60)],), []),
        (([transfer("a", "b", 0), transfer("b", "a", 120)],), [("pad_capacity", "b", 60)]),
        (([transfer("b", "a", 0)],), [("continuity", "b", 0)]),
    ],
)
def test_a_pad_is_held_from_arrival_until_departure_or_for_good(sorties, violations):
    assert but_for_totals(PADS, plan_of(*sorties)) == violations


@pytest.mark.parametrize(
    ("fits", "breaks", "violation"),
    [
        (live(), live(now_s=1), ("not_ready", "base1", 0)),
        (live(), live(arrive_s=1), ("not_ready", "base1", 0)),
        (live(), live(ready_s=1), ("not_ready", "base1", 0)),
        (live(), live(available=False), ("drone_unavailable", "drone1", None)),
        (live(), Situation(0, ()), ("unknown_drone", "drone1", None)),
        (live(), live(offline=["lab1"]), ("offline", "lab1", 660)),
        (live(charge=0.502), live(charge=0.501), ("energy", "charger1", 960)),
        (live(drain=2.41), live(drain=2.42), ("energy", "charger1", 960)),
        (live(), live(charge=math.nan), ("energy", "s1", 300)),
        (live(), live(drain=math.nan), ("energy", "s1", 300)),
        (live([Hold("lab1", 0, 660)]), live([Hold("lab1", 0, 661)]), ("machine_capacity", "lab1", 660)),
        (live([Hold("lab1", 2460, math.inf)]), live([Hold("lab1", 2459, 2500)]), ("machine_capacity", "lab1", 2459)),
        (live([Hold("base1", 9e3, 1e4)]), live([Hold("base1", 9e3, 1e4, slots=2)]), ("pad_capacity", "base1", 9e3)),
    ],
)
def test_a_limit_of_the_situation_holds_exactly(fits, breaks, violation):
    assert broken(example(), GOOD, fits) == []
    assert broken(example(), GOOD, breaks) == [violation]


def test_a_situation_may_overfill_a_base_but_a_plan_may_not_add_to_it():
    crowded = Situation(0, (DroneStart("drone1", "a"), DroneStart("drone2", "a")))
    assert but_for_totals(PADS, plan_of([transfer("a", "b", 600)]), crowded) == []
    returning = plan_of([transfer("a", "b", 600), transfer("b", "a", 660)])
    assert broken(PADS, returning, crowded) == [("pad_capacity", "a", 720)]


def test_a_drone_in_the_air_keeps_its_claim_to_a_pad():
    inbound = Situation(0, (DroneStart("drone1", "a"), DroneStart("drone2", "b", arrive_s=600)))
    assert but_for_totals(PADS, plan_of([transfer("a", "b", 0), transfer("b", "a", 600)]), inbound) == []
    assert broken(PADS, plan_of([transfer("a", "b", 0)]), inbound) == [("pad_capacity", "b", 600)]


def test_a_transfer_that_goes_nowhere_fills_no_battery():
    plan = plan_of([sortie((("base1", 0, 0), ("base1", 0, 180)), None), sortie(delay_s=180)])
    assert broken(example(), plan, live(charge=0.2)) == [("energy", "s1", 480)]


def test_any_one_time_moved_in_a_good_plan_is_caught():
    caught = 0
    for seed in range(40):
        mission, rng = tiny(seed, most_jobs=2, most_drones=1), Random(seed)
        plan = best_plan(mission)
        assert check(mission, plan) == []
        [itinerary] = plan.itineraries
        for i, flown in enumerate(itinerary.sorties):
            k, key = rng.randrange(1, len(flown.stops)), rng.choice(("arrive_s", "depart_s"))
            stop = replace(flown.stops[k], **{key: getattr(flown.stops[k], key) + rng.choice((-60, -0.01, 0.01, 60))})
            moved = replace(flown, stops=(*flown.stops[:k], stop, *flown.stops[k + 1 :]))
            sorties = (*itinerary.sorties[:i], moved, *itinerary.sorties[i + 1 :])
            assert but_for_totals(mission, replace(plan, itineraries=(replace(itinerary, sorties=sorties),)))
            caught += 1
    assert caught > 40
