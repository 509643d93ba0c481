"""Reads mission YAML, with the site file that it names."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ffspt_ros.inputs.clock import Clock
from ffspt_ros.inputs.mission_values import blaming, plain_values
from ffspt_ros.inputs.sites.options import SiteFile
from ffspt_ros.inputs.text import decode, fault, read_bytes
from ffspt_ros.inputs.versions import FORMAT, check_format
from ffspt_ros.inputs.yaml_reader import line_of, parse_yaml
from ffspt_ros.model import limits
from ffspt_ros.model.mission import Job, Mission, zone_named
from ffspt_ros.model.record import FieldError, Record, first_fault, located, unknown_key

_log = logging.getLogger(__name__)
_KEYS = (*Mission.model_fields, "jobs_file", "job_defaults")
_DEFAULT_KEYS = [key for key in Job.model_fields if key not in ("id", "x", "y", "lat", "lon")]


def load_mission(
    path: str | os.PathLike[str],
    *,
    jobs_file: str | os.PathLike[str] | None = None,
    site_options: Mapping[str, Any] | None = None,
) -> Mission:
    """Read a mission file. Raises InputError.

    The sites of `jobs_file` take the place of the mission's own jobs. `site_options` say how to read the site file,
    with the keys of a mission's `jobs_file`, which they override.
    """
    name = os.fspath(path)
    notes: list[str] = []
    text = decode(name, read_bytes(path), notes)
    for note in notes:
        _log.warning("%s: %s", name, note)
    try:
        return _mission(parse_yaml(name, text), Path(path).parent, jobs_file, site_options or {})
    except FieldError as error:
        raise fault(name, line_of(text, error.location), located(error.location, str(error))) from None


def _mission(
    data: Any, folder: Path, jobs_file: str | os.PathLike[str] | None, site_options: Mapping[str, Any]
) -> Mission:
    if not isinstance(data, dict):
        raise FieldError((), "not a mission: it should hold keys such as format, frame, aircraft, bases and drones")
    check_format(data)
    for key in data:
        if key not in _KEYS:
            raise unknown_key(key, _KEYS)
    clock = _clock(data)
    keys = {**data, "format": FORMAT, "start": clock.start}
    site_file = keys.pop("jobs_file", None)
    if jobs_file is not None:
        site_file, folder = os.fspath(jobs_file), Path()
        keys.pop("jobs", None)
    defaults = _job_defaults(keys.pop("job_defaults", None), clock)
    keys = plain_values(keys, clock)
    if defaults and isinstance(keys.get("jobs"), list):
        keys["jobs"] = [defaults | job if isinstance(job, dict) else job for job in keys["jobs"]]
    mission: Mission = _validated(Mission, keys)
    if site_file is None:
        return mission
    given = site_file if isinstance(site_file, dict) else {"path": site_file}
    options: SiteFile = _validated(SiteFile, {**given, **site_options}, "jobs_file")
    return _with_sites(mission, options.model_copy(update={"path": str(folder / options.path)}), defaults, clock)


def _validated(record: type[Record], data: Any, *location: str) -> Any:
    try:
        return record.model_validate(data)
    except ValidationError as error:
        first = first_fault(error)
        raise FieldError((*location, *first.location), str(first)) from None


def _clock(data: dict[str, Any]) -> Clock:
    start, time_zone = data.get("start"), data.get("time_zone")
    for key in ("start", "time_zone"):
        if not isinstance(data.get(key), str | None):
            raise FieldError((key,), "should be text")
    with blaming("time_zone"):
        if time_zone is not None:
            zone_named(time_zone)
    with blaming("start"):
        return Clock() if start is None else Clock.starting(start, time_zone)


def _job_defaults(given: Any, clock: Clock) -> dict[str, Any]:
    if isinstance(given, dict):
        for key in given:
            if key not in _DEFAULT_KEYS:
                raise FieldError(("job_defaults", key), str(unknown_key(key, _DEFAULT_KEYS)))
        given = {"id": "any", **plain_values(given, clock, ("job_defaults",))}
    if given is None:
        return {}
    return dict(_validated(Job, given, "job_defaults").model_dump(exclude_unset=True, exclude={"id"}))


def _with_sites(mission: Mission, site_file: SiteFile, defaults: dict[str, Any], clock: Clock) -> Mission:
    from ffspt_ros.inputs.sites.jobs import jobs_of
    from ffspt_ros.inputs.sites.reader import load_sites

    sites = load_sites(site_file, frame=mission.frame, near=[base.point for base in mission.bases])
    taken = {place.id for place in (*mission.stations, *mission.jobs)}
    jobs = jobs_of(sites, [stage.name for stage in mission.stages], defaults, clock, taken)
    for note in sites.notes:
        _log.warning("%s: %s", sites.name, note)
    if len(mission.jobs) + len(jobs) > limits.MAX_JOBS:
        raise FieldError(("jobs_file",), f"with the mission's own, more jobs than the limit of {limits.MAX_JOBS:,}")
    return mission.replace(jobs=(*mission.jobs, *jobs))
