"""A mission: the fleet, its stations and its jobs. Records validate themselves."""

from __future__ import annotations

from datetime import datetime, timedelta, timezone, tzinfo
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, AwareDatetime, Field, model_validator

from ffspt_ros.model import limits
from ffspt_ros.model.record import FieldError, Id, Record, Seconds, quoted, suggestion
from ffspt_ros.model.settings import PlannerSettings

Frame = Literal["local", "wgs84"]
Metres = Annotated[float, Field(ge=-limits.MAX_COORDINATE_M, le=limits.MAX_COORDINATE_M)]
# (x, y) in metres, or (lon, lat) in degrees: east first in both frames.
Point = tuple[float, float]


def _ordered(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError(f"a span must end after it starts, not [{span[0]:g}, {span[1]:g}]")
    return span


Span = Annotated[tuple[Seconds, Seconds], AfterValidator(_ordered)]


def zone_named(name: str) -> tzinfo:
    """An IANA time zone. Raises ValueError."""
    try:
        return timezone.utc if name == "UTC" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggestion(name, available_timezones()) or "; give a name such as America/Halifax"
        raise ValueError(f"no time zone {quoted(name)}{hint}") from None


def _known_zone(name: str) -> str:
    zone_named(name)
    return name


class Objective(Record):
    alpha: float = Field(default=0.25, ge=0, le=1e6)
    beta: float = Field(default=1.0, ge=0, le=1e6)
    exponent: float = Field(default=1.0, gt=0, le=8)
    zeta: float = Field(default=0.0, ge=0, le=1e6)


class Aircraft(Record):
    speed_mps: float = Field(ge=0.001, le=1e4)
    battery_wh: float = Field(gt=0, le=1e12)
    cruise_wh_per_km: float = Field(ge=0, le=1e6)
    hover_w: float = Field(default=0.0, ge=0, le=1e7)
    reserve: float = Field(default=0.0, ge=0, lt=1)

    @property
    def usable_wh(self) -> float:
        return self.battery_wh * (1 - self.reserve)


class Place(Record):
    id: Id
    x: Metres | None = None
    y: Metres | None = None
    lat: float | None = Field(default=None, ge=-90, le=90)
    lon: float | None = Field(default=None, ge=-180, le=180)
    process_s: Seconds = 0.0

    @property
    def point(self) -> Point:
        east, north = (self.x, self.y) if self.lat is None else (self.lon, self.lat)
        assert east is not None and north is not None, "a mission's places all have a position"
        return east, north


class Station(Place):
    """A base or a machine."""

    capacity: int = Field(default=1, ge=1, le=limits.MAX_CAPACITY)
    closed: tuple[Span, ...] = Field(default=(), max_length=limits.MAX_CLOSED_SPANS, fail_fast=True)


class Job(Place):
    priority: int = Field(default=0, ge=-1_000_000, le=1_000_000)
    skip: tuple[Id, ...] = Field(default=(), max_length=limits.MAX_STAGES, fail_fast=True)
    earliest_s: Seconds | None = None
    latest_s: Seconds | None = None
    target_s: Seconds | None = None
    max_hold_s: Seconds | None = None

    @model_validator(mode="after")
    def _window_is_ordered(self) -> Job:
        if self.earliest_s is not None and self.latest_s is not None and self.latest_s < self.earliest_s:
            raise FieldError(("latest_s",), f"{self.latest_s:g} is before earliest_s, {self.earliest_s:g}")
        return self


class Drone(Record):
    id: Id
    base: Id
    ready_s: Seconds = 0.0
    namespace: Id | None = None


class Stage(Record):
    name: Id
    attached: bool = False
    recharges: bool = False
    machines: tuple[Station, ...] = Field(min_length=1, max_length=limits.MAX_STATIONS, fail_fast=True)


class Mission(Record):
    format: Literal[1] = 1
    name: Id = "mission"
    frame: Frame
    time_step_s: float = Field(default=60.0, ge=0.001, le=86_400)
    start: AwareDatetime | None = None  # the date and time of second 0
    time_zone: Annotated[Id, AfterValidator(_known_zone)] | None = None
    objective: Objective = Objective()
    aircraft: Aircraft
    bases: tuple[Station, ...] = Field(min_length=1, max_length=limits.MAX_STATIONS, fail_fast=True)
    drones: tuple[Drone, ...] = Field(max_length=limits.MAX_DRONES, fail_fast=True)
    stages: tuple[Stage, ...] = Field(default=(), max_length=limits.MAX_STAGES, fail_fast=True)
    jobs: tuple[Job, ...] = Field(default=(), max_length=limits.MAX_JOBS, fail_fast=True)
    planner: PlannerSettings = PlannerSettings()

    @property
    def stations(self) -> tuple[Station, ...]:
        """The bases, then each stage's machines."""
        return self.bases + tuple(machine for stage in self.stages for machine in stage.machines)

    def clock_time(self, seconds: float) -> datetime | None:
        """The local date and time at so many seconds into the mission; None if it has no `start`."""
        if self.start is None:
            return None
        moment = self.start.astimezone(timezone.utc) + timedelta(seconds=seconds)
        return moment.astimezone(zone_named(self.time_zone) if self.time_zone else self.start.tzinfo)

    def replace(self, **changes: object) -> Mission:
        """A validated copy with some keys changed."""
        return Mission.model_validate({**dict(self), **changes})

    @model_validator(mode="after")
    def _places_fit(self) -> Mission:
        if len(self.stations) > limits.MAX_STATIONS:
            raise FieldError(("bases",), f"more than {limits.MAX_STATIONS:,} bases and machines")
        groups: list[tuple[tuple[str | int, ...], tuple[Place, ...]]] = [(("bases",), self.bases)]
        groups += [(("stages", i, "machines"), stage.machines) for i, stage in enumerate(self.stages)]
        groups += [(("jobs",), self.jobs)]
        wanted, other = (("x", "y"), ("lat", "lon"))[:: 1 if self.frame == "local" else -1]
        absent = tuple(key in other for key in ("x", "y", "lat", "lon"))
        seen: set[str] = set()
        for location, places in groups:
            for i, place in enumerate(places):
                if place.id in seen:
                    raise FieldError((*location, i, "id"), f"{place.id!r} is the id of another place")
                seen.add(place.id)
                if (place.x is None, place.y is None, place.lat is None, place.lon is None) != absent:
                    raise FieldError(
                        (*location, i),
                        f"{place.id!r} needs {' and '.join(wanted)}, and no {' or '.join(other)}, "
                        f"as the frame is {self.frame}",
                    )
        return self

    @model_validator(mode="after")
    def _drones_fit(self) -> Mission:
        pads = {base.id: base.capacity for base in self.bases}
        ids: set[str] = set()
        namespaces: set[str] = set()
        for i, drone in enumerate(self.drones):
            if drone.id in ids:
                raise FieldError(("drones", i, "id"), f"{drone.id!r} is the id of another drone")
            namespace = drone.namespace or drone.id
            if namespace in namespaces:
                raise FieldError(("drones", i), f"{namespace!r} is the namespace of another drone")
            ids.add(drone.id)
            namespaces.add(namespace)
            if drone.base not in pads:
                raise FieldError(("drones", i, "base"), f"no base {drone.base!r}{suggestion(drone.base, pads)}")
            pads[drone.base] -= 1
            if pads[drone.base] < 0:
                raise FieldError(("drones", i, "base"), f"more drones start at {drone.base!r} than its capacity")
        return self

    @model_validator(mode="after")
    def _stages_fit(self) -> Mission:
        names: list[str] = []
        for i, stage in enumerate(self.stages):
            if stage.name in (*names, "base", "site"):
                raise FieldError(("stages", i, "name"), f"the name {stage.name!r} is taken")
            names.append(stage.name)
        for i, job in enumerate(self.jobs):
            for name in job.skip:
                if name not in names:
                    raise FieldError(("jobs", i, "skip"), f"no stage {name!r}{suggestion(name, names)}")
        return self
