"""Fetches what the first page will need, as soon as the scheduler is heard."""

import asyncio
import time

from ffspt_ros.console.commands import Commands
from ffspt_ros.console.picture import Picture
from ffspt_ros.console.views import OPEN, JobView
from ffspt_ros.outputs.shoreline import Ring, land_around

_LOOK_S = 0.2
_RETRY_S = 2.0


def shoreline_of(picture: Picture) -> list[Ring]:
    fleet = picture.fleet
    return land_around([station.point for station in fleet.stations]) if fleet and fleet.frame == "wgs84" else []


async def find_waiting_jobs(picture: Picture, commands: Commands) -> None:
    """A quick dry run is how any GUI learns the jobs that are still only in the mission file. Runs until cancelled."""
    found = 0  # how many were waiting then; one that is cancelled makes them fewer
    while True:
        fleet = picture.fleet
        count = fleet.jobs_waiting if fleet and picture.is_live(time.monotonic()) else 0
        if count and (picture.waiting is None or count != found):
            reply, _ = await asyncio.gather(
                commands.plan((), method="greedy", time_limit_s=1, dry_run=True),
                asyncio.to_thread(shoreline_of, picture),  # which is then cached
            )
            if reply.plan:
                jobs = (job for job in reply.plan.jobs if job.state in OPEN)
                picture.waiting, found = tuple(JobView(job.id, "waiting", job.point, job.keys) for job in jobs), count
            else:
                await asyncio.sleep(_RETRY_S)
        await asyncio.sleep(_LOOK_S)
