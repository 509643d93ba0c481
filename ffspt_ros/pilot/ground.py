"""What one pilot knows of the stations."""

from __future__ import annotations

from typing import Protocol

from ffspt_ros.link.messages import StopOrder
from ffspt_ros.model.geometry import distance_m
from ffspt_ros.model.mission import Mission
from ffspt_ros.model.position import Point
from ffspt_ros.pilot.vehicle import Berth

# A drone that stands this near a base is on one of its pads.
PAD_RADIUS_M = 30.0


class Ground(Protocol):
    def base_at(self, point: Point | None) -> str:
        """The base at which the drone stands, given its position; empty if none."""

    def may_leave(self, base: str) -> bool: ...

    def admit(self, stop: StopOrder) -> Berth | None:
        """The drone is over a station. None: hover, and ask again."""

    def leave(self, place: str) -> None:
        """The drone needs this place no more, whether or not it was let in."""


class PlannedGround:
    """Real stations. A drone cannot see into them, so it trusts the scheduler to have kept room for it."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._stages = {stage.name: stage for stage in mission.stages}

    def base_at(self, point: Point | None) -> str:
        if point is None:
            return ""
        away_m, base = min(
            (distance_m(self._mission.frame, point, base.point), base.id) for base in self._mission.bases
        )
        return base if away_m <= PAD_RADIUS_M else ""

    def may_leave(self, base: str) -> bool:
        return True

    def admit(self, stop: StopOrder) -> Berth:
        stage, stay_s = self._stages.get(stop.kind), stop.depart_s - stop.arrive_s
        recharges = stage is None or stage.recharges
        lands = stage is None or stage.attached or stage.recharges
        return Berth(stop.place, 0, stay_s, lands, stay_s if recharges else None)

    def leave(self, place: str) -> None:
        """Nobody needs to be told."""
