"""Judges a drone's battery readings. A jump is believed only once another reading bears it out."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ffspt_ros.fleet.judge.stamps import Stamps
from ffspt_ros.fleet.outputs import Level
from ffspt_ros.fleet.state import facts
from ffspt_ros.fleet.state.drone import Drone, Phase
from ffspt_ros.fleet.state.fleet import FleetState
from ffspt_ros.fleet.state.words import bad_level
from ffspt_ros.flight.power import cruise_w
from ffspt_ros.link.messages import BatteryReport

# A level is unknown after this many bad readings in a row.
_BAD_LEVELS = 3
_WARN_EVERY_S = 600.0
# A gauge wanders by this much, and no drone uses more than this many times its cruising power.
_NOISE, _MOST_POWER = 0.02, 3.0
# A sag under load is over within this long.
_SAG_S = 3.0


class Gauge:
    def __init__(self) -> None:
        self._stamps = Stamps()
        self._bad = 0
        self._warned_s = -math.inf
        self._risen: facts.LevelRead | None = None
        self._fallen: facts.LevelRead | None = None

    def hear(self, state: FleetState, drone: Drone, report: BatteryReport) -> Iterator[facts.Fact]:
        true_s = self._stamps.true_at(state, report.stamp_s)
        if true_s is None:
            return
        level = report.level / state.settings.battery_scale
        if 0 <= level <= 1 + 1e-6:
            self._bad = 0
            yield from self._weigh(state, drone, facts.LevelRead(drone.id, min(level, 1.0), true_s))
            return
        self._bad += 1
        yield facts.LevelInvalid(drone.id, report.level, self._bad >= _BAD_LEVELS)
        if abs(state.now_s - self._warned_s) >= _WARN_EVERY_S * max(1.0, state.speed / 20):
            self._warned_s = state.now_s
            message = f"the battery of {drone.id} is unknown: {bad_level(state, drone)}"
            yield facts.Noticed("battery_invalid", drone.id, message, Level.WARNING, replan=False)

    def _weigh(self, state: FleetState, drone: Drone, read: facts.LevelRead) -> Iterator[facts.Fact]:
        risen, fallen, self._risen, self._fallen = self._risen, self._fallen, None, None
        twinned = state.now_s - drone.contact.twinned_s < state.timeout_s
        if risen and risen.level_s < read.level_s and read.level >= risen.level - _fall(state, drone, risen, read):
            yield risen
        if drone.level is None:
            yield read
        elif read.level > drone.level + _NOISE:
            # The other sender's battery may be the fuller one.
            self._risen = None if twinned else risen if risen and risen.level_s >= read.level_s else read
        elif self._is_sag(state, drone, read) and not (fallen and read.level_s - fallen.level_s >= _SAG_S):
            self._fallen = fallen or read
        else:
            yield read

    @staticmethod
    def _is_sag(state: FleetState, drone: Drone, read: facts.LevelRead) -> bool:
        """On a pad a fall costs only a replan, and is believed at once."""
        assert drone.level is not None
        if drone.contact.phase is not Phase.UNDER_WAY or drone.flights[0].landed:
            return False
        last = facts.LevelRead(drone.id, drone.level, drone.contact.level_s)
        return read.level < drone.level - _fall(state, drone, last, read)


def _fall(state: FleetState, drone: Drone, before: facts.LevelRead, after: facts.LevelRead) -> float:
    """The most that the level can really fall between two readings."""
    aircraft, seconds = state.aircraft[drone.id], after.level_s - before.level_s
    return _NOISE + _MOST_POWER * max(cruise_w(aircraft), aircraft.hover_w) * seconds / 3600 / aircraft.battery_wh
