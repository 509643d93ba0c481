"""The kernel that lists a drone's sorties of lowest reduced cost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ffspt_ros.planning.windowed.dual import Prices, Remainder
from ffspt_ros.planning.windowed.jit import kernel
from ffspt_ros.planning.windowed.network import Network


class Candidates(NamedTuple):
    """Sorties as parallel arrays. A path's row ends with its last base, and is padded with -1 after it."""

    reduced_cost: np.ndarray
    job: np.ndarray
    depart: np.ndarray
    energy_wh: np.ndarray
    stations: np.ndarray  # [sortie, stop] after the base that it leaves
    arrivals: np.ndarray  # [sortie, stop] the step of each arrival

    @classmethod
    def empty(cls, count: int, stops: int) -> "Candidates":
        numbers, paths = np.empty((2, count), np.int64), np.empty((2, count, stops), np.int64)
        return cls(np.empty(count), numbers[0], numbers[1], np.empty(count), paths[0], paths[1])

    @classmethod
    def joined(cls, parts: Sequence["Candidates"]) -> "Candidates":
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts)))

    def first(self, count: int) -> "Candidates":
        return Candidates(*(array[:count].copy() for array in self))

    def path(self, index: int) -> list[int]:
        return [station for station in self.stations[index].tolist() if station >= 0]

    def landings(self) -> tuple[np.ndarray, np.ndarray]:
        """The base that each ends at, and the step at which it gets there."""
        last = np.arange(len(self.job)), (self.stations >= 0).sum(axis=1) - 1
        return self.stations[last], self.arrivals[last]


class Query(NamedTuple):
    base: int
    ready: int
    until: int  # departures are before this step
    first_wh: float
    full_wh: float
    limit: float  # on the reduced cost
    noise: float = 0.0  # up to this much is added at random to each sortie's rank, which varies the list
    seed: int = 0
    each: int = 0  # most sorties for one job, and most transfers; 0 for no limit
    every: bool = False  # give up once there are more than there is room for


@kernel
def worst_of(job: int, jobs: np.ndarray, ranks: np.ndarray, count: int) -> tuple[int, int]:
    """How many of the first `count` sorties are for a job, and which of them has the highest rank."""
    held, worst = 0, 0
    for i in range(count):
        if jobs[i] == job:
            worst = i if not held or ranks[i] > ranks[worst] else worst
            held += 1
    return held, worst


@kernel
def cheapest_sorties(
    net: Network,
    rest: Remainder,
    prices: Prices,
    values: np.ndarray,
    tolls: np.ndarray,
    query: Query,
    found: Candidates,
) -> int:
    """Fill `found` with as many as it has room for, by depth-first search with `values` as the estimate.

    Returns how many it holds; or -1 if the query is for every sortie, and they do not fit.
    """
    edges, to, delay, row, offset, wh = net.edges, net.to, net.delay, net.row, net.offset, net.wh
    members, member_job, member_wh, fills = net.members, net.member_job, net.member_wh, net.fills
    pending, earns, alpha, base, limit = rest.pending, prices.jobs, rest.alpha, query.base, query.limit
    room, stops = found.stations.shape
    ranks, count, worst, random = np.empty(room), 0, 0, query.seed
    # A job that has its share of the list has a limit of its own. The last is the transfers'.
    own_limit = np.full(len(pending) + 1, np.inf)
    # The search's stack: node, step, stops made, and the last of them with its time; then cost, Wh left and Wh used.
    places, amounts = np.empty((len(to) + 1, 5), np.int64), np.empty((len(to) + 1, 3))
    stations, arrivals = np.empty(stops, np.int64), np.empty(stops, np.int64)
    launch, waited = len(net.shift) - net.bases + base, -values[base, query.ready]
    launches = edges[launch + 1] - edges[launch]
    for depart in range(query.ready, query.until):
        spent = waited + tolls[len(fills) + base, depart]
        waited += prices.slots[base, depart]
        for choice in range(launches + net.transfers[base + 1] - net.transfers[base]):
            e, m = edges[launch] + choice, net.transfers[base] + choice - launches
            if choice < launches:
                node, t, first, last = to[e], depart + delay[e], members[e], members[e + 1]
                toll = spent + tolls[row[e], depart + offset[e]]
            else:
                node, t, first, last = net.bases + net.transfer_to[m], depart + net.transfer_flight[m], -1, 0
                toll = spent
            # Landing nodes have no values before the first job can land, so a transfer is followed regardless.
            estimate = values[node, t] if choice < launches else -np.inf
            for i in range(first, last):
                job, used = (member_job[i], member_wh[i]) if i >= 0 else (-1, net.transfer_wh[m])
                if job >= 0 and not pending[job]:
                    continue
                cost = toll + alpha * used - (earns[job] if job >= 0 else 0)
                if cost + estimate > min(limit, own_limit[job]) or used > query.first_wh:
                    continue
                places[0, 0], places[0, 1], places[0, 2], places[0, 3] = node, t, 0, -1
                amounts[0, 0], amounts[0, 1], amounts[0, 2] = cost, query.first_wh - used, used
                top = 0
                while top >= 0:
                    at, now, made = places[top, 0], places[top, 1], places[top, 2]
                    cost, left, used = amounts[top, 0], amounts[top, 1], amounts[top, 2]
                    if places[top, 3] >= 0:
                        stations[made - 1], arrivals[made - 1] = places[top, 3], places[top, 4]
                    top -= 1
                    for f in range(edges[at], edges[at + 1]):
                        station = row[f] if row[f] < len(fills) else -1
                        onward = cost + alpha * wh[f] + tolls[row[f], now + offset[f]]
                        remains = (query.full_wh if station >= 0 and fills[station] else left) - wh[f]
                        if onward + values[to[f], now + delay[f]] <= min(limit, own_limit[job]) and remains >= 0:
                            top += 1
                            places[top, 0], places[top, 1], places[top, 2] = (
                                to[f],
                                now + delay[f],
                                made + (station >= 0),
                            )
                            places[top, 3], places[top, 4] = station, now
                            amounts[top, 0], amounts[top, 1], amounts[top, 2] = onward, remains, used + wh[f]
                    if at >= net.bases:
                        continue
                    random = (random * 1103515245 + 12345) % 2**31
                    rank = cost + values[at, now] + query.noise * random / 2**31
                    if rank > min(limit, own_limit[job]):
                        continue
                    if count == room and query.every:
                        return -1
                    held, rival = worst_of(job, found.job, ranks, count if query.each else 0)
                    slot = rival if held >= query.each > 0 else count if count < room else worst
                    ranks[slot], found.reduced_cost[slot] = rank, cost + values[at, now]
                    found.job[slot], found.depart[slot], found.energy_wh[slot] = job, depart, used
                    for stop in range(stops):
                        found.stations[slot, stop] = stations[stop] if stop < made else -1
                        found.arrivals[slot, stop] = arrivals[stop] if stop < made else -1
                    count += slot == count
                    if held + 1 >= query.each > 0:
                        held, rival = worst_of(job, found.job, ranks, count)
                        own_limit[job] = ranks[rival] - 1e-9 if held >= query.each else np.inf
                    if count == room and not query.every:
                        for other in range(room):
                            if ranks[other] > ranks[worst]:
                                worst = other
                        limit = ranks[worst] - 1e-9
    return count
