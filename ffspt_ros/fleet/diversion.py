"""Keeps each sortie under way safe. The checker sees only sorties that have not left, so this is their check."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ffspt_ros.fleet.energy import charge_on_leaving, flight_wh, hover_wh, outlook, position
from ffspt_ros.fleet.flights import carrier, settle_job
from ffspt_ros.fleet.outputs import JobState, Level
from ffspt_ros.fleet.records import DroneRecord, Flight
from ffspt_ros.fleet.state import FleetState
from ffspt_ros.fleet.stations import Room, standing_holds
from ffspt_ros.fleet.watch import in_flight_floor
from ffspt_ros.link.messages import StopOrder
from ffspt_ros.model.geometry import distance_m
from ffspt_ros.model.mission import Place
from ffspt_ros.model.position import Point
from ffspt_ros.model.situation import Hold

# Routes kept after each stop: this many of the soonest, and as many of the best charged.
_BEAM = 6
# A drone hovers at a full station only if every other way dips into its reserve, and then for less than this.
_MOST_WAIT_S = 900.0

Layers = Sequence[Sequence[Place]]


class _Route(NamedTuple):
    time_s: float
    point: Point
    level: float
    lowest: float
    stops: tuple[StopOrder, ...]


def machine_holds(state: FleetState, flight: Flight) -> list[Hold]:
    """The slots that a sortie has yet to take, in clock time."""
    return [
        Hold(stop.place, stop.arrive_s, stop.arrive_s + state.rounded_up(state.stations[stop.place].process_s))
        for stop in flight.stops[flight.ahead :]
        if stop.place in state.stage_of
    ]


def _pad_hold(drone: DroneRecord) -> Hold:
    """The pad that the drone is on or is bound for, until its next sortie."""
    flying = drone.flying
    following = drone.flights[flying is not None :]
    until_s = following[0].depart_s if following else math.inf
    if flying:
        return Hold(flying.stops[-1].place, flying.stops[-1].arrive_s, max(until_s, flying.ready_s))
    return Hold(drone.base, -math.inf, until_s)


def longest_wait(state: FleetState, room: Room, flight: Flight) -> tuple[float, str]:
    """The longest wait on the rest of a sortie, and what causes it."""
    worst = (0.0, "")
    for stop in flight.stops[flight.ahead :]:
        if stop.kind == "site":
            wait = (math.inf if _too_late(state, stop) else 0.0, f"the window of {stop.place} has closed")
        else:
            stay_s = state.rounded_up(state.stations[stop.place].process_s) * (stop.kind != "base")
            trouble = "is full or closed" if state.usable(stop.place) else "is out of use"
            wait = (room.wait_s(stop.place, stop.arrive_s, stay_s), f"{stop.place} {trouble}")
        worst = max(worst, wait) if wait[0] else worst
    return worst


def _too_late(state: FleetState, site: StopOrder) -> bool:
    latest_s = state.jobs[site.place].job.latest_s if site.place in state.jobs else None
    return latest_s is not None and site.arrive_s > state.origin_s + latest_s + 1e-3


def divert_unsafe(state: FleetState) -> tuple[bool, Room]:
    """Divert each drone that must be. Returns whether any was, and the room that all of them leave."""
    parked = (_pad_hold(drone) for drone in state.drones.values() if drone.base and not drone.flying)
    room = Room(state, [*standing_holds(state), *parked])
    flying = sorted(state.in_the_air(), key=lambda pair: (pair[1].stops[-1].arrive_s, pair[0].id))
    holds = {drone.id: machine_holds(state, flight) for drone, flight in flying}
    for own in holds.values():
        for hold in own:
            room.add(hold)
    diverted = False
    # A pad goes to the drone that lands first, and a slot is given up by the first that has another choice.
    for drone, flight in flying:
        for hold in holds[drone.id]:
            room.remove(hold)
        contact = state.contacts[drone.id]
        heard = contact.report is not None and contact.condition != "drone_silent"
        if heard and flight.ahead < len(flight.stops) and (state.settings.replan or state.controls.recalled):
            diverted |= _Diversion(state, room, drone, flight).run()
        for hold in (*machine_holds(state, flight), _pad_hold(drone)):
            room.add(hold)
    return diverted, room


class _Diversion:
    def __init__(self, state: FleetState, room: Room, drone: DroneRecord, flight: Flight) -> None:
        self.state, self.room, self.drone, self.flight = state, room, drone, flight
        self.rest = flight.stops[flight.ahead :]
        self.reserve = state.mission.aircraft.reserve
        self.per_wh = drone.drain / state.mission.aircraft.battery_wh
        status = state.jobs.get(flight.job or "")
        self.job = status.job if status else None

    def run(self) -> bool:
        state, flight = self.state, self.flight
        wait_s, why = longest_wait(state, self.room, flight)
        lowest = outlook(state, self.drone, flight).lowest if self.drone.level is not None else 1.0
        enough = lowest >= in_flight_floor(state, flight) - 1e-6
        turn_back = "" if flight.homing else self._reason_to_turn_back()
        if turn_back:
            flight.homing, why = True, turn_back
        elif enough and wait_s <= state.settings.late_s:
            return False
        elif not enough:
            why = f"it was headed for {lowest:.0%} of its battery"
        if wait_s < _MOST_WAIT_S and not turn_back:
            lowest -= hover_wh(state, wait_s) * self.per_wh
        else:
            lowest = -math.inf
        route = self._choose(lowest)
        return route is not None and self._take(route, why, short=not enough)

    def _reason_to_turn_back(self) -> str:
        state, job = self.state, self.flight.order.job
        if state.controls.recalled:
            return "the fleet is recalled"
        if job is None or self.flight.delivered_s is not None:
            return ""
        done = job not in state.jobs or state.jobs[job].state == JobState.DONE
        return f"another drone has {job}" if done or carrier(state, job) != self.drone.id else ""

    def _options(self) -> list[Layers]:
        """Ways to end the sortie, the most useful first. The first is all that is left of it, unless it is homing."""
        mission = self.state.mission
        by_kind: dict[str, Sequence[Place]] = {stage.name: stage.machines for stage in mission.stages}
        by_kind |= {"base": mission.bases, "site": [self.job] if self.job else []}
        chargers = [machine for stage in mission.stages if stage.recharges for machine in stage.machines]
        home: list[Layers] = [[mission.bases], [chargers, mission.bases]]
        if self.flight.homing:
            return home
        whole = [by_kind[stop.kind] for stop in self.rest]
        carrying = self.flight.delivery(self.flight.stops) == self.flight.ahead and len(self.rest) > 1
        return [whole, *([whole[0], *way] for way in home if carrying), *home]

    def _choose(self, lowest_as_planned: float) -> _Route | None:
        """The route to take; None to keep the present one, which leaves `lowest_as_planned`."""
        state, flight, margin = self.state, self.flight, self.state.settings.battery_margin
        reachable: list[_Route] = []
        for layers in self._options():
            routes = self._routes(layers, with_room=True)
            if safe := [route for route in routes if route.lowest >= self.reserve]:
                flight.floor = flight.alert = None
                return min(safe, key=lambda route: route.time_s)
            reachable += [route for route in routes if route.lowest >= 0]
        if lowest_as_planned >= in_flight_floor(state, flight):
            return None
        best = max(reachable, key=lambda route: route.lowest, default=None)
        if best is None and lowest_as_planned < 0:
            return self._last_resort()
        if best and lowest_as_planned >= max(best.lowest - margin / 2, 0.0):
            best = None
        lowest = best.lowest if best else lowest_as_planned
        flight.floor = max(lowest - margin, 0.0)
        self._alert("reserve_breached", f"{self.drone.id} can only land with {lowest:.0%}, under its reserve")
        return best

    def _last_resort(self) -> _Route | None:
        """The nearest base or charger, whether or not it is in reach and has room."""
        state, name = self.state, self.drone.id
        options = self._options()
        routes = [route for layers in options[-2:] for route in self._routes(layers, with_room=False)]
        best = max(routes, key=lambda route: route.lowest)
        nearest = best.stops[0].place
        self.flight.floor = -1e9
        if best.lowest >= 0:
            message = f"no base or charger that is open and has room is in reach of {name}: land it beside {nearest}"
            self.flight.floor = 0.0
        else:
            east, north = here = position(state, self.drone, self.flight)
            at = f"x {east:.0f}, y {north:.0f}" if state.mission.frame == "local" else f"{north:.6f}, {east:.6f}"
            metres = distance_m(state.mission.frame, here, best.stops[0].point)
            range_m = metres * max(0.0, state.level(self.drone)) / max(state.level(self.drone) - best.lowest, 1e-9)
            message = (
                f"nothing is in reach of {name}: land it now, at {at} or within {range_m:.0f} m of there "
                f"towards {nearest}, which is {metres:.0f} m away"
            )
        self._alert("no_safe_landing", message)
        return best

    def _alert(self, code: str, message: str) -> None:
        if not self.flight.alert or self.flight.alert[0] != code:
            self.state.tell(code, self.drone.id, message, Level.ERROR if code == "no_safe_landing" else Level.WARNING)
        self.flight.alert = (code, message)

    def _routes(self, layers: Layers, *, with_room: bool) -> list[_Route]:
        state, flight = self.state, self.flight
        time_s = state.contacts[self.drone.id].seen_s
        if flight.arrived_s is not None:
            time_s = max(time_s, flight.stops[flight.done].depart_s)
        level = charge_on_leaving(state, self.drone, flight)
        routes = [_Route(time_s, position(state, self.drone, flight), level, math.inf, ())]
        for places in layers:
            longer = [self._extend(route, place) for route in routes for place in places]
            longer = [route for route in longer if not with_room or self._allowed(route)]
            soonest = sorted(longer, key=lambda route: (route.lowest < self.reserve, route.time_s))
            routes = soonest[:_BEAM] + sorted(soonest[_BEAM:], key=lambda route: -route.lowest)[:_BEAM]
        return routes

    def _extend(self, route: _Route, place: Place) -> _Route:
        state, mission = self.state, self.state.mission
        flight_s = distance_m(mission.frame, route.point, place.point) / mission.aircraft.speed_mps
        arrive_s = state.origin_s + state.rounded_up(state.mission_s(route.time_s + flight_s))
        stage = state.stage_of.get(place.id)
        kind = stage.name if stage else "base" if place.id in state.bases else "site"
        stay_s = 0.0 if stage and not stage.attached else state.rounded_up(place.process_s)
        level = route.level - flight_wh(state, route.point, place.point) * self.per_wh
        stop = StopOrder(place.id, kind, place.point, arrive_s, arrive_s + stay_s, min(max(level, 0.0), 1.0))
        level -= hover_wh(state, stay_s) * self.per_wh * (kind == "site")
        leaving = self.drone.full if state.fills(place.id) else level
        return _Route(stop.depart_s, place.point, leaving, min(route.lowest, level), (*route.stops, stop))

    def _allowed(self, route: _Route) -> bool:
        """Whether the route's last stop keeps the job's limits and has room on arrival."""
        state, stop = self.state, route.stops[-1]
        if stop.kind == "site":
            return not _too_late(state, stop)
        if stop.kind == "base":
            return not self.room.wait_s(stop.place, stop.arrive_s, math.inf)
        stops = self.flight.stops[: self.flight.ahead] + route.stops
        most_s = self.job.max_hold_s if self.job else None
        if (
            most_s is not None
            and self.flight.delivery(stops) == len(stops) - 1
            and stop.arrive_s - stops[1].depart_s > most_s
        ):
            return False
        return not self.room.wait_s(stop.place, stop.arrive_s, state.rounded_up(state.stations[stop.place].process_s))

    def _take(self, route: _Route, why: str, *, short: bool) -> bool:
        state, flight = self.state, self.flight
        places = [stop.place for stop in route.stops]
        if places == [stop.place for stop in self.rest]:
            return False
        stops = flight.stops[: flight.ahead] + route.stops
        serves = flight.job if flight.delivery(stops) is not None else None
        if short and self.job and flight.order.job and not serves:
            status = state.jobs[self.job.id]
            state.jobs[self.job.id] = replace(status, shortfalls=status.shortfalls + 1)
        flight.undiverted, flight.diverted_in = flight.order, state.ledger.revision + 1
        flight.order, flight.delay_s = replace(flight.order, job=serves, stops=stops), 0.0
        state.changed_drones.add(self.drone.id)
        state.tell(
            "drone_diverted", self.drone.id, f"{self.drone.id} is sent to {', '.join(places)}: {why}", Level.WARNING
        )
        settle_job(state, flight.job)
        return True
