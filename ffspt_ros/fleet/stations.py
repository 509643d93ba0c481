"""Which stations are open, who else uses them, and when there is room."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from ffspt_ros.fleet.energy import position
from ffspt_ros.fleet.outputs import Level
from ffspt_ros.fleet.records import DroneRecord, Flight, Use
from ffspt_ros.fleet.state import FleetState, StationRecord
from ffspt_ros.link.messages import StopOrder
from ffspt_ros.model.geometry import distance_m
from ffspt_ros.model.situation import Hold

# A drone may be this much faster than the model, when judging whether it can have arrived.
_TAILWIND = 1.3


def watch_stations(state: FleetState) -> None:
    state.fresh_stations.update(_waited_at(state))
    if not state.fresh_stations:
        return
    late_s = state.settings.late_s
    state.ledger.uses = [u for u in state.ledger.uses if max(u.to_s, u.hold_s) > state.now_s - late_s - state.timeout_s]
    own = _OwnUse(state)
    for name in sorted(state.fresh_stations):
        record = state.occupancy[name]
        assert record.report
        if record.online != record.report.online:
            record.online = record.report.online
            if record.online:
                state.trigger("station_online", name, f"{name} is back online")
            else:
                state.trigger("station_offline", name, f"{name} is offline", Level.WARNING)
        if record.online and (record.report.occupied or record.foreign):
            _count_others(state, own, name, record)
    state.fresh_stations.clear()


def _waited_at(state: FleetState) -> Iterator[str]:
    """Stations that a drone has just said it is overdue at: a slot that was taken for its own may be another's."""
    for drone, flight in state.in_the_air():
        contact, stop = state.contacts[drone.id], flight.stops[flight.done]
        if contact.fresh and flight.arrived_s is None and contact.seen_s > stop.arrive_s:
            record = state.occupancy.get(stop.place)
            if record and record.report and record.seen_s > state.now_s - state.settings.late_s:
                yield stop.place


def _count_others(state: FleetState, own: _OwnUse, name: str, record: StationRecord) -> None:
    """A station counts this fleet's slots too. Only those that cannot be ours are taken to be someone else's."""
    report, late_s = record.report, state.settings.late_s
    assert report
    sure, ends = own.at(name, record)
    foreign = max(report.occupied - len(ends), min(record.foreign, report.occupied - sure), 0)
    busy_until_s = report.busy_until_s or -math.inf
    if report.occupied and name in state.stage_of and busy_until_s > max(ends, default=math.inf) + late_s:
        foreign = max(foreign, 1)
    until_s = busy_until_s if busy_until_s > record.seen_s - late_s else math.inf
    moved = foreign and until_s != record.foreign_until_s and abs(until_s - record.foreign_until_s) > late_s / 2
    if foreign == record.foreign and not moved:
        return
    if foreign >= record.foreign:
        state.trigger("station_occupied", name, occupied_by_others(state, name, foreign, until_s), Level.WARNING)
    else:
        state.trigger("station_freed", name, f"others now use {foreign} of the slots of {name}")
    record.foreign, record.foreign_until_s = foreign, until_s


def occupied_by_others(state: FleetState, name: str, slots: int, until_s: float) -> str:
    until = "further notice" if math.isinf(until_s) else f"{until_s:.0f} s on the clock"
    return f"others use {slots} of the {state.stations[name].capacity} slots of {name}, until {until}"


