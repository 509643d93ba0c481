"""Drafts are the jobs that the operator has not committed yet. These are the rules for their ids and times."""

import math
from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError

from ffspt_ros.console.picture import Picture
from ffspt_ros.console.rows import listed
from ffspt_ros.console.views import CLOSED, JobView
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.geometry import distance_m
from ffspt_ros.model.mission import Job
from ffspt_ros.model.record import first_error

SOONEST_S = 1e-3  # in a request 0 means "not set", which would lift a limit at the mission's start
_SAME_SITE_M = 5.0
_TIMES = ("earliest_s", "latest_s", "target_s")


def job_of(keys: dict[str, Any]) -> Job:
    try:
        return Job.model_validate(keys)
    except ValidationError as error:
        raise InputError(first_error(error)[1]) from error


def once_more(job: JobView) -> Job:
    """The same site, less what held only for the visit that is over."""
    return job_of(job.keys | dict.fromkeys(_TIMES) | {"urgent": False})


def shifted(job: Job, by_s: float) -> Job:
    """The job with all its times later by so much, but none before the mission's start."""

    def move(seconds: float) -> float:
        return max(seconds + by_s, SOONEST_S)

    times = {key: move(seconds) for key in _TIMES if (seconds := getattr(job, key)) is not None}
    return job.model_copy(update=times | {"windows": tuple((move(a), move(b)) for a, b in job.windows)})


def asks_again(drafts: Sequence[Job], picture: Picture) -> bool:
    closed = {job.id for job in picture.jobs if job.state in CLOSED}
    return any(draft.id in closed for draft in drafts)


def ids_taken(drafts: Sequence[Job], picture: Picture) -> set[str]:
    stations = picture.fleet.stations if picture.fleet else ()
    return {place.id for places in (drafts, picture.jobs, stations) for place in places}


def merged(drafts: Sequence[Job], sites: Sequence[Job], picture: Picture) -> tuple[tuple[Job, ...], list[str]]:
    """The drafts with a file's sites, some of which may have been uploaded before, and what became of those.

    Raises InputError for an id that names another place, as the history would mix the two.
    """
    assert picture.fleet is not None
    jobs = {job.id: job for job in picture.jobs}
    places = {place.id: place.point for known in (drafts, picture.jobs) for place in known}
    stations = {station.id for station in picture.fleet.stations}
    for site in sites:
        if site.id in stations:
            raise InputError(f"id: {site.id!r} is the id of a station")
        apart_m = distance_m(picture.fleet.frame, site.point, places[site.id]) if site.id in places else 0.0
        if apart_m > _SAME_SITE_M:
            other = "job" if site.id in jobs else "draft"
            raise InputError(f"id: {site.id!r} is the id of another {other}, {math.ceil(apart_m):,} m away")
    result = {draft.id: draft for draft in drafts}
    fates: dict[str, list[str]] = {}
    for site in sites:
        job = jobs.get(site.id)
        if job and job.state not in CLOSED:
            fates.setdefault(f"already {job.state}, and not changed", []).append(site.id)
            continue
        if job or site.id in result:
            fates.setdefault("to be sampled again" if job else "drafts replaced", []).append(site.id)
        result[site.id] = site
    return tuple(result.values()), [f"{fate}: {listed(ids)}" for fate, ids in fates.items()]
