"""Keeps each sortie under way safe. The checker sees only sorties that have not left, so this is their check."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ffspt_ros.fleet.decide.room import Room, machine_holds, pad_hold, standing_holds
from ffspt_ros.fleet.decide.routes import Layers, Route, Router, is_clear
from ffspt_ros.fleet.outputs import JobState
from ffspt_ros.fleet.state import decisions
from ffspt_ros.fleet.state.apply import apply
from ffspt_ros.fleet.state.drone import Drone, Phase
from ffspt_ros.fleet.state.fleet import FleetState
from ffspt_ros.fleet.state.flight import Flight, Sample
from ffspt_ros.fleet.state.outlook import floor_of, headed_for
from ffspt_ros.fleet.state.samples import carriers
from ffspt_ros.fleet.state.words import spot
from ffspt_ros.link.messages import StopOrder
from ffspt_ros.model.geometry import distance_m
from ffspt_ros.model.mission import Place

# A drone hovers at a full station only if every other way dips into its reserve, and then for less than this.
_MOST_WAIT_S = 900.0
# Under the reserve, a route is changed only for about this much more of the battery.
_WORTH = 0.03
_NO_FLOOR = -1e9


def divert_unsafe(state: FleetState) -> tuple[bool, Room]:
    """Divert each drone that must be. Returns whether any was, and the room that all of them leave."""
    parked = (pad_hold(drone) for drone in state.drones.values() if drone.base and not drone.flying)
    room, flown_by = Room(state, [*standing_holds(state), *parked]), carriers(state)
    flying = sorted(state.in_the_air(), key=lambda pair: (pair[1].order.landing.arrive_s, pair[0].id))
    holds = {drone.id: machine_holds(state, flight) for drone, flight in flying}
    for own in holds.values():
        for hold in own:
            room.add(hold)
    diverted = False
    # A pad goes to the drone that lands first, and a slot is given up by the first that has another choice.
    for drone, flight in flying:
        for hold in holds[drone.id]:
            room.remove(hold)
        heard = drone.contact.report is not None and drone.contact.hindrance != "drone_silent"
        if heard and not flight.landed and (state.settings.replan or _is_recalled(state, drone)):
            for decision in _Diversion(state, room, drone, flight, flown_by).decide():
                apply(state, decision)
                diverted |= isinstance(decision, decisions.Divert)
        for hold in (*machine_holds(state, flight), pad_hold(drone)):
            room.add(hold)
    return diverted, room


def _is_recalled(state: FleetState, drone: Drone) -> bool:
    return state.controls.recalled or drone.id in state.controls.sent_home


def stages_and_base(state: FleetState, flight: Flight) -> list[Sequence[Place]]:
    """The layers that follow the sites on the rest of a sortie."""
    return [*(state.stage_of[stop.place].machines for stop in flight.rest if stop.is_machine), state.mission.bases]


class _Diversion:
    def __init__(self, state: FleetState, room: Room, drone: Drone, flight: Flight, flown_by: dict[str, str]) -> None:
        self.state, self.room, self.drone, self.flight = state, room, drone, flight
        self.aircraft = state.aircraft[drone.id]
        served = flight.served
        self.wanted = {sample.job for sample in served if self._is_wanted(sample, flown_by)}
        self.unwanted = [sample.job for sample in served if sample.job not in self.wanted and not sample.delivered]
        self.homing = flight.homing

    def _is_wanted(self, sample: Sample, flown_by: dict[str, str]) -> bool:
        status = self.state.status_of(sample)
        if status and status.state == JobState.CANCELLED:
            return len(self.flight.samples) == 1  # a sortie for one job is flown to its end
        return status is not None and status.state != JobState.DONE and flown_by.get(sample.job) == self.drone.id

    def decide(self) -> Iterator[decisions.Decision]:
        state, drone, flight = self.state, self.drone, self.flight
        wait_s, blocked = self.room.longest_wait(flight)
        turn_back = "" if self.homing else self._reason_to_turn_back()
        must = turn_back or self._zone_ahead() or self._site_to_drop()
        # Each report's battery and landing time are judged as it comes, and are a cause if they do not do.
        suspect = drone.contact.loose or any(cause.subject == drone.id for cause in state.causes)
        if not (must or suspect or wait_s > state.settings.late_s):
            return
        lowest = headed_for(state, drone, flight)
        short = lowest < floor_of(state, drone, flight) - 1e-6
        why = must or (f"it was headed for {max(lowest, -1.0):.0%} of its battery" if short else self._closing())
        if not why and wait_s <= state.settings.late_s:
            return
        self.homing |= bool(turn_back)
        if wait_s >= _MOST_WAIT_S or must:
            lowest = -math.inf
        else:
            lowest -= state.air.model.hover_wh(self.aircraft, wait_s) * drone.worst_drain / self.aircraft.battery_wh
        route, terms = self._choose(lowest)
        if (terms.homing, terms.floor, terms.alert) != (flight.homing, flight.floor, flight.alert):
            yield terms
        if route and (_places(route.stops) != _places(flight.rest) or self._zone_ahead()):
            yield decisions.Divert(drone.id, route.stops, why or blocked, short)

    def _reason_to_turn_back(self) -> str:
        if _is_recalled(self.state, self.drone):
            return "the fleet is recalled" if self.state.controls.recalled else "it is sent home"
        if self.drone.contact.phase is Phase.OVERDUE:
            return "it is overdue"
        if self.unwanted and not self.wanted and not any(sample.delivered for sample in self.flight.samples):
            return self._gone(self.unwanted[0])
        return ""

    def _site_to_drop(self) -> str:
        return next((self._gone(s.place) for s in self.flight.rest if s.is_site and s.place in self.unwanted), "")

    def _gone(self, job: str) -> str:
        cancelled = job in self.state.jobs and self.state.jobs[job].state == JobState.CANCELLED
        return f"{job} is cancelled" if cancelled else f"another drone has {job}"

    def _zone_ahead(self) -> str:
        """A route keeps clear of the zones that there were when it was made."""
        state, flight = self.state, self.flight
        if state.conditions.zoned_s is None or flight.routed_s > state.conditions.zoned_s:
            return ""
        return "" if is_clear(state, self.drone, flight, flight.rest) else "a zone lies across its way"

    def _closing(self) -> str:
        landing_s = self.flight.order.landing.arrive_s + max(self.flight.delay_s, 0.0)
        closing = self.state.air.closing(self.aircraft, self.state.now_s, landing_s)
        return f"the sky closes ({closing.cause})" if closing else ""

    def _options(self) -> Iterator[Layers]:
        """Ways to end the sortie, the most useful first: with all its sites, with fewer, and straight home."""
        state, flight = self.state, self.flight
        chargers = [machine for stage in state.mission.stages if stage.recharges for machine in stage.machines]
        here = flight.at and flight.at.place
        home: list[Layers] = [[state.mission.bases], [[m for m in chargers if m.id != here], state.mission.bases]]
        if not self.homing:
            sites = [[state.jobs[s.place].job] for s in flight.rest if s.is_site and s.place in self.wanted]
            after = stages_and_base(state, flight)
            carrying = any(s.job in self.wanted and not s.delivered for s in flight.samples if s.taken or s.job == here)
            fewer = [sites[:i] + sites[i + 1 :] for i in reversed(range(len(sites)))]
            for some in (sites, *fewer, *(sites[:count] for count in reversed(range(len(sites) - 1)))):
                if (
                    some
                    or carrying
                    or not any(sample.job in flight.jobs for sample in flight.samples if not sample.delivered)
                ):
                    yield [*some, *after]
            if carrying and len(after) > 1:
                yield from ([after[0], *way] for way in home)
        yield from home

    def _choose(self, lowest_as_planned: float) -> tuple[Route | None, decisions.Accept]:
        """The route to take, or None to keep the present one, which leaves `lowest_as_planned`; and its terms."""
        state, name, flight = self.state, self.drone.id, self.flight
        router = Router(state, self.room, self.drone, flight)
        reachable: list[Route] = []
        for layers in self._options():
            routes = router.routes(layers)
            if safe := [route for route in routes if router.is_safe(route)]:
                return min(safe, key=lambda route: route.time_s), decisions.Accept(name, self.homing)
            reachable += [route for route in routes if route.lowest >= 0]
        if charged := [route for route in reachable if route.lowest >= self.aircraft.reserve]:
            alert = ("weather_closing", f"{name} cannot be home in good time before the sky closes: watch it land")
            return min(charged, key=lambda route: route.landing_s), decisions.Accept(name, self.homing, None, alert)
        if flight.at and state.fills(flight.at.place) and self.drone.contact.phase is Phase.OVERDUE:
            return None, decisions.Accept(name, self.homing, _NO_FLOOR, flight.alert)  # it is safe on its charger
        return self._least_bad(router, reachable, lowest_as_planned)

    def _least_bad(self, router: Router, routes: list[Route], planned: float) -> tuple[Route | None, decisions.Accept]:
        name, flight = self.drone.id, self.flight
        if planned >= floor_of(self.state, self.drone, flight):
            alert = flight.alert or (
                ("weather_closing", f"{name} has no quicker way home") if self._closing() else None
            )
            return None, decisions.Accept(name, self.homing, flight.floor, alert)
        best = max(routes, key=lambda route: route.lowest, default=None)
        if best is None and planned < 0:
            return self._last_resort(router)
        if best and planned >= max(best.lowest - _WORTH / 2, 0.0):
            best = None
        lowest = best.lowest if best else planned
        alert = ("reserve_breached", f"{name} can only land with {lowest:.0%}, under its reserve")
        return best, decisions.Accept(name, self.homing, max(lowest - _WORTH, 0.0), alert)

    def _last_resort(self, router: Router) -> tuple[Route | None, decisions.Accept]:
        """The nearest base or charger, whether or not it is in reach and has room."""
        state, name, here = self.state, self.drone.id, router.start.point
        routes = [route for layers in list(self._options())[-2:] for route in router.routes(layers, with_room=False)]
        best, floor = max(routes, key=lambda route: route.lowest, default=None), _NO_FLOOR
        message = f"nothing is in reach of {name}: land it now, at {spot(state, here)}"
        if best:
            nearest = next(stop for stop in best.stops if not stop.is_via)
            metres, level = distance_m(state.mission.frame, here, nearest.point), max(self.drone.charge, 0.0)
            range_m = metres * level / max(level - best.lowest, 1e-9)
            message += f" or within {range_m:.0f} m of there towards {nearest.place}, which is {metres:.0f} m away"
            if best.lowest >= 0:
                message = f"no base or charger that is open and has room is in reach of {name}: land it beside "
                message, floor = message + nearest.place, 0.0
        return best, decisions.Accept(name, self.homing, floor, ("no_safe_landing", message))


def _places(stops: Sequence[StopOrder]) -> list[str]:
    return [stop.place for stop in stops if not stop.is_via]
