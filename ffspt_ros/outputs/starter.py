"""Writes a starter mission around a set of sites, with enough stations and battery to serve them."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time
from itertools import count
from pathlib import Path
from typing import Any

from ffspt_ros.inputs.clock import Clock
from ffspt_ros.inputs.sites.jobs import DEFAULT_PROCESS_S, TIME_KEYS, jobs_of
from ffspt_ros.inputs.sites.reader import Sites
from ffspt_ros.inputs.versions import FORMAT
from ffspt_ros.model import limits
from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.geometry import Chart, distance_m
from ffspt_ros.model.mission import Job
from ffspt_ros.model.position import Frame, Point
from ffspt_ros.model.record import UNPRINTABLE
from ffspt_ros.outputs.hubs import Hub, cover
from ffspt_ros.outputs.spreadsheet import plain_number

_AIRCRAFT = Aircraft(speed_mps=15, battery_wh=526, cruise_wh_per_km=15, hover_w=600, reserve=0.15)
_STEP_S = 60
_REACH_M = 12_000.0
_APART_M = 100.0  # from a lab to its base and its charger
_SITES_FOR_A_DRONE = 12
_MOST_DRONES = 1_000
_MOST_JOB_STATION_PAIRS = 20_000_000  # keeps the planner's tables small
_KEYWORDS = "y|n|yes|no|on|off|true|false|null"

_TEMPLATE = """\
# A starter mission around {site_count:,} sites. It plans as it is: ffspt plan THIS_FILE
# The aircraft, bases, labs and chargers are placeholders, and each station stands at or beside a site,
# which may be water. Put in your own before you fly. docs/mission.md explains every key.
format: {format}
name: {name}
frame: {frame}
time_step_s: {step_s}  # every flight and every stay is rounded up to this

# The date and time of second 0. With it, windows may be clock times (earliest_s: "07:30"), and schedules show them.
{clock}

# cost = alpha * Wh flown + beta * the sum of the jobs' finish times in minutes
objective: {{alpha: 0.25, beta: 1.0}}

aircraft:
  speed_mps: {aircraft.speed_mps:g}
  battery_wh: {battery_wh}{battery_note}
  cruise_wh_per_km: {aircraft.cruise_wh_per_km:g}
  hover_w: {aircraft.hover_w:g}  # drawn while it samples
  reserve: {aircraft.reserve:g}  # the share of the battery that is never planned

# capacity: pads. process_s: from landing until the drone is ready, with a full battery.
bases:
{bases}

drones:
{drones}

# A sortie visits one machine of each stage, in this order. capacity: slots. process_s: how long a slot is taken.
# attached: the drone waits for the machine; otherwise it drops the sample and flies on.
stages:
{stages}

# process_s: time at the site. A job may also have priority, skip, earliest_s, latest_s, target_s and max_hold_s.
job_defaults: {{process_s: {process_s:g}}}