class _OwnUse:
    """What this fleet may be doing at each station, gathered once for all of them."""

    def __init__(self, state: FleetState) -> None:
        self._state = state
        self._uses: dict[str, list[Use]] = defaultdict(list)
        self._parked: dict[str, list[DroneRecord]] = defaultdict(list)
        self._bound: dict[str, dict[str, tuple[Flight, StopOrder]]] = defaultdict(dict)
        for use in state.ledger.uses:
            self._uses[use.station].append(use)
        for drone in state.drones.values():
            flying = drone.flying
            pad = drone.base if not flying else flying.stops[-1].place if flying.ahead == len(flying.stops) else ""
            self._parked[pad].append(drone)
            for flight in drone.flights:
                if not flight.done and flight.depart_s > state.now_s + state.lead_s:
                    break
                for stop in flight.stops[flight.ahead :]:
                    if stop.place != pad:
                        self._bound[stop.place].setdefault(drone.id, (flight, stop))

    def at(self, name: str, record: StationRecord) -> tuple[int, list[float]]:
        """How many slots it surely had at the station's report, and the end of each use that it may have had."""
        state, seen_s, late_s = self._state, record.seen_s, self._state.settings.late_s
        uses = [use for use in self._uses[name] if seen_s <= use.to_s + late_s]
        sure = sum(use.from_s <= seen_s < use.to_s - late_s for use in uses)
        sure += sum(state.contacts[drone.id].seen_s >= seen_s for drone in self._parked[name])
        ends = [use.to_s for use in uses] + [math.inf] * len(self._parked[name])
        for drone, (flight, stop) in self._bound[name].items():
            if self._may_have_arrived(state.drones[drone], flight, stop, record):
                ends.append(max(seen_s, stop.arrive_s) + state.stations[name].process_s)
        return sure, ends

    def _may_have_arrived(self, drone: DroneRecord, flight: Flight, stop: StopOrder, record: StationRecord) -> bool:
        state, late_s = self._state, self._state.settings.late_s
        heard_s, lag_s = state.contacts[drone.id].seen_s, late_s / 4  # a drone's word may lag the station's
        if heard_s > max(record.changed_s + lag_s, record.seen_s - lag_s):
            return False
        if not flight.done and flight.depart_s > record.seen_s:
            return False
        metres = distance_m(state.mission.frame, position(state, drone, flight), stop.point)
        soonest_s = max(heard_s, flight.depart_s - late_s) + metres / state.mission.aircraft.speed_mps / _TAILWIND
        return soonest_s <= max(record.seen_s, heard_s) + state.lead_s


def standing_holds(state: FleetState) -> list[Hold]:
    """The slots that are in use now, by this fleet's samples and by others, in clock time."""
    holds = [Hold(use.station, use.from_s, use.hold_s) for use in state.ledger.uses if use.hold_s > state.now_s]
    for name, record in state.occupancy.items():
        if record.foreign:
            holds.append(Hold(name, -math.inf, max(record.foreign_until_s, state.now_s + state.step_s), record.foreign))
    return holds


class Room:
    """When each station can take a drone, given what cannot be moved. Times are the clock's."""

    def __init__(self, state: FleetState, holds: Iterable[Hold]) -> None:
        self._state = state
        self._holds: dict[str, list[Hold]] = defaultdict(list)
        for hold in holds:
            self.add(hold)

    def add(self, hold: Hold) -> None:
        self._holds[hold.station].append(hold)

    def remove(self, hold: Hold) -> None:
        self._holds[hold.station].remove(hold)

    def wait_s(self, name: str, arrive_s: float, stay_s: float) -> float:
        """How long a drone that arrives then must wait until it can have a slot for `stay_s`."""
        state, station = self._state, self._state.stations[name]
        if not state.usable(name):
            return math.inf
        closed = [(state.origin_s + from_s, state.origin_s + to_s) for from_s, to_s in station.closed]
        work_s = stay_s if name in state.stage_of else 0.0
        chances = {arrive_s, *(to_s for _, to_s in closed), *(hold.to_s for hold in self._holds[name])}
        for start_s in sorted(time_s for time_s in chances if arrive_s <= time_s < math.inf):
            begin_s = start_s + 1e-3
            is_closed = any(
                from_s < max(begin_s, start_s + work_s - 1e-3) and begin_s < to_s for from_s, to_s in closed
            )
            if not is_closed and self._most_in_use(name, begin_s, start_s + stay_s - 1e-3) < station.capacity:
                return start_s - arrive_s
        return math.inf

    def _most_in_use(self, name: str, from_s: float, to_s: float) -> int:
        holds = self._holds[name]
        moments = [from_s, *(hold.from_s + 1e-3 for hold in holds if from_s < hold.from_s < to_s)]
        return max(sum(hold.slots for hold in holds if hold.from_s <= at_s < hold.to_s) for at_s in moments)
