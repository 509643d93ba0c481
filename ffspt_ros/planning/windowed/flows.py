"""Kernels for one drone's soft shortest path through (node, time), and the flow of a fleet that follows it.

Costs are in bits: divided by the temperature, so that a choice that costs one more is taken half as often.
"""

import math

import numpy as np

from ffspt_ros.planning.windowed.jit import kernel
from ffspt_ros.planning.windowed.lanes import WIDTH, any_less, half_to_the, load, log2, minimum, splat, store, total
from ffspt_ros.planning.windowed.network import Network

BARRED = 1e30
# A choice that costs this many bits more than the best is never taken.
_CUT_OFF = 14.0
_NO_FLOW = 1e-6


@kernel
def soft_values(
    net: Network, costs: np.ndarray, moves: np.ndarray, tolls: np.ndarray, waits: np.ndarray, start: int, end: int,
    values: np.ndarray,
) -> None:  # fmt: skip
    """Fill values[node, t] with -log2 of the sum of 2 ** -cost over every way on. Nothing leaves from `end` on.

    `costs` is by edge, `moves` by transfer, and waits[base, t] is the cost of a step on a pad.
    """
    nodes, launch = len(net.shift), len(net.shift) - net.bases
    edges, to, delay, row, offset, opens, closes = (
        net.edges,
        net.to,
        net.delay,
        net.row,
        net.offset,
        net.opens,
        net.closes,
    )
    options = np.empty((len(to), WIDTH), np.float32)
    ways = np.empty(net.bases + 2)
    for block in range((end + net.longest - start) // net.stride, -1, -1):
        first = start + block * net.stride
        for node in range(net.bases, nodes if first < end else launch):
            if net.shift[node] < 0:
                continue
            t, best, count = first + net.shift[node], splat(BARRED), 0
            for e in range(edges[node], edges[node + 1]):
                if costs[e] < BARRED and t + WIDTH > opens[e] and t <= closes[e]:
                    option = splat(costs[e]) + load(tolls, row[e], t + offset[e]) + load(values, to[e], t + delay[e])
                    store(options, count, 0, option)
                    count += any_less(option, best + splat(_CUT_OFF))
                    best = minimum(option, best)
            if count > 1:
                weight = splat(0.0)
                for k in range(count):
                    weight = weight + half_to_the(load(options, k, 0) - best)
                best = best - log2(weight)
            store(values, node, t, best)
        for t in range(min(first + net.stride, end) - 1, first - 1, -1):
            for base in range(net.bases):
                closed = tolls[len(net.process) + base, t]
                ways[0] = waits[base, t] + values[base, t + 1]
                ways[1] = closed + values[launch + base, t]
                least, count = min(ways[0], ways[1]), 2
                for m in range(net.transfers[base], net.transfers[base + 1]):
                    other = net.transfer_to[m]
                    way = closed + moves[m] + tolls[other, t + net.transfer_flight[m]]
                    ways[count] = way + values[other, t + net.transfer_duration[m]]
                    least, count = min(least, ways[count]), count + 1
                share = 0.0
                for k in range(count):
                    if ways[k] < least + _CUT_OFF:
                        share += 1.0 if ways[k] == least else math.exp2(least - ways[k])
                values[base, t] = least - math.log2(share) if share > 1 else least


@kernel
def soft_flows(
    net: Network, costs: np.ndarray, moves: np.ndarray, tolls: np.ndarray, values: np.ndarray, start: int, end: int,
    flows: np.ndarray, arrivals: np.ndarray, waiting: np.ndarray, edge_flows: np.ndarray,
) -> None:  # fmt: skip
    """Send the drones in flows[base, t] down every way on, in the shares that `soft_values` gave them.

    Adds the expected use to arrivals[toll row, t], waiting[base, t] and edge_flows[edge].
    """
    nodes, launch = len(net.shift), len(net.shift) - net.bases
    edges, to, delay, row, offset, opens, closes = (
        net.edges,
        net.to,
        net.delay,
        net.row,
        net.offset,
        net.opens,
        net.closes,
    )
    in_block = np.zeros((1, WIDTH), np.float32)
    for lane in range(net.stride):
        in_block[0, lane] = 1
    for first in range(start, end + net.longest + 1, net.stride):
        for t in range(first, min(first + net.stride, end)):
            for base in range(net.bases):
                drones = staying = flows[base, t]
                if drones < _NO_FLOW:
                    continue
                here = values[base, t] - tolls[len(net.process) + base, t]
                excess = values[launch + base, t] - here
                if excess < _CUT_OFF:
                    flows[launch + base, t] = drones * math.exp2(-excess)
                    staying -= flows[launch + base, t]
                for m in range(net.transfers[base], net.transfers[base + 1]):
                    other, lands, ready = net.transfer_to[m], t + net.transfer_flight[m], t + net.transfer_duration[m]
                    excess = moves[m] + tolls[other, lands] + values[other, ready] - here
                    if excess < _CUT_OFF:
                        moving = drones * math.exp2(-excess)
                        arrivals[other, lands] += moving
                        flows[other, ready] += moving
                        staying -= moving
                if staying > 0:
                    waiting[base, t] += staying
                    flows[base, t + 1] += staying
        for node in range(nodes - 1, net.bases - 1, -1):
            t = first + max(net.shift[node], 0)
            inflow = load(flows, node, t) * load(in_block, 0, 0)
            if not any_less(splat(_NO_FLOW), inflow):
                continue
            value = load(values, node, t)
            for e in range(edges[node], edges[node + 1]):
                if costs[e] < BARRED and t + WIDTH > opens[e] and t <= closes[e]:
                    option = splat(costs[e]) + load(tolls, row[e], t + offset[e]) + load(values, to[e], t + delay[e])
                    if any_less(option, value + splat(_CUT_OFF)):
                        flow = inflow * half_to_the(option - value)
                        store(flows, to[e], t + delay[e], load(flows, to[e], t + delay[e]) + flow)
                        if node >= launch:
                            edge_flows[e] += total(flow)
                        elif row[e] < len(net.process):
                            store(arrivals, row[e], t, load(arrivals, row[e], t) + flow)
