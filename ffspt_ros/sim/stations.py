"""The truth about bases and machines: who holds each slot, and which are open."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ffspt_ros.model.mission import Mission, Station
from ffspt_ros.pilot.vehicle import INSTANT_S


class Status(NamedTuple):
    online: bool
    occupied: int
    busy_until_s: float | None  # when others' use ends, or with none, the fleet's last work


@dataclass(frozen=True)
class _Use:
    until_s: float  # when the work ends
    drone: str | None = None  # a docked drone, which keeps the slot until it leaves
    foreign: bool = False


@dataclass
class StationState:
    """One base or machine. It admits drones in the order that they came, and never more than it has slots."""

    station: Station
    process_s: float  # rounded up to whole steps, as in a plan
    attached: bool
    recharges: bool
    closed: tuple[tuple[float, float], ...] = ()  # on the fleet's clock
    offline_until_s: float = -math.inf
    _uses: dict[int, _Use] = field(default_factory=dict)
    _queue: list[str] = field(default_factory=list)

    def is_open(self, now_s: float) -> bool:
        now_s += INSTANT_S
        return now_s >= self.offline_until_s and not any(from_s <= now_s < to_s for from_s, to_s in self.closed)

    def disturbed(self, now_s: float) -> bool:
        """Whether it is offline, or in use by someone outside the fleet."""
        return now_s < self.offline_until_s or any(use.foreign and use.until_s > now_s for use in self._uses.values())

    def free_slots(self, now_s: float) -> int:
        self._uses = {slot: use for slot, use in self._uses.items() if use.drone or use.until_s > now_s + INSTANT_S}
        return self.station.capacity - len(self._uses)

    def admit(self, drone: str, now_s: float) -> int | None:
        """The slot that this drone or its sample now holds, or None if it has to wait in the queue."""
        if drone not in self._queue:
            self._queue.append(drone)
        if not self.is_open(now_s) or self._queue.index(drone) >= self.free_slots(now_s):
            return None
        self._queue.remove(drone)
        return self._take(_Use(now_s + self.process_s, drone if self.attached else None))

    def park(self, drone: str) -> int:
        """Put a drone that did not fly in on a free pad."""
        return self._take(_Use(-math.inf, drone))

    def lend(self, slots: int, now_s: float, until_s: float) -> None:
        """Give up to this many free slots to someone outside the fleet."""
        for _ in range(min(slots, self.free_slots(now_s))):
            self._take(_Use(until_s, foreign=True))

    def release(self, drone: str) -> None:
        """The drone leaves its slot or the queue. A sample that it dropped stays."""
        self._uses = {slot: use for slot, use in self._uses.items() if use.drone != drone}
        self._queue = [other for other in self._queue if other != drone]

    def next_change_s(self, now_s: float) -> float:
        """When a waiting drone should ask again."""
        times = [self.offline_until_s, *(use.until_s for use in self._uses.values()), *(to for _, to in self.closed)]
        return min((time_s for time_s in times if time_s > now_s + INSTANT_S), default=math.inf)

    def status(self, now_s: float) -> Status:
        online = now_s + INSTANT_S >= self.offline_until_s
        if not self._uses:
            return Status(online, 0, None)
        occupied = self.station.capacity - self.free_slots(now_s)
        uses = [use for use in self._uses.values() if use.foreign] or self._uses.values()
        return Status(online, occupied, max((use.until_s for use in uses if use.until_s > now_s), default=None))

    def _take(self, use: _Use) -> int:
        slot = next(slot for slot in range(self.station.capacity) if slot not in self._uses)
        self._uses[slot] = use
        return slot


def whole_steps_s(mission: Mission, seconds: float) -> float:
    return math.ceil(seconds / mission.time_step_s - 1e-9) * mission.time_step_s


def station_states(mission: Mission) -> dict[str, StationState]:
    """Every station, empty and open."""
    kinds = [(base, True, True) for base in mission.bases]
    kinds += [(machine, stage.attached, stage.recharges) for stage in mission.stages for machine in stage.machines]
    return {
        station.id: StationState(station, whole_steps_s(mission, station.process_s), attached, recharges)
        for station, attached, recharges in kinds
    }
