"""Kernels for the bound that a set of prices gives: smoothed, with its gradient, and exact."""

import math
from typing import NamedTuple

import numpy as np

from ffspt_ros.planning.windowed.flows import BARRED, soft_flows, soft_values
from ffspt_ros.planning.windowed.jit import kernel
from ffspt_ros.planning.windowed.network import Network


class Remainder(NamedTuple):
    """What is left to plan."""

    start: int  # no drone is ready sooner
    end: int  # the horizon: later departures are left out, and `ceiling` makes up for them
    alpha: float
    pending: np.ndarray  # [job]
    ceiling: np.ndarray  # [job] its price may not pass this
    free: np.ndarray  # [station, t] slots
    fixed_tolls: np.ndarray  # [toll row, t] before any price
    drone_base: np.ndarray
    drone_ready: np.ndarray


class Prices(NamedTuple):
    jobs: np.ndarray  # [job] what serving it earns
    slots: np.ndarray  # [station, t] what a step in a slot or on a pad costs


@kernel
def add_tolls(net: Network, rest: Remainder, slots: np.ndarray, scale: float, tolls: np.ndarray) -> None:
    """Set each station's row of `tolls` to the cost of arriving at each step, times `scale`."""
    for station in range(len(net.process)):
        process, price, full = net.process[station], 0.0, 0
        last = min(rest.end + net.longest + process, slots.shape[1]) - 1
        for t in range(last, rest.start - 1, -1):
            price += slots[station, t]
            full += rest.free[station, t] <= 0
            if t + process <= last:
                price -= slots[station, t + process]
                full -= rest.free[station, t + process] <= 0
            barred = full > 0 or rest.fixed_tolls[station, t] > 0
            tolls[station, t] = BARRED if barred else price * scale


class Workspace(NamedTuple):
    """Tables that `soft_bound` fills, in bits."""

    values: np.ndarray  # [node, t]
    tolls: np.ndarray  # [toll row, t]
    flows: np.ndarray  # [node, t]
    arrivals: np.ndarray  # [station, t]
    waits: np.ndarray  # [base, t]
    waiting: np.ndarray  # [base, t]


@kernel
def soft_bound(
    net: Network, rest: Remainder, prices: Prices, temperature: float, work: Workspace, slope: Prices
) -> float:
    """The smoothed bound at these prices. Fills `slope` with its gradient: demand for slots less their supply,
    and for each job, one less the times that it is served."""
    stations, start, end, scale = len(net.process), rest.start, rest.end, 1 / temperature
    values, tolls, flows, arrivals, waits, waiting = work
    members, member_job, member_wh, pending = net.members, net.member_job, net.member_wh, rest.pending
    earns, slots, free, fixed_tolls, alpha = prices.jobs, prices.slots, rest.free, rest.fixed_tolls, rest.alpha
    costs, moves = np.empty(len(net.to), np.float32), np.empty(len(net.transfer_to), np.float32)
    shares, edge_flows = np.empty(len(member_job)), np.zeros(len(net.to))
    for row in range(stations, len(tolls)):
        for t in range(start, tolls.shape[1]):
            tolls[row, t] = min(fixed_tolls[row, t] * scale, BARRED)
    add_tolls(net, rest, slots, scale, tolls)
    for base in range(net.bases):
        for t in range(start, end):
            waits[base, t] = slots[base, t] * scale
    for m in range(len(moves)):
        moves[m] = alpha * net.transfer_wh[m] * scale
    for e in range(len(costs)):
        costs[e] = alpha * net.wh[e] * scale
        if members[e] < members[e + 1]:
            least, weight = BARRED, 0.0
            for i in range(members[e], members[e + 1]):
                shares[i] = (alpha * member_wh[i] - earns[member_job[i]]) * scale if pending[member_job[i]] else BARRED
                least = min(least, shares[i])
            if least == BARRED:
                costs[e] = 2 * BARRED
                continue
            for i in range(members[e], members[e + 1]):
                shares[i] = math.exp2(least - shares[i]) if shares[i] < least + 20 else 0
                weight += shares[i]
            for i in range(members[e], members[e + 1]):
                shares[i] /= weight
            costs[e] = least - math.log2(weight)
    soft_values(net, costs, moves, tolls, waits, start, end, values)

    bound = 0.0
    flows.fill(0)
    arrivals.fill(0)
    waiting.fill(0)
    for drone in range(len(rest.drone_base)):
        flows[rest.drone_base[drone], rest.drone_ready[drone]] += 1
        bound += values[rest.drone_base[drone], rest.drone_ready[drone]] * temperature
    soft_flows(net, costs, moves, tolls, values, start, end, flows, arrivals, waiting, edge_flows)
    unserved, excess = slope.jobs, slope.slots
    for job in range(len(pending)):
        unserved[job] = pending[job]
        bound += pending[job] * earns[job]
    for e in range(len(costs)):
        if edge_flows[e] > 0:
            for i in range(members[e], members[e + 1]):
                unserved[member_job[i]] -= edge_flows[e] * shares[i]
    for station in range(stations):
        process, load = net.process[station], 0.0
        for t in range(start, end + net.longest):
            load += arrivals[station, t] - (arrivals[station, t - process] if t - process >= start else 0)
            supply = max(free[station, t], 0)
            excess[station, t] = load + (waiting[station, t] if station < net.bases else 0) - supply
            bound -= slots[station, t] * supply
    return bound


@kernel
def least_values(net: Network, rest: Remainder, prices: Prices, values: np.ndarray, tolls: np.ndarray) -> None:
    """Fill values[node, t] with the cost of the cheapest way on, in full precision; and `tolls` likewise."""
    tolls[:] = rest.fixed_tolls
    add_tolls(net, rest, prices.slots, 1.0, tolls)
    costs = rest.alpha * net.wh
    for e in range(len(costs)):
        if net.members[e] < net.members[e + 1]:
            costs[e] = BARRED
            for i in range(net.members[e], net.members[e + 1]):
                if rest.pending[net.member_job[i]]:
                    costs[e] = min(costs[e], rest.alpha * net.member_wh[i] - prices.jobs[net.member_job[i]])
    nodes, launch = len(net.shift), len(net.shift) - net.bases
    values[:] = BARRED
    values[: net.bases, rest.end :] = 0
    for block in range((rest.end + net.longest - rest.start) // net.stride, -1, -1):
        first = rest.start + block * net.stride
        for node in range(net.bases, nodes if first < rest.end else launch):
            if net.shift[node] >= 0:
                for e in range(net.edges[node], net.edges[node + 1]):
                    if costs[e] < BARRED:
                        row, offset, to, delay = net.row[e], net.offset[e], net.to[e], net.delay[e]
                        for t in range(first + net.shift[node], first + net.shift[node] + net.stride):
                            values[node, t] = min(
                                values[node, t], costs[e] + tolls[row, t + offset] + values[to, t + delay]
                            )
        for t in range(min(first + net.stride, rest.end) - 1, first - 1, -1):
            for base in range(net.bases):
                leave = values[launch + base, t]
                for m in range(net.transfers[base], net.transfers[base + 1]):
                    other = net.transfer_to[m]
                    way = rest.alpha * net.transfer_wh[m] + tolls[other, t + net.transfer_flight[m]]
                    leave = min(leave, way + values[other, t + net.transfer_duration[m]])
                leave += tolls[len(net.process) + base, t]
                values[base, t] = min(leave, prices.slots[base, t] + values[base, t + 1])
