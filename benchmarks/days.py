"""The campaign's days. A seed gives one mission and one script, on every machine."""

from __future__ import annotations

import math
from functools import cache
from itertools import pairwise
from pathlib import Path
from random import Random
from typing import Any

import yaml

from ffspt_ros.model.mission import Mission
from ffspt_ros.sim.incidents import RESTART_KINDS
from ffspt_ros.sim.scenario import Scenario, Script

LARGE_EVERY = 25
_AIRCRAFT = {"speed_mps": 15, "cruise_wh_per_km": 15, "hover_w": 600, "reserve": 0.15}
_IN_WIND = {
    "altitude_m": 30,
    "overhead_s": 5,
    "max_airspeed_mps": 20,
    "max_power_w": 1250,
    "max_wind_mps": 14,
}
_LIGHT = {"speed_mps": 18, "cruise_wh_per_km": 8, "hover_w": 320, "max_power_w": 700, "bottles": 1}
# Counted in rounds and not by the clock, so that a day repeats exactly.
_ILP = {"method": "windowed", "work_limit": 1, "time_limit_s": 600, "workers": 1}

Keys = dict[str, Any]


def is_large(seed: int) -> bool:
    return seed % LARGE_EVERY == LARGE_EVERY - 1


def has_sky(seed: int) -> bool:
    """Every other small day, and every eighth large one, as those take three times as long."""
    return seed % (8 if is_large(seed) else 2) == 1


def faulty_day(seed: int) -> tuple[Mission, Script]:
    """config/bad-day.yaml. A day with a sky also has the wind of config/windy-day.yaml."""
    mission, scenario = mission_of(seed, large=is_large(seed), sky=has_sky(seed)), _scenario("bad-day")
    if has_sky(seed):
        scenario = scenario.model_copy(update={"wind": _scenario("windy-day").wind})
    if is_large(seed):
        events = [
            each.model_copy(
                update={
                    "at_s": (0.0, 3 * each.at_s[1]),
                    "count": each.count * (1 if each.kind in (*RESTART_KINDS, "new_job") else 3),
                }
            )
            for each in scenario.events
        ]
        scenario = scenario.model_copy(update={"events": events})
    return mission, scenario.script(mission, seed)


def windy_day(seed: int) -> tuple[Mission, Script]:
    mission = mission_of(seed, large=False, sky=True)
    return mission, _scenario("windy-day").script(mission, seed)


@cache
def _scenario(name: str) -> Scenario:
    return Scenario.model_validate(yaml.safe_load((Path(__file__).parents[1] / "config" / f"{name}.yaml").read_text()))


def mission_of(seed: int, *, large: bool, sky: bool) -> Mission:
    """Two or three drones and three to five jobs, or 10 and 100 with the ILP. A long sortie needs the whole battery.

    A sky brings wind, a gale on some days, a zone, several bottles, two types of aircraft and charging by the Wh.
    """
    random = Random(f"mission {seed}")
    drones, jobs, hubs = (10, 100, 4) if large else (random.randint(2, 3), random.randint(3, 5), 2)
    size_m = 2500 if large else 3500

    def places(name: str, count: int, margin: float, **keys: float) -> list[Keys]:
        low, high = round(margin * size_m), round((1 - margin) * size_m)
        return [
            {"id": f"{name}{i + 1}", "x": random.randint(low, high), "y": random.randint(low, high), **keys}
            for i in range(count)
        ]

    bases = places("base", hubs, 0.15, capacity=4 if large else 2, process_s=random.choice((60, 120)))
    labs = places("lab", 2 * hubs if large else hubs, 0.15, process_s=random.choice((60, 120, 180)))
    sites = places("s", jobs, 0, process_s=30)
    stages: list[Keys] = [{"name": "lab", "attached": random.random() < 0.2, "machines": labs}]
    if random.random() < 0.3:
        chargers = places("charger", hubs, 0.15, capacity=2 if large else 1, process_s=120)
        stages.append({"name": "charger", "attached": True, "recharges": True, "machines": chargers})
    keys: Keys = {
        "name": f"day-{seed}",
        "frame": "local",
        "time_step_s": 30,
        "aircraft": _AIRCRAFT | {"battery_wh": round(_longest_wh(sites, bases, labs) * random.uniform(1.2, 1.8))},
        "bases": bases,
        "drones": [{"id": f"drone{i + 1}", "base": bases[i % hubs]["id"]} for i in range(drones)],
        "stages": stages,
        "jobs": sites,
        "planner": _ILP if large else {"method": "greedy"},
    }
    if sky:
        _add_sky(keys, random, size_m)
        _add_bottles(keys, random)
    return Mission.model_validate(keys)


def _longest_wh(sites: list[Keys], bases: list[Keys], labs: list[Keys]) -> float:
    """What the job that is hardest to reach takes in still air, by its shortest way from a base through a lab."""

    def metres(*places: Keys) -> float:
        return sum(math.hypot(a["x"] - b["x"], a["y"] - b["y"]) for a, b in pairwise(places))

    longest_m = max(min(metres(base, site, lab, base) for base in bases for lab in labs) for site in sites)
    return longest_m / 1000 * _AIRCRAFT["cruise_wh_per_km"] + sites[0]["process_s"] * _AIRCRAFT["hover_w"] / 3600


def _add_sky(keys: Keys, random: Random, size_m: float) -> None:
    def spell(from_s: float, least_mps: float, most_mps: float) -> Keys:
        wind_mps = round(random.uniform(least_mps, most_mps), 1)
        return {"from_s": from_s, "wind_mps": wind_mps, "wind_from_deg": (from_deg + random.randint(-40, 40)) % 360}

    from_deg, change_s = random.randrange(360), random.randint(600, 1200)
    gale = [spell(change_s, 15, 22)] if random.random() < 0.25 else []
    keys["weather"] = [spell(0, 2, 8), *gale, spell(change_s + 300, 2, 8)]
    keys["aircraft"] |= _IN_WIND | {"battery_wh": round(1.3 * keys["aircraft"]["battery_wh"] + 30)}
    x, y = (round(random.uniform(0.3, 0.7) * size_m) for _ in "xy")
    stations = [*keys["bases"], *(machine for stage in keys["stages"] for machine in stage["machines"])]
    radius_m = min(400, *(math.hypot(each["x"] - x, each["y"] - y) - 100 for each in stations))
    if radius_m > 0:
        corners = [{"x": x + east * radius_m, "y": y + north * radius_m} for east, north in ((1, 0), (0, 1), (-1, 0))]
        circle = {"x": x, "y": y, "radius_m": radius_m}
        keys["no_fly"] = [{"id": "colony", **random.choice((circle, {"corners": corners}))}]


def _add_bottles(keys: Keys, random: Random) -> None:
    keys["aircraft"] |= {"bottles": random.randint(1, 4)}
    for lab in keys["stages"][0]["machines"]:
        lab["extra_s"] = 30
    if random.random() < 0.5:
        keys["aircraft_types"] = {"light": _LIGHT | {"battery_wh": round(0.55 * keys["aircraft"]["battery_wh"])}}
        keys["drones"][0]["type"] = "light"
    if random.random() < 0.5:
        for base in keys["bases"]:
            base |= {"process_s": 30, "charge_w": 6000}
