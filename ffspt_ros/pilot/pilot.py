"""A drone's itinerary logic, the same for every kind of vehicle."""

from __future__ import annotations

import math
from collections.abc import Mapping
from enum import Enum, auto

from ffspt_ros.link.messages import DroneReport, Mode, Orders, SortieOrder, StopOrder
from ffspt_ros.pilot.vehicle import INSTANT_S, Vehicle
from ffspt_ros.sim.stations import StationState
from ffspt_ros.sim.tally import Launch, Tally

# A wait shorter than this is rounding, and is not counted.
_SHORTEST_WAIT_S = 1.0


class _Phase(Enum):
    PARKED = auto()
    FLYING = auto()
    WORKING = auto()


class Pilot:
    """Flies one drone's orders. Call `step` until it returns False whenever time has passed or orders have come.

    It never leaves or arrives early, takes off only with a radio link, hovers at a station that has no room, and
    never flies a sortie twice.
    """

    def __init__(
        self, drone: str, base: str, vehicle: Vehicle, stations: Mapping[str, StationState], tally: Tally
    ) -> None:
        self.drone, self.vehicle = drone, vehicle
        self.place = base  # empty in flight
        self.sortie: SortieOrder | None = None  # the one under way, or else the last one flown
        self.ready_s = -math.inf
        self.linked = True
        self.faulted = False
        self._stations, self._tally = stations, tally
        self._phase = _Phase.PARKED
        self._orders = Orders(drone, 0, ())
        self._revision = 0
        self._stops_done = 0
        self._flown: set[str] = set()
        self._first_stage = ""  # the kind of stop that takes this sortie's sample
        self._has_sample = False
        self._sampled_s = 0.0
        self._delivered = False
        self._waiting_since_s: float | None = None
        self._wait_counted = self._found_open = False

    @property
    def under_way(self) -> bool:
        return self._phase is not _Phase.PARKED

    @property
    def stops_ahead(self) -> tuple[StopOrder, ...]:
        """The stops of the sortie under way that it has yet to reach."""
        return self.sortie.stops[self._stops_reached :] if self.sortie and self.under_way else ()

    @property
    def _next_sortie(self) -> SortieOrder | None:
        return next((sortie for sortie in self._orders.sorties if sortie.id not in self._flown), None)

    def accept(self, orders: Orders) -> None:
        """Take a newer revision, in flight too.

        If it drops the sortie under way or rewrites stops that have been made, it was written without knowing of
        them. That sortie then goes on as it was, and reports name its old revision, so that `stops_done` stays true.
        """
        if orders.revision <= self._orders.revision or any(len(sortie.stops) < 2 for sortie in orders.sorties):
            return
        self._orders = orders
        revised = next((sortie for sortie in orders.sorties if self.sortie and sortie.id == self.sortie.id), None)
        if revised is None:
            if not self.under_way:
                self._revision = orders.revision
        elif self._fits(revised):
            before = self._stop if self._phase is _Phase.FLYING else None
            self.sortie, self._revision = revised, orders.revision
            if before and before.place != self._stop.place:
                self._leave(before.place)
            if before and (before.place, before.arrive_s) != (self._stop.place, self._stop.arrive_s):
                self.vehicle.fly_to(self._stop)

    def step(self, now_s: float) -> bool:
        """Do the next thing that is due; False if there is none."""
        if self.faulted or now_s + INSTANT_S < self._not_before_s() or not self.vehicle.done:
            return False
        if self._phase is _Phase.PARKED:
            return self._take_off(now_s)
        if self._phase is _Phase.FLYING:
            return self._arrive(now_s)
        self._finish_stop(now_s)
        return True

    def due_s(self, now_s: float) -> float:
        """The next time at which `step` may do something, unless the vehicle or new orders prompt it."""
        due_s = math.inf if self.faulted else self._not_before_s()
        if due_s > now_s + INSTANT_S:
            return due_s
        station = self._stations.get(self._stop.place if self.under_way else self.place)
        return station.next_change_s(now_s) if station else math.inf

    def fail(self, now_s: float) -> None:
        """Stop flying. Away from a base, the drone comes down where it is, and its sortie and sample are lost."""
        self.faulted = True
        if not self.under_way or (self._phase is _Phase.WORKING and self._at_last_stop):
            return
        self._leave(self._stop.place)
        self._end_sortie(now_s)
        self.place = ""
        self.vehicle.halt()

    def report(self, now_s: float) -> DroneReport:
        sortie_id = self.sortie.id if self.sortie else ""
        point = self.vehicle.point
        return DroneReport(
            self.drone, now_s, self._mode, point, self.place, sortie_id, self._stops_done, self._revision
        )

    @property
    def _mode(self) -> Mode:
        if self.faulted:
            return Mode.FAULT
        if self._phase is _Phase.WORKING:
            station = self._stations.get(self.place)
            return Mode.CHARGING if station and station.recharges else Mode.WORKING
        return Mode.FLYING if self.under_way else Mode.IDLE

    @property
    def _stop(self) -> StopOrder:
        """The stop that it is bound for or working at."""
        assert self.sortie is not None
        return self.sortie.stops[self._stops_done]

    @property
    def _stops_reached(self) -> int:
        return self._stops_done + (self._phase is _Phase.WORKING)

    @property
    def _at_last_stop(self) -> bool:
        return self.sortie is not None and self._stops_done == len(self.sortie.stops) - 1

    def _fits(self, revised: SortieOrder) -> bool:
        assert self.sortie is not None
        made = self._stops_reached
        same = [stop.place for stop in revised.stops[:made]] == [stop.place for stop in self.sortie.stops[:made]]
        return same and (len(revised.stops) > self._stops_done or not self.under_way)

    def _not_before_s(self) -> float:
        if self._phase is _Phase.FLYING:
            return self._stop.arrive_s
        if self._phase is _Phase.WORKING:
            return self.ready_s if self._at_last_stop else max(self.ready_s, self._stop.depart_s)
        sortie = self._next_sortie
        if sortie is None or sortie.stops[0].place != self.place or not self.linked:
            return math.inf
        return max(self.ready_s, sortie.stops[0].depart_s)

    def _take_off(self, now_s: float) -> bool:
        sortie = self._next_sortie
        if sortie is None or not self._stations[self.place].is_open(now_s):
            return False
        self.sortie, self._revision, self._stops_done = sortie, self._orders.revision, 1
        self._flown.add(sortie.id)
        self._first_stage = sortie.stops[:3][-1].kind
        self._tally.sorties += 1
        self._tally.last_launch[self.drone] = Launch(sortie, now_s, self.vehicle.battery)
        self._fly_on()
        return True

    def _fly_on(self) -> None:
        self._leave(self.place)
        self._phase, self.place = _Phase.FLYING, ""
        self.vehicle.fly_to(self._stop)

    def _leave(self, place: str) -> None:
        self._waiting_since_s, self._wait_counted = None, False
        if place in self._stations:
            self._stations[place].release(self.drone)

    def _arrive(self, now_s: float) -> bool:
        stop, station = self._stop, self._stations.get(self._stop.place)
        if station is None:
            self.ready_s, self._sampled_s = now_s + stop.depart_s - stop.arrive_s, now_s
            self.vehicle.sample()
        else:
            slot = station.admit(self.drone, now_s)
            self._count_wait(station, now_s)
            if slot is None:
                return False
            self.ready_s = now_s + (station.process_s if station.attached else 0.0)
            if station.attached or station.recharges:
                self.vehicle.dock(stop.place, slot, self.ready_s - now_s if station.recharges else None)
            if self._has_sample and stop.kind == self._first_stage:
                self._deliver()
        self._phase, self.place = _Phase.WORKING, stop.place
        return True

    def _count_wait(self, station: StationState, now_s: float) -> None:
        if self._waiting_since_s is None:
            self._waiting_since_s, self._found_open = now_s, station.is_open(now_s)
        if now_s - self._waiting_since_s >= _SHORTEST_WAIT_S:
            if not self._wait_counted:
                self._tally.waits_at_full += self._found_open
                self._tally.waits_at_closed += not self._found_open
            self._tally.wait_s += now_s - self._waiting_since_s
            self._waiting_since_s, self._wait_counted = now_s, True

    def _deliver(self) -> None:
        assert self.sortie is not None and self.sortie.job is not None
        self._tally.deliveries[self.sortie.job] += 1
        self._tally.sampled_s[self.sortie.job] = self._sampled_s
        self._has_sample, self._delivered = False, True

    def _finish_stop(self, now_s: float) -> None:
        last = self._at_last_stop
        self._has_sample |= self._stop.kind == "site"
        self._stops_done += 1
        if last:
            self._end_sortie(now_s)
        else:
            self._fly_on()

    def _end_sortie(self, now_s: float) -> None:
        if self._delivered and self.sortie and self.sortie.job:
            self._tally.finished_s[self.sortie.job] = now_s
        self._tally.samples_lost += self._has_sample
        self._phase, self._has_sample, self._delivered = _Phase.PARKED, False, False
