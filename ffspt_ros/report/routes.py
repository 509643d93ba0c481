"""The map of routes."""

import math
from collections.abc import Callable, Sequence
from itertools import cycle

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from ffspt_ros.model.mission import Mission, Place, Point
from ffspt_ros.report import style
from ffspt_ros.report.summary import Summary

_MOST_LABELS = 60
# Past this many jobs, vector formats hold the routes as a picture, which keeps the file small.
_MOST_VECTORS = 5_000


def draw_routes(axes: Axes, summary: Summary) -> None:
    mission, locate = summary.mission, _locator(summary.mission)
    crowded, rasterized = len(mission.jobs) > 300, len(mission.jobs) > _MOST_VECTORS
    drone_colours = dict(zip(summary.by_drone, cycle(map(colormaps["tab10"], range(10)))))
    lines = LineCollection(
        [[locate(visit.place) for visit in flight.visits] for flight in summary.flights],
        colors=[drone_colours[flight.drone] for flight in summary.flights],
        linestyles=["--" if flight.job is None else "-" for flight in summary.flights] or "-",
        linewidths=0.4 if crowded else 0.8,
        alpha=0.55,
        rasterized=rasterized,
    )
    axes.add_collection(lines)
    legend = [(Line2D([], [], color=style.FLYING), "sortie (by drone; dashed: transfer)")]

    def mark(places: Sequence[Place], label: str, marker: str, colour: str, size: float, edge: float = 0) -> None:
        if places:
            x, y = zip(*map(locate, places))
            (dots,) = axes.plot(x, y, marker, color=colour, ms=size, mec="white", mew=edge, rasterized=rasterized)
            legend.append((dots, f"{style.short(label)} ({len(places):,})"))

    unassigned = {entry.job for entry in summary.plan.unassigned}
    colours, size = style.colours_of(mission), 9 if len(mission.stations) <= _MOST_LABELS else 5.5
    mark([job for job in mission.jobs if job.id not in unassigned], "site", "o", style.SITE, 2 if crowded else 4)
    mark(mission.bases, "base", "s", style.INK, size, 0.4)
    for stage, marker in zip(mission.stages, cycle("^dv<>")):
        mark(stage.machines, stage.name, marker, colours[stage.name], 0.9 * size, 0.4)
    mark([job for job in mission.jobs if job.id in unassigned], "unassigned", "X", style.ALARM, 8, 0.4)
    _frame(axes, mission, locate)
    axes.legend(*zip(*legend), loc="upper left", bbox_to_anchor=(0, 0), borderaxespad=0, borderpad=3.2, ncols=6)
    if len(mission.stations) <= _MOST_LABELS:
        _label(axes, mission.stations, locate)


def _locator(mission: Mission) -> Callable[[Place], Point]:
    """Kilometres, or degrees that run on across the date line."""
    if mission.frame == "local":
        return lambda place: (place.point[0] / 1000, place.point[1] / 1000)
    middle = mission.bases[0].point[0]
    return lambda place: (middle + (place.point[0] - middle + 180) % 360 - 180, place.point[1])


def _frame(axes: Axes, mission: Mission, locate: Callable[[Place], Point]) -> None:
    points = np.array([locate(place) for place in (*mission.stations, *mission.jobs)])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.02 * max(*(high - low), 1e-3)
    axes.update_datalim([low - margin, high + margin])
    axes.margins(0.02)
    axes.grid()
    if mission.frame == "local":
        axes.set(xlabel="km east", ylabel="km north")
        axes.set_aspect(1, adjustable="datalim")
    else:
        axes.xaxis.set_major_formatter(lambda lon, _: _degrees((lon + 180) % 360 - 180, "EW"))
        axes.yaxis.set_major_formatter(lambda lat, _: _degrees(lat, "NS") if abs(lat) <= 90 else "")
        axes.set_aspect(1 / max(math.cos(math.radians((low[1] + high[1]) / 2)), 0.05), adjustable="datalim")


def _degrees(value: float, sides: str) -> str:
    return f"{round(abs(value), 6):.9g}°{sides[int(value < 0)]}"


def _label(axes: Axes, stations: Sequence[Place], locate: Callable[[Place], Point]) -> None:
    """Stations that would overprint each other's names get them one below the other."""
    near_x, near_y = max(axes.dataLim.size) * np.array([0.04, 0.012])
    placed: list[Point] = []
    for station in stations:
        x, y = locate(station)
        below = sum(abs(x - other_x) < near_x and abs(y - other_y) < near_y for other_x, other_y in placed)
        placed.append((x, y))
        box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
        offset = (7, 2 - 9 * below)
        name = axes.annotate(style.short(station.id), (x, y), offset, textcoords="offset points", size=7.5, bbox=box)
        name.set_in_layout(False)
