"""Seeded missions with the keys of weather, hours, airspace, bottles and mixed fleets."""

from __future__ import annotations

from collections.abc import Collection
from random import Random
from typing import Any

from benchmarks.missions import Keys, TinyDraw, tiny
from ffspt_ros import Mission

SKY = ("climbs", "wind", "gales", "days", "zones", "windows", "under_way")
FLEET = ("bottles", "charging", "types")


def tiny_with(
    keys: Collection[str], seed: int, *, chance: float = 1, most_jobs: int = 3, most_drones: int = 2
) -> Mission:
    """A tiny mission with each of these parts of SKY and FLEET, or each by a chance."""
    draw = TinyDraw(f"keys {seed}")
    chosen = [key for key in (*SKY, *FLEET) if draw.sometimes(chance) and key in keys]
    # With steps of an hour, a day is short enough to search.
    plain = tiny(seed, most_jobs=most_jobs, most_drones=most_drones, step_s=3600 if "days" in chosen else None)
    draw.frame, draw.step_s, draw.step_m = plain.frame, plain.time_step_s, 10 * plain.time_step_s
    mission: Any = plain.model_dump(mode="json", exclude_unset=True)
    mission["name"] = "-".join([plain.name, *chosen])
    for key in chosen:
        _ADD[key](draw, mission)
    return Mission.model_validate(mission)


def in_real_sky(mission: Mission, seed: int, bottles: int = 1) -> Mission:
    """A mission from `generate`, with three days of hourly wind, a crew's hours and some zones."""
    rng = Random(seed)
    east_m, north_m = (max(job.point[axis] for job in mission.jobs) for axis in (0, 1))
    aircraft = {"altitude_m": 50, "overhead_s": 15, "max_airspeed_mps": 20, "max_power_w": 1250, "max_wind_mps": 9}
    return mission.replace(
        aircraft=dict(mission.aircraft) | aircraft | {"bottles": bottles},
        weather=[
            {"from_s": 3600 * hour, "wind_mps": round(rng.uniform(1, 9.5), 1), "wind_from_deg": rng.randint(1, 360)}
            for hour in range(72)
        ],
        hours=[("00:00", "12:00")],
        no_fly=[
            {"id": f"zone{i + 1}", "x": rng.uniform(0, east_m), "y": rng.uniform(0, north_m), "radius_m": 800}
            for i in range(4)
        ],
    )


def _climbs(draw: TinyDraw, mission: Keys) -> None:
    mission["aircraft"] |= {"altitude_m": draw.rng.uniform(0, 0.3) * draw.step_s, "overhead_s": 0.1 * draw.step_s}
    mission["aircraft"]["battery_wh"] *= 1.3


def _spell_times(draw: TinyDraw, count: int) -> list[float]:
    return sorted({0, *(draw.seconds(1, 20) for _ in range(count - 1))})


def _wind(draw: TinyDraw, mission: Keys) -> None:
    rng, aircraft = draw.rng, mission["aircraft"]
    aircraft["battery_wh"] *= 1.5
    if draw.sometimes(0.7):
        aircraft["max_airspeed_mps"] = 13
    if draw.sometimes(0.5):
        aircraft["max_power_w"] = 1.5 * 36 * aircraft["cruise_wh_per_km"]
    mission["weather"] = [
        {"from_s": from_s, "wind_mps": rng.choice((0, 2, 4, 5, 7, 11)), "wind_from_deg": rng.randint(1, 360)}
        for from_s in _spell_times(draw, rng.choice((1, 2, 3, 4)))
    ]


def _gales(draw: TinyDraw, mission: Keys) -> None:
    mission["aircraft"]["max_wind_mps"], mission["min_visibility_m"] = 9, 4000
    calm = [{"from_s": from_s, "wind_mps": 0} for from_s in _spell_times(draw, 4)]
    spells = mission.setdefault("weather", calm)
    for spell in spells:
        if draw.sometimes(0.1 if spell is spells[-1] else 0.5):
            spell |= draw.rng.choice(({"gust_mps": 12}, {"visibility_m": 800}, {"unknown": True}))


def _days(draw: TinyDraw, mission: Keys) -> None:
    rng = draw.rng
    mission["objective"]["beta"] = mission["objective"]["beta"] or 0.01
    mission |= {"start": f"2026-06-01T{rng.randrange(24):02}:{rng.choice((0, 20)):02}:00-03:00"}
    if mission["frame"] == "wgs84" and draw.sometimes(0.7):
        mission["daylight"] = True
    else:
        begins = rng.randrange(24)
        mission["hours"] = [(3600 * begins, 3600 * ((begins + rng.randint(10, 20)) % 24))]


def _zones(draw: TinyDraw, mission: Keys) -> None:
    rng = draw.rng
    x, y = rng.uniform(1, 3), rng.uniform(0.5, 2)
    wall = [draw.position(x + dx, y + dy) for dx, dy in ((0, -1), (0.1, -1), (0.1, 0.8), (0.6, 0.8), (0.6, 1), (0, 1))]
    circle = {**draw.position(rng.uniform(0, 4), rng.uniform(0, 2.5)), "radius_m": rng.uniform(0.2, 0.6) * draw.step_m}
    mission["no_fly"] = [{"id": "wall", "corners": wall}, {"id": "circle", **circle}][rng.randrange(2) :]
    mission["clearance_m"] = 0.05 * draw.step_m


def _windows(draw: TinyDraw, mission: Keys) -> None:
    for job in mission["jobs"]:
        if draw.sometimes(0.6):
            opens_s = [draw.seconds(0, 25) for _ in range(draw.rng.randint(1, 3))]
            job["windows"] = [(from_s, from_s + draw.seconds(1, 3)) for from_s in sorted(opens_s)]


def _under_way(draw: TinyDraw, mission: Keys) -> None:
    mission["max_under_way"] = draw.rng.randint(1, max(len(mission["drones"]) - 1, 1))


def _bottles(draw: TinyDraw, mission: Keys) -> None:
    mission["aircraft"]["bottles"] = draw.rng.randint(2, 3)
    mission["aircraft"]["battery_wh"] *= 1.3
    for stage in mission["stages"]:
        for machine in stage["machines"]:
            if draw.sometimes(0.5):
                machine["extra_s"] = draw.seconds(0, 2)


def _charging(draw: TinyDraw, mission: Keys) -> None:
    chargers = [machine for stage in mission["stages"] if stage["recharges"] for machine in stage["machines"]]
    for station in mission["bases"] + chargers:
        if draw.sometimes(0.7):  # some tens of Wh in a step
            station["charge_w"] = draw.rng.uniform(15, 60) * 3600 / draw.step_s


def _types(draw: TinyDraw, mission: Keys) -> None:
    rng, aircraft = draw.rng, mission["aircraft"]
    mission["aircraft_types"] = {
        "other": {
            "speed_mps": rng.choice((7, 10)),
            "battery_wh": aircraft["battery_wh"] * rng.uniform(0.7, 1.8),
            "cruise_wh_per_km": aircraft["cruise_wh_per_km"] * rng.uniform(0.7, 1.4),
            "bottles": rng.choice((1, aircraft.get("bottles", 1))),
            "max_wind_mps": rng.choice((4.5, 15)),
        }
    }
    rng.choice(mission["drones"])["type"] = "other"


_ADD = dict(
    zip((*SKY, *FLEET), (_climbs, _wind, _gales, _days, _zones, _windows, _under_way, _bottles, _charging, _types))
)