# To read the sites afresh at each run, put jobs_file: PATH in place of this list.
jobs:
{jobs}
"""


def starter_mission(sites: Sites, start: str | None = None, time_zone: str | None = None) -> str:
    """The text of the mission. What had to be assumed is added to the sites' notes. Raises InputError."""
    clock = _clock(sites, start, time_zone)
    stages = _stage_names(sites)
    jobs = jobs_of(sites, stages, {"process_s": DEFAULT_PROCESS_S}, clock)
    most_hubs = min(limits.MAX_STATIONS, _MOST_JOB_STATION_PAIRS // len(jobs)) // (1 + len(stages))
    hubs = cover(sites.frame, [job.point for job in jobs], [_reach_m(job) for job in jobs], most_hubs)
    battery_wh = _battery_wh(sites.frame, jobs, hubs)
    if raised := battery_wh > _AIRCRAFT.battery_wh:
        sites.notes.append(f"to serve every site, the starter aircraft was given a battery of {battery_wh:,} Wh")
    layout = _Layout(sites.frame, jobs, hubs)
    bases = layout.stations("base", (-_APART_M, 0), [drones + 1 for drones in layout.drones], 180)
    homes = [base["id"] for base, drones in zip(bases, layout.drones) for _ in range(drones)]
    name = UNPRINTABLE.sub("", Path(sites.name).stem).strip()[: limits.MAX_ID_LENGTH] or "mission"
    return _TEMPLATE.format(
        site_count=len(jobs),
        format=FORMAT,
        name=_scalar(name),
        frame=sites.frame,
        step_s=_STEP_S,
        clock=_clock_lines(clock, time_zone),
        aircraft=_AIRCRAFT,
        battery_wh=battery_wh,
        battery_note="  # raised until every site is served; no small drone has this" if raised else "",
        bases=_entries(bases),
        drones=_entries([{"id": f"drone{i}", "base": base} for i, base in enumerate(homes, 1)]),
        stages="\n".join(_stage(stage, layout) for stage in stages),
        process_s=DEFAULT_PROCESS_S,
        jobs=_entries([_job_keys(job, sites.frame, clock) for job in jobs]),
    )


def _clock(sites: Sites, start: str | None, time_zone: str | None) -> Clock:
    moments = [site.keys.get(key) for site in sites.sites for key in TIME_KEYS]
    if start is None and any(isinstance(moment, time | datetime) for moment in moments):
        day = min((moment.date() for moment in moments if isinstance(moment, datetime)), default=date.today())
        start, time_zone = f"{day} 00:00", time_zone or "UTC"
        sites.notes.append(
            f"it has clock times, so the mission starts at {start} {time_zone}; see --start, --time-zone"
        )
    try:
        return Clock() if start is None else Clock.starting(start, time_zone)
    except ValueError as error:
        raise InputError(f"--start, --time-zone: {error}") from None


def _clock_lines(clock: Clock, time_zone: str | None) -> str:
    if clock.start is None:
        return f"# start: 2026-06-01 06:00\n# time_zone: {_scalar(time_zone or 'America/Halifax')}"
    if time_zone is None and clock.start.utcoffset():
        return f"start: {clock.start}"
    return f"start: {clock.spelled(0, dated=True)}\ntime_zone: {time_zone or 'UTC'}"


def _stage_names(sites: Sites) -> list[str]:
    """A lab and a charger, and between them any other stage that a site asks to skip."""
    named = {name.casefold() for site in sites.sites for name in site.keys.get("skip", ())}
    others = sorted(name for name in named if not set(name.split()) <= {"lab", "charger", "base", "site"})
    return ["lab", *others[: limits.MAX_STAGES - 2], "charger"]


def _reach_m(job: Job) -> float:
    if job.max_hold_s is None:
        return _REACH_M
    return min(_REACH_M, 0.99 * _AIRCRAFT.speed_mps * _STEP_S * (job.max_hold_s // _STEP_S))


def _battery_wh(frame: Frame, jobs: Sequence[Job], hubs: Sequence[Hub]) -> int:
    def sortie_wh(job: Job, hub: Job) -> float:
        flown_m = 2 * distance_m(frame, job.point, hub.point) + 4 * _APART_M
        hover_s = math.ceil(job.process_s / _STEP_S) * _STEP_S
        return flown_m / 1000 * _AIRCRAFT.cruise_wh_per_km + hover_s / 3600 * _AIRCRAFT.hover_w

    most_wh = max(sortie_wh(jobs[member], jobs[hub.site]) for hub in hubs for member in hub.members)
    return math.ceil(max(_AIRCRAFT.battery_wh, most_wh / (1 - _AIRCRAFT.reserve)))


class _Layout:
    """A base and one machine of each stage at every hub, sized to the hub's share of the sites."""

    def __init__(self, frame: Frame, jobs: Sequence[Job], hubs: Sequence[Hub]) -> None:
        self.frame = frame
        self.points = [jobs[hub.site].point for hub in hubs]
        self.taken = {job.id for job in jobs}
        share = max(_SITES_FOR_A_DRONE, len(jobs) / _MOST_DRONES)
        # A site with a deadline may need a drone of its own.
        deadlines = [sum(jobs[member].latest_s is not None for member in hub.members) for hub in hubs]
        urgency = min(1.0, _MOST_DRONES / max(sum(deadlines), 1))
        self.drones = [math.ceil(max(len(hub.members) / share, n * urgency)) for hub, n in zip(hubs, deadlines)]

    def stations(self, stem: str, offset_m: Point, capacities: Sequence[int], process_s: int) -> list[dict[str, Any]]:
        return [
            {"id": name, **_position(self.frame, self._beside(point, offset_m)), "capacity": n, "process_s": process_s}
            for point, n, name in zip(self.points, capacities, self._free_ids(stem))
        ]

    def _free_ids(self, stem: str) -> Iterator[str]:
        for name in (f"{stem[:100]}{number}" for number in count(1)):
            if name not in self.taken:
                self.taken.add(name)
                yield name

    def _beside(self, point: Point, offset_m: Point) -> Point:
        if offset_m == (0, 0):
            return point
        if self.frame == "local":  # towards the origin, which keeps it within the limit on coordinates
            return point[0] - math.copysign(offset_m[0], point[0]), point[1] - math.copysign(offset_m[1], point[1])
        lon, lat = Chart(self.frame, point).from_metres(offset_m)
        return round(lon, 6), round(lat, 6)


def _stage(name: str, layout: _Layout) -> str:
    if name == "charger":
        machines = layout.stations(name, (0, _APART_M), layout.drones, 1200)
        return f"- name: charger\n  attached: true\n  recharges: true\n  machines:\n{_entries(machines, '  ')}"
    machines = layout.stations(name, (0, 0), layout.drones, 1800)
    return f"- name: {_scalar(name)}\n  attached: false\n  machines:\n{_entries(machines, '  ')}"


def _position(frame: Frame, point: Point) -> dict[str, float]:
    east, north = (round(value, 9) for value in point)
    return {"x": east, "y": north} if frame == "local" else {"lat": north, "lon": east}


def _job_keys(job: Job, frame: Frame, clock: Clock) -> dict[str, Any]:
    keys = job.model_dump(exclude_defaults=True, exclude={"id", "x", "y", "lat", "lon", "process_s"})
    if job.process_s != DEFAULT_PROCESS_S:
        keys = {"process_s": job.process_s, **keys}
    if clock.start:
        keys |= {key: clock.spelled(keys[key]) for key in TIME_KEYS if key in keys}
    return {"id": job.id, **_position(frame, job.point), **keys}


def _entries(records: Sequence[dict[str, Any]], indent: str = "") -> str:
    lines = (", ".join(f"{key}: {_scalar(value)}" for key, value in record.items()) for record in records)
    return "\n".join(f"{indent}- {{{line}}}" for line in lines)


def _scalar(value: Any) -> str:
    """YAML for a value, with text in quotes unless every YAML reader takes it for text."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(_scalar, value))}]"
    if not isinstance(value, str):
        return str(plain_number(value))
    if re.fullmatch(r"[A-Za-z][\w./-]*", value, re.ASCII) and not re.fullmatch(_KEYWORDS, value, re.IGNORECASE):
        return value
    return json.dumps(value, ensure_ascii=False)
