"""Why a drone came to harm on a simulated day, and whether a scheduler could have prevented it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from ffspt_ros.link.messages import StopOrder
from ffspt_ros.model.position import Point
from ffspt_ros.pilot.airframe import Airframe, Line, Wind
from ffspt_ros.pilot.vehicle import Condition
from ffspt_ros.sim.day import Day
from ffspt_ros.sim.drone import SimulatedDrone
from ffspt_ros.sim.tally import Mishap

AVOIDABLE = "Avoidable"
CAUSES = (
    AVOIDABLE,
    "A failsafe or a person was flying",
    "A sudden loss of charge",
    "The gauge lied",
    "Out of touch, or no scheduler",
    "The drone's clock was off",
    "Hovering at a station that filled or closed",
    "A worn battery, too late to turn",
    "Noise or wind, too late to turn",
)
_, _OVERRIDDEN, _LOSS, _GAUGE, _NO_TOUCH, _CLOCK, _WAIT, _WEAR, _NOISE = CAUSES
# A scheduler that does not act on what has been plain for this long could have.
PLAIN_FOR_S = 90.0
_ROUNDS_TO_LEARN = 10
_NO_TOUCH_KINDS = {
    "radio_gap",
    "reboot",
    "deaf",
    "state_silent",
    "battery_silent",
    "frozen_clock",
    "frozen_reports",
    "twin",
}


@dataclass(slots=True)
class Moment:
    """The truth about a drone in the air."""

    time_s: float
    store_since_s: float
    point: Point
    level: float
    wear: float
    ahead: tuple[StopOrder, ...]
    hindrance: str  # a cause, if the scheduler could not see or steer it
    waiting: bool
    refuges: tuple[Point, ...]  # the bases and chargers that are open and have room


def hindrance(day: Day, drone: SimulatedDrone) -> str:
    ills = drone.afflictions
    if drone.vehicle.condition is Condition.OVERRIDDEN:
        return _OVERRIDDEN
    if "stuck_gauge" in ills:
        return _GAUGE
    launch = drone.logbook.launch
    # A scheduler cannot steer a sortie that it has never heard of.
    unknown = launch and drone.pilot.course.under_way and launch.time_s <= day.operator.store_since_s
    if unknown or day.operator.down or not _NO_TOUCH_KINDS.isdisjoint(ills):
        return _NO_TOUCH
    return _CLOCK if ills.skew_s else ""


def share_needed(day: Day, drone: SimulatedDrone, point: Point, stops: Sequence[StopOrder], wind: Wind) -> float:
    """The share of a sound battery that takes a drone from the ground at this point to its next charge."""
    airframe, used_ws = Airframe(drone.aircraft), 0.0
    for stop in stops:
        line = Line.between(day.mission.frame, point, stop.point)
        ground_mps, power_w = airframe.cruise(line, wind)
        used_ws += power_w * line.metres / ground_mps if ground_mps else math.inf
        if line.metres and not stop.is_via:
            used_ws += airframe.cruise_w * (airframe.descent_s + airframe.climb_s)
        point = stop.point
        if stop.is_site:
            used_ws += drone.aircraft.hover_w * (stop.depart_s - stop.arrive_s)
        elif not stop.is_via and day.fleet.stations[stop.place].recharges:
            break
    return used_ws / 3600 / drone.aircraft.battery_wh


class Flights:
    """Keeps each drone's flight since it last left a base, and judges each mishap by it."""

    def __init__(self, day: Day) -> None:
        self._day = day
        self._moments: dict[str, list[Moment]] = {name: [] for name in day.fleet.drones}
        self._shown: dict[
            str, tuple[float, float]
        ] = {}  # the store that saw each drone fly a whole sortie, and its wear
        self._launches = 0
        self._chargers = [state for state in day.fleet.stations.values() if state.recharges]

    def watch(self) -> None:
        fleet = self._day.fleet
        for launch in fleet.tally.launches[self._launches :]:
            last, self._moments[launch.drone] = self._moments[launch.drone], []
            if len(last) > _ROUNDS_TO_LEARN and not any(moment.hindrance for moment in last):
                self._shown[launch.drone] = last[0].store_since_s, last[0].wear
        self._launches = len(fleet.tally.launches)
        aloft = [drone for drone in fleet.drones.values() if not drone.vehicle.landed]
        usable = (
            each for each in self._chargers if aloft and each.is_open(fleet.now_s) and each.free_slots(fleet.now_s)
        )
        refuges = tuple(each.station.point for each in usable)
        for drone in aloft:
            vehicle, ahead, waiting = drone.vehicle, drone.pilot.course.stops_ahead, drone.visits.waiting_at is not None
            assert vehicle.point is not None
            state = vehicle.point, vehicle.battery, vehicle.wear, ahead, hindrance(self._day, drone), waiting, refuges
            self._moments[drone.name].append(Moment(fleet.now_s, self._day.operator.store_since_s, *state))

    def cause(self, mishap: Mishap) -> str:
        drone, moments = self._day.fleet.drones[mishap.drone], self._moments[mishap.drone]
        hindrances = [moment.hindrance for moment in moments] + [hindrance(self._day, drone)]
        hindered = min((cause for cause in hindrances if cause), key=CAUSES.index, default="")
        if mishap.harm in ("zones_entered", "gale_flights"):
            # Only news can fail to reach a drone. What was known at its launch is in its orders.
            news = mishap.zone.startswith("new-") or mishap.harm == "gale_flights"
            return hindered if hindered == _OVERRIDDEN or (hindered and news) else AVOIDABLE
        floor = drone.aircraft.reserve if mishap.harm == "reserve_breaches" else 0.0
        if self._could_be_saved(drone, moments, floor):
            return AVOIDABLE
        if moments and self._should_have_stayed(drone, moments[0], floor):
            return AVOIDABLE
        since_s = moments[0].time_s - PLAIN_FOR_S if moments else mishap.time_s
        suffered = {each.kind for each in self._day.fleet.history if each.target == drone.name and each.at_s >= since_s}
        signs = {
            hindered: bool(hindered),
            _LOSS: "drain_battery" in suffered,
            _WAIT: any(moment.waiting for moment in moments),
            _WEAR: drone.vehicle.wear > 1,
        }
        return min((cause for cause, seen in signs.items() if seen), key=CAUSES.index, default=_NOISE)

    def _should_have_stayed(self, drone: SimulatedDrone, first: Moment, floor: float) -> bool:
        """Whether it had shown its wear before, and that took it under the floor even with the best of luck."""
        known = (
            first.wear > 1 and self._shown.get(drone.name) == (first.store_since_s, first.wear) and not first.hindrance
        )
        return known and max(self._left(drone, first, first.ahead, 1 - self._day.script.noise.drain)) < floor

    def _could_be_saved(self, drone: SimulatedDrone, moments: list[Moment], floor: float) -> bool:
        """Whether for long enough it could be steered, its orders led under the floor, and another way did not."""
        since_s = math.inf
        for index, moment in enumerate(moments):
            # Where it hovers at a station, its orders go on from the end of that wait.
            then = [moment, *takewhile(lambda later: later.waiting, moments[index:])][-1]
            doomed = max(self._left(drone, then, then.ahead, 1.0)) < floor
            plain = doomed and not moment.hindrance and self._has_refuge(drone, moment, floor)
            since_s = min(since_s, moment.time_s) if plain else math.inf
            if moment.time_s - since_s >= PLAIN_FOR_S:
                return True
        return False

    def _has_refuge(self, drone: SimulatedDrone, moment: Moment, floor: float) -> bool:
        base, bad_luck = self._day.mission.bases[0].id, 1 + self._day.script.noise.drain
        return any(
            min(self._left(drone, moment, [StopOrder(base, "base", refuge, 0, 0, 0)], bad_luck)) >= floor
            and not self._day.fleet.world.zones.crossed(moment.point, refuge, math.inf)
            for refuge in moment.refuges
        )

    def _left(self, drone: SimulatedDrone, moment: Moment, stops: Sequence[StopOrder], luck: float) -> list[float]:
        """The charge that these stops would leave, in the true wind and in the forecast one."""
        weather, airframe = self._day.fleet.world.weather, Airframe(drone.aircraft)
        climbed = airframe.cruise_w * airframe.climb_s / 3600 / drone.aircraft.battery_wh
        winds = weather.mean_wind_at(moment.time_s), weather.forecast_wind_at(moment.time_s)
        needs = (share_needed(self._day, drone, moment.point, stops, wind) - climbed for wind in winds)
        return [moment.level - need * moment.wear * luck for need in needs]
