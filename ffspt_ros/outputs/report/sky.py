"""The sky in a report: zones and the wind on a map, and the wind and groundings over time."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from ffspt_ros.model.position import Point
from ffspt_ros.outputs.report import style
from ffspt_ros.outputs.report.summary import Summary

_MOST_ARROWS = 36


def draw_zones(axes: Axes, summary: Summary, locate: Callable[[Point], Point]) -> list[tuple[Patch, str]]:
    """Returns the entries of a legend. As artists, not patches, the zones leave the view as it is."""
    legend = {}
    for outline in summary.outlines:
        rings = [np.array([locate(point) for point in (*ring, ring[0])]) for ring in outline.rings]
        # A hole shows only if it runs against its outline.
        rings = [ring if _runs_left(ring) == (i == 0) else ring[::-1] for i, ring in enumerate(rings)]
        path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        fill, edge, dash = ("none", style.SITE, "--") if outline.allowed else ((style.ALARM, 0.13), style.ALARM, "-")
        axes.add_artist(PathPatch(path, fc=fill, ec=edge, ls=dash, lw=0.7, zorder=0.5, in_layout=False))
        legend["flight area" if outline.allowed else "no-fly zone"] = Patch(fc=fill, ec=edge, ls=dash)
    return [(patch, label) for label, patch in legend.items()]


def _runs_left(ring: np.ndarray) -> bool:
    return bool((ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]).sum() > 0)


def draw_first_wind(axes: Axes, summary: Summary) -> None:
    """An arrow in the map's corner, for the wind at the first departure."""
    wind = summary.sky.wind_at(min((flight.origin.depart_s for flight in summary.flights), default=0.0))
    if not wind.mps:
        return
    steady = len(summary.sky.winds_between(0, summary.end_s)) == 1
    words = f"wind {wind.mps:.1f} m/s from {wind.from_deg:.0f}°" + ("" if steady else " at first")
    box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 2}
    axes.text(0.96, 0.975, words, transform=axes.transAxes, ha="right", va="center", size=8, bbox=box)
    arrow: dict[str, Any] = {
        "transform": axes.transAxes,
        "ha": "center",
        "va": "center",
        "size": 15,
        "rotation_mode": "anchor",
    }
    axes.text(0.98, 0.975, "↓", rotation=-wind.from_deg, **arrow)


def draw_wind(axes: Axes, summary: Summary) -> None:
    """Speed as steps over time, with an arrow for where it blows to."""
    weather = summary.mission.weather
    spells = weather[:1] + tuple(spell for spell in weather[1:] if spell.from_s < summary.end_s)
    edges_s = [0.0, *(spell.from_s for spell in spells[1:]), summary.end_s]

    def steps(speeds: Sequence[float | None], label: str, dash: str) -> None:
        known = [math.nan if speed is None or spell.unknown else speed for speed, spell in zip(speeds, spells)]
        if not np.isnan(known).all():
            axes.stairs(known, edges_s, baseline=None, color=style.INK, ls=dash, lw=1, label=label, zorder=3)

    steps([spell.wind_mps for spell in spells], "wind", "-")
    steps([spell.gust_mps for spell in spells], "gusts", ":")
    for i, limit_mps in enumerate({aircraft.max_wind_mps for aircraft in summary.aircraft.values()} - {None}):
        axes.axhline(limit_mps or 0, color=style.ALARM, lw=0.8, label=None if i else "limit")
    top = 1.25 * max(axes.dataLim.y1 if np.isfinite(axes.dataLim.y1) else 0, 1)
    for from_s, to_s in pairwise(np.linspace(0, summary.end_s, _MOST_ARROWS)):
        if (wind := summary.sky.wind_at(at_s := (from_s + to_s) / 2)).mps:
            axes.text(at_s, 0.92 * top, "↓", rotation=-wind.from_deg, rotation_mode="anchor", ha="center", va="center")
    axes.set(ylim=(0, top), ylabel="m/s")


def shade_groundings(axes: Axes, summary: Summary) -> list[tuple[Patch, str]]:
    """Returns the entries of a legend."""
    legend = {}
    for cause, (label, colour) in style.GROUNDINGS.items():
        if spans := [(g.from_s, g.to_s - g.from_s) for g in summary.groundings if g.cause == cause]:
            axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), fc=colour, lw=0, zorder=0)
            legend[label] = Patch(color=colour)
    return [(patch, label) for label, patch in legend.items()]
