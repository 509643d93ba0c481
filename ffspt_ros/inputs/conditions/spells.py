"""Turns a weather file into a mission's spells, at flying height."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import median_low
from typing import Any

from ffspt_ros.inputs.conditions.options import WeatherFile
from ffspt_ros.inputs.conditions.times import Fallback
from ffspt_ros.inputs.conditions.weather import STANDARD_HEIGHT_M, Reading, Weather, load_weather
from ffspt_ros.model import limits
from ffspt_ros.model.conditions import Spell
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.geometry import distance_m
from ffspt_ros.model.mission import Mission

_HOUR_S = 3600.0
_FAR_M = 100_000


def weather_keys(mission: Mission, options: WeatherFile, altitude_m: float, notes: list[str]) -> dict[str, Any]:
    """`weather` and `forecast_ends_s`, for a mission that has a start. Raises InputError."""
    assert mission.start is not None
    weather = load_weather(options, altitude_m, Fallback(options.time_zone, mission.start.tzinfo), notes)
    readings = weather.readings
    needs_visibility = bool(mission.min_visibility_m)
    if needs_visibility and all(reading.visibility_m is None for reading in readings):
        notes.append("it gives no visibility, so min_visibility_m is not kept")
        needs_visibility = False
    if weather.point and mission.frame == "wgs84":
        away_m = min(distance_m("wgs84", weather.point, base.point) for base in mission.bases)
        if away_m > _FAR_M:
            notes.append(f"it is for a place {away_m / 1000:,.0f} km from the nearest base")

    spans = [
        (from_s, to_s, _spell(reading, weather, altitude_m))
        for reading, (from_s, to_s) in zip(readings, _spans([each.time.timestamp() for each in readings]))
        if reading.has_wind and not (needs_visibility and reading.visibility_m is None)
    ]
    start_s = mission.start.timestamp()
    ahead = [
        (a - start_s, b - start_s, spell) for a, b, spell in spans if start_s < b and a - start_s < limits.MAX_MISSION_S
    ]
    if not ahead:
        covered = f"{readings[0].time:%Y-%m-%d %H:%M} to {readings[-1].time:%Y-%m-%d %H:%M} UTC"
        raise InputError(f"{options.path}: it runs from {covered}, and has no weather for a start at {mission.start}")
    spells = list(_with_gaps(ahead))
    if len(spells) > limits.MAX_SPELLS:
        raise InputError(f"{options.path}: with its gaps, more spells than the limit of {limits.MAX_SPELLS:,}")
    if gaps := [spell.from_s for spell in spells if spell.unknown]:
        notes.append(f"gaps, in which nothing flies: {len(gaps):,}, the first from {mission.clock_time(gaps[0])}")
    return {"weather": spells, "forecast_ends_s": min(ahead[-1][1], limits.MAX_MISSION_S)}


def _spans(times_s: list[float]) -> Iterator[tuple[float, float]]:
    """How long each reading holds: until the next, unless rows are missing between them."""
    steps = [later - earlier for earlier, later in pairwise(times_s)]
    usual_s = min(max(median_low(steps or [0.0]), _HOUR_S), 24 * _HOUR_S)
    for i, step in enumerate(steps):
        # Forecasts go on in steps of 3 or 6 hours after their first days.
        coarser = step in (3 * _HOUR_S, 6 * _HOUR_S) and set(steps[i : i + 3]) <= {step, 2 * step}
        coarser = coarser and steps[max(i - 2, 0) : i + 3].count(step) >= 3
        yield times_s[i], times_s[i + 1] if step <= 1.5 * usual_s or coarser else times_s[i] + usual_s
    yield times_s[-1], times_s[-1] + usual_s


def _spell(reading: Reading, weather: Weather, altitude_m: float) -> Spell:
    def raised(mps: float, height_m: float) -> float:
        # By the power law alone, a mission that states no altitude would have no wind.
        flown_m = max(altitude_m, min(height_m, STANDARD_HEIGHT_M))
        return min(float(mps * (flown_m / height_m) ** (1 / 7)), 200.0)

    return Spell(
        wind_mps=raised(reading.wind_mps or 0.0, weather.wind_height_m),
        wind_from_deg=reading.wind_from_deg or 0.0,
        gust_mps=None if reading.gust_mps is None else raised(reading.gust_mps, weather.gust_height_m),
        visibility_m=reading.visibility_m,
    )


def _with_gaps(spans: list[tuple[float, float, Spell]]) -> Iterator[Spell]:
    """A gap has the stronger of the winds on either side of it, for whoever must cost a flight that is caught in it."""
    known_s, last = 0.0, spans[0][2]
    for from_s, to_s, spell in spans:
        if from_s > known_s:
            stronger = max(last, spell, key=lambda each: each.wind_mps)
            yield stronger.model_copy(update={"from_s": known_s, "unknown": True})
        yield spell.model_copy(update={"from_s": max(from_s, 0.0)})
        known_s, last = to_s, spell
