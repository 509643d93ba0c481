"""What the mission file said, as far as a later run must know to tell what has changed."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field

from ffspt_ros.model.mission import Mission
from ffspt_ros.model.position import Point
from ffspt_ros.model.record import Record


@dataclass(frozen=True)
class Roster:
    """It is empty in a new store. Jobs, zones and the weather are kept as digests."""

    start_s: float | None = None  # the clock at second 0, if the mission's `start` fixes that
    drones: dict[str, str] = field(default_factory=dict)  # each one's base
    stations: dict[str, tuple[str, Point]] = field(default_factory=dict)  # each one's kind and position
    jobs: dict[str, str] = field(default_factory=dict)
    zones: dict[str, str] = field(default_factory=dict)
    airspace: str = ""
    weather: str = ""

    @classmethod
    def of(cls, mission: Mission, wall_clock: bool) -> Roster:
        kinds = [("base", mission.bases), *((stage.name, stage.machines) for stage in mission.stages)]
        return cls(
            mission.start.timestamp() if mission.start and wall_clock else None,
            {drone.id: drone.base for drone in mission.drones},
            {station.id: (kind, station.point) for kind, stations in kinds for station in stations},
            {job.id: _digest([job]) for job in mission.jobs},
            {zone.id: _digest([zone]) for zone in mission.no_fly},
            _digest(mission.no_fly + mission.fly_within, mission.clearance_m),
            _digest(mission.weather, mission.start) if mission.weather else "",
        )


def _digest(records: Iterable[Record], also: object = "") -> str:
    """Defaults are left out, so that a key which a later version adds changes nothing."""
    text = "".join(record.model_dump_json(exclude_defaults=True) for record in records)
    return hashlib.blake2b(f"{text}{also}".encode(), digest_size=8).hexdigest()
