"""Fits an aircraft's keys to the movements that it really flew."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np

from ffspt_ros.flight.power import Wind, in_wind, vertical_s
from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.movement import Movement

# A cruise this much slower than the fastest was held back by the wind.
_HELD_BACK = 0.95
# Power is put down to the wind from this much over the cruising speed.
_PUSHING = 1.1

Leg = list[Movement]


class Estimate(NamedTuple):
    value: float
    error: float  # its standard error; NaN from a single sample
    samples: int


def legs_of(movements: Iterable[Movement]) -> list[Leg]:
    legs = defaultdict(list)
    for movement in movements:
        if movement.kind != "hover":
            legs[movement.drone, movement.leg_s].append(movement)
    return [leg for leg in legs.values() if any(movement.kind == "descent" for movement in leg)]


def calibrate(aircraft: Aircraft, movements: Sequence[Movement]) -> tuple[Aircraft, dict[str, Estimate]]:
    """The aircraft with each key that the movements bear on replaced, and the estimates of those keys."""
    found = _speeds(aircraft, [each for each in movements if each.steady_mps])
    for key, kind in (("climb_mps", "climb"), ("descent_mps", "descent")):
        if vertical := [each for each in movements if each.kind == kind and each.metres]:
            pace = _mean([each.seconds / each.metres for each in vertical])
            found[key] = Estimate(1 / pace.value, pace.error / pace.value**2, pace.samples)
    bare = _with(aircraft, found).model_copy(update={"overhead_s": 0.0})
    spare_s = [_flown_s(leg) - _modelled_s(bare, leg, as_measured=True) for leg in legs_of(movements)]
    if spare_s := list(filter(math.isfinite, spare_s)):
        overhead = _mean(spare_s)
        found["overhead_s"] = overhead._replace(value=max(overhead.value, 0.0))
    found |= _powers(bare, [each for each in movements if each.wh is not None])
    return _with(aircraft, found), found


def leg_errors(aircraft: Aircraft, movements: Iterable[Movement]) -> list[float]:
    """For each leg, by what share it took longer than the flight model says."""
    return [_flown_s(leg) / _modelled_s(aircraft, leg) - 1 for leg in legs_of(movements)]


def _speeds(aircraft: Aircraft, cruises: list[Movement]) -> dict[str, Estimate]:
    """The fastest cruises show the speed that it holds, and the others the most airspeed that it has."""
    if not cruises:
        return {}
    least_mps = _HELD_BACK * float(np.quantile([each.steady_mps or 0 for each in cruises], 0.9))
    speed = _mean([mps for each in cruises if (mps := each.steady_mps or 0) >= least_mps])
    speed = speed._replace(value=min(speed.value, aircraft.speed_mps))  # it was asked for no more
    held = [_airspeed_mps(each) for each in cruises if (each.steady_mps or 0) < least_mps]
    if not held and speed.value < _HELD_BACK * aircraft.speed_mps:  # it never made the speed that it was asked for
        held = [max(map(_airspeed_mps, cruises))]
    if not held:
        return {"speed_mps": speed}
    top = _mean(held)
    return {"speed_mps": speed if speed.value <= top.value else top, "max_airspeed_mps": top}


def _powers(aircraft: Aircraft, movements: list[Movement]) -> dict[str, Estimate]:
    """The flight model draws cruising power on all of a leg, and more in a straight line above the cruising speed."""
    found, speed_mps = {}, aircraft.speed_mps
    if hovers := [each for each in movements if each.kind == "hover"]:
        found["hover_w"] = _watts(hovers)
    pushing = [each for each in movements if each.steady_mps and _airspeed_mps(each) > _PUSHING * speed_mps]
    if easy := [each for each in movements if each.kind != "hover" and each not in pushing]:
        cruise, per_km = _watts(easy), 1 / (3.6 * speed_mps)
        found["cruise_wh_per_km"] = Estimate(cruise.value * per_km, cruise.error * per_km, cruise.samples)
        if pushing and (spare_mps := (aircraft.max_airspeed_mps or speed_mps) - speed_mps) > 0:
            rises = [(_watts([each]).value - cruise.value) / (_airspeed_mps(each) - speed_mps) for each in pushing]
            top = _mean([cruise.value + rise * spare_mps for rise in rises])
            found["max_power_w"] = top._replace(value=max(top.value, cruise.value))
    return found


def _with(aircraft: Aircraft, found: dict[str, Estimate]) -> Aircraft:
    """Rounded as a mission file would hold them. A limit that was not measured is raised if it has been passed."""
    keys = dict(aircraft) | {key: float(f"{estimate.value:.4g}") for key, estimate in found.items()}
    if keys["max_airspeed_mps"] is not None:
        keys["max_airspeed_mps"] = max(keys["max_airspeed_mps"], keys["speed_mps"])
    if keys["max_power_w"] is not None:
        keys["max_power_w"] = max(keys["max_power_w"], math.ceil(keys["cruise_wh_per_km"] * 3.6 * keys["speed_mps"]))
    return Aircraft.model_validate(keys)


def _flown_s(leg: Leg) -> float:
    return sum(movement.seconds for movement in leg)


def _modelled_s(aircraft: Aircraft, leg: Leg, *, as_measured: bool = False) -> float:
    """At the height that it was flown at. `as_measured` takes each cruise at its own steady speed, if it had one."""
    height_m = next(movement.metres for movement in leg if movement.kind == "descent")
    seconds = vertical_s(aircraft.model_copy(update={"altitude_m": height_m}))
    for each in leg:
        if each.steady_mps and as_measured:
            seconds += each.metres / each.steady_mps
        elif each.kind == "cruise":
            wind = Wind(each.wind_mps, each.wind_from_deg)
            seconds += float(in_wind(aircraft, np.array(each.metres), np.radians(each.course_deg), wind)[0])
    return max(seconds, 1e-9)


def _airspeed_mps(cruise: Movement) -> float:
    angle = math.radians(cruise.wind_from_deg - cruise.course_deg)
    return math.hypot((cruise.steady_mps or 0) + cruise.wind_mps * math.cos(angle), cruise.wind_mps * math.sin(angle))


def _watts(movements: list[Movement]) -> Estimate:
    """Weighted by time."""
    each = _mean([3600 * (movement.wh or 0) / movement.seconds for movement in movements])
    return each._replace(value=3600 * sum(movement.wh or 0 for movement in movements) / _flown_s(movements))


def _mean(samples: Sequence[float]) -> Estimate:
    count = len(samples)
    return Estimate(fmean(samples), stdev(samples) / math.sqrt(count) if count > 1 else math.nan, count)
