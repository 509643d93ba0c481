"""Judges a forecast or a measured wind."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import asdict, replace

from pydantic import ValidationError

from ffspt_ros.fleet.outputs import Level
from ffspt_ros.fleet.state import facts
from ffspt_ros.fleet.state.fleet import FleetState
from ffspt_ros.link.messages import SpellReport, WeatherReport
from ffspt_ros.model import limits
from ffspt_ros.model.conditions import Spell
from ffspt_ros.model.record import first_error

# A measured wind that is nearer than this to the one in force is not worth a replan.
_SAME_WIND_MPS = 1.0
_KEPT_S = 86_400.0


def judge_weather(state: FleetState, report: WeatherReport) -> Iterator[facts.Fact]:
    spells = [replace(spell, from_s=spell.from_s or state.now_s) for spell in report.spells]
    if fault := _fault(state, spells):
        yield facts.Noticed("weather_invalid", "", f"the weather was not taken: {fault}", Level.WARNING, replan=False)
    elif report.measured:
        yield from _measured(state, replace(spells[-1], from_s=state.now_s), report.spells[-1].from_s or report.stamp_s)
    else:
        yield from _forecast(state, spells)


def _fault(state: FleetState, spells: list[SpellReport]) -> str:
    if not 0 < len(spells) <= limits.MAX_SPELLS:
        return f"spells: should have from 1 to {limits.MAX_SPELLS:,} entries"
    for i, spell in enumerate(spells):
        try:
            Spell.model_validate(asdict(spell) | {"from_s": 0})
        except ValidationError as error:
            return f"spells[{i}].{first_error(error)[1]}"
        if not abs(spell.from_s - state.now_s) <= limits.MAX_TIME_S:
            return f"spells[{i}].start: is more than a year from the scheduler's clock"
        if i and spell.from_s <= spells[i - 1].from_s:
            return f"spells[{i}].start: must be later than that of the spell before it"
    return ""


def _forecast(state: FleetState, spells: list[SpellReport]) -> Iterator[facts.Fact]:
    known = state.conditions
    forecast = [*(spell for spell in known.forecast if spell.from_s < spells[0].from_s), *spells]
    over = sum(spell.from_s <= state.now_s - _KEPT_S for spell in forecast[1:])
    if tuple(forecast[over:]) != known.forecast:
        measured = known.measured if known.measured and known.measured.from_s < spells[0].from_s else None
        yield facts.ConditionsKnown(replace(known, forecast=tuple(forecast[over:]), measured=measured))
        yield facts.Noticed("weather_changed", "", f"a forecast of {len(spells):,} spells has come")


def _measured(state: FleetState, spell: SpellReport, taken_s: float) -> Iterator[facts.Fact]:
    """It holds until the forecast next changes, so that a calm moment hides no gale that is to come."""
    held = state.air.spell_at(state.now_s) or Spell(wind_mps=0)
    if spell.visibility_m is None:
        spell = replace(spell, visibility_m=held.visibility_m)
    if taken_s and held.from_s and taken_s < state.origin_s + held.from_s:
        spell = _no_milder(spell, held)
    same_wind = abs(_vector(spell) - _vector(held)) < _SAME_WIND_MPS
    if not same_wind or held.unknown or _limits_passed(state, spell) != _limits_passed(state, held):
        yield facts.ConditionsKnown(replace(state.conditions, measured=spell))
        message = f"the wind is measured as {spell.wind_mps:.1f} m/s from {spell.wind_from_deg:.0f} degrees"
        yield facts.Noticed("weather_changed", "", message)


def _no_milder(spell: SpellReport, held: Spell) -> SpellReport:
    """A measurement from before the spell in force can add to its dangers, and can deny none of them."""
    wind = spell if spell.wind_mps > held.wind_mps else held
    gust_mps = max((mps for mps in (spell.gust_mps, held.gust_mps) if mps is not None), default=None)
    visibility_m = min((m for m in (spell.visibility_m, held.visibility_m) if m is not None), default=None)
    gust_mps = gust_mps and max(gust_mps, wind.wind_mps)
    return SpellReport(spell.from_s, wind.wind_mps, wind.wind_from_deg, gust_mps, visibility_m)


def _vector(spell: Spell | SpellReport) -> complex:
    return cmath.rect(spell.wind_mps, math.radians(spell.wind_from_deg))


def _limits_passed(state: FleetState, spell: Spell | SpellReport) -> list[bool]:
    most_mps = max(spell.wind_mps, spell.gust_mps or 0)
    gales = [most_mps > each.max_wind_mps for each in state.aircraft.values() if each.max_wind_mps is not None]
    return [*gales, spell.visibility_m is not None and spell.visibility_m < (state.mission.min_visibility_m or 0)]
