"""How far a drone has come on its sortie. Its count, its place and its track are evidence. Time passing is not."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

from ffspt_ros.fleet.judge.sighting import NEAR_M, Sighting
from ffspt_ros.fleet.state import facts
from ffspt_ros.fleet.state.flight import Flight
from ffspt_ros.link.messages import Mode, SortieOrder, StopOrder

CHARGED = 0.9
# A drone that does not count its stops has taken a sample if it stayed for this share of the job's time.
_STAY = 0.8


class Progress:
    """Follows one drone's sorties under way."""

    def __init__(self) -> None:
        self._sortie = ""
        self._came_s: dict[str, float] = {}  # for each stop that it was seen at, the soonest that it can have come
        self._touched: dict[str, bool] = {}  # stops that its track may have met, and whether it surely did

    def follow(self, seen: Sighting, flight: Flight, place: str) -> Iterator[facts.Fact]:
        report, name = seen.report, seen.drone.id
        if flight.order.id != self._sortie:
            self._sortie, self._came_s, self._touched = flight.order.id, {}, {}
        named = report.sortie_id == flight.order.id
        if flight.former and (order := _route_flown(seen, flight, place, named)):
            yield facts.RouteKnown(name, order)
        count, before = min(report.stops_done, len(flight.stops)) * named, flight.count
        if flight.count and not count and not flight.forgotten:
            yield facts.Rebooted(name)
        failed = report.failed_jobs if named or not report.sortie_id else ()
        if (count and count != before) or any(s.job in failed and not s.failed for s in flight.samples):
            yield facts.Counted(name, count or before, failed)
        # Without an echo, nothing says which route a diverted drone's count is of.
        counts = bool(count) and not flight.doubted and not (flight.former and not report.revision)
        for index in range(max(before, 1), count if counts else 0):
            yield facts.Passed(name, index, index == flight.reached or not seen.rules_out(flight.stops[index]))
        if flight.done < len(flight.stops):
            yield from self._by_place(seen, flight, place, counts)
        if _is_over(seen, flight, place):
            yield facts.Ended(name, place if place in seen.state.bases else "")

    def _by_place(self, seen: Sighting, flight: Flight, place: str, counts: bool) -> Iterator[facts.Fact]:
        name, last = seen.drone.id, len(flight.stops) - 1
        here = next((i for i in range(max(flight.proven, 1), last + 1) if flight.stops[i].place == place), None)
        if here is None and not counts and seen.airborne:
            here = _site_below(seen, flight)
        if flight.at and here == flight.done:
            return
        if flight.at and (here is not None or place or seen.airborne):
            yield facts.Passed(name, flight.done, not counts and self._stayed(seen, flight.at))
        if not counts:
            yield from self._by_track(seen, flight, last if here is None else here, settled=here is not None)
        if here is None or (here == last and any(not stop.is_via for stop in flight.stops[flight.done : last])):
            return
        for index in range(flight.done, here):
            yield facts.Passed(name, index, False)
        self._came_s.setdefault(flight.stops[here].place, seen.drone.contact.before_s)
        yield facts.Reached(name, here)

    def _by_track(self, seen: Sighting, flight: Flight, until: int, *, settled: bool) -> Iterator[facts.Fact]:
        """Stops that a drone has left behind with no word. It is `settled` that it has come to the stop `until`."""
        state = seen.state
        while flight.done < until and not flight.at:
            stop = flight.stops[flight.done]
            stay_s = _work_s(seen, stop) * _STAY
            if seen.had_time_for(stop, stay_s) or (not stay_s and seen.metres(stop.point) <= NEAR_M):
                sure = seen.gap_s <= 0.75 * state.timeout_s
                self._touched[stop.place] = self._touched.get(stop.place, False) or sure
            touched = self._touched.get(stop.place)
            due = seen.drone.contact.seen_s >= stop.depart_s + max(flight.delay_s, 0.0)
            beyond = settled
            if seen.report.point and seen.tracked:
                beyond = settled or any(seen.is_between(*leg) for leg in pairwise(flight.stops[flight.done :]))
                receding = seen.metres(stop.point) > max(seen.metres_before(stop.point), NEAR_M)
                # After a gap there is no fix to recede from.
                gone = receding or settled or (touched is False and due and beyond and seen.metres(stop.point) > NEAR_M)
                behind = (touched is not None or stop.is_via) and gone
            else:
                behind = due and seen.airborne
            if not behind:
                return
            on_course = beyond and seen.report.mode != Mode.FAULT and not flight.forgotten
            yield facts.Passed(seen.drone.id, flight.done, bool(touched) and on_course)

    def _stayed(self, seen: Sighting, stop: StopOrder) -> bool:
        """Whether it can have been at the stop for long enough to do its work."""
        came_s = self._came_s.get(stop.place, -math.inf)
        return seen.drone.contact.seen_s - came_s >= _work_s(seen, stop) * _STAY


def _work_s(seen: Sighting, stop: StopOrder) -> float:
    status = seen.state.jobs.get(stop.place) if stop.is_site else None
    return status.job.process_s if status else 0.0


def _site_below(seen: Sighting, flight: Flight) -> int | None:
    """The site that a drone in the air is over: the one that it was at, or its next."""
    indices = [i for i in range(flight.done, len(flight.stops)) if not flight.stops[i].is_via][: 1 + bool(flight.at)]
    metres, index = min((round(seen.metres(flight.stops[i].point), 0), i) for i in indices)
    return index if metres <= NEAR_M and flight.stops[index].is_site and not flight.forgotten else None


def _route_flown(seen: Sighting, flight: Flight, place: str, named: bool) -> SortieOrder | None:
    """Which of its routes a diverted drone flies; None while that is open."""
    report = seen.report
    if report.revision > flight.former[-1].revision:
        return flight.order
    for revision, order in flight.former:
        fork = next((i for i, (a, b) in enumerate(zip(order.stops, flight.stops)) if a.place != b.place), 0)
        unheard = named and 0 < report.revision <= revision
        ahead = {stop.place for stop in flight.stops[fork:]}
        only_there = any(stop.place == place and place not in ahead for stop in order.stops[fork:-1])
        if fork and (only_there or (unheard and report.stops_done > fork)):
            return order
        if unheard:
            return None
    return flight.order if place and flight.rest and place == flight.rest[0].place else None


def _is_over(seen: Sighting, flight: Flight, place: str) -> bool:
    state, drone, mode = seen.state, seen.drone, seen.report.mode
    if flight.done >= len(flight.stops) or mode == Mode.FAULT:
        return True
    if not flight.landed:
        return place in state.bases or (mode == Mode.IDLE and not place and seen.stationary)
    assert flight.arrived_s is not None
    stayed_s = drone.contact.seen_s - flight.arrived_s
    due_s = flight.ready_s - flight.order.landing.arrive_s
    if mode == Mode.IDLE and (stayed_s >= due_s or (drone.level or 0) >= CHARGED):
        return True
    return flight.forgotten or stayed_s > due_s + state.settings.late_s / 2
