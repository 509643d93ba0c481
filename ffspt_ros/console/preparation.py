"""Fetches what the first page will need, as soon as the scheduler is heard."""

import asyncio
import time

from ffspt_ros.console.commands import Commands
from ffspt_ros.console.picture import Picture
from ffspt_ros.outputs.shoreline import Ring, land_around

_LOOK_S = 0.2
_RETRY_S = 2.0


def shoreline_of(picture: Picture) -> list[Ring]:
    fleet = picture.fleet
    return land_around([station.point for station in fleet.stations]) if fleet and fleet.frame == "wgs84" else []


async def find_waiting_jobs(picture: Picture, commands: Commands) -> None:
    """A quick dry run is how any GUI learns the jobs that are still only in the mission file. Runs until cancelled."""
    while True:
        fleet = picture.fleet
        if fleet and fleet.jobs_waiting and picture.waiting is None and picture.is_live(time.monotonic()):
            reply, _ = await asyncio.gather(
                commands.plan((), method="greedy", time_limit_s=1, dry_run=True),
                asyncio.to_thread(shoreline_of, picture),  # which is then cached
            )
            if reply.plan:
                picture.waiting = tuple(job._replace(state="waiting", drone="", reason="") for job in reply.plan.jobs)
            else:
                await asyncio.sleep(_RETRY_S)
        await asyncio.sleep(_LOOK_S)
