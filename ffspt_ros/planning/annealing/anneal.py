"""Simulated annealing over whole itineraries. Every plan that it accepts can be flown."""

from __future__ import annotations

import math
from random import random, seed

from ffspt_ros.planning.annealing.draft import accept, count_later, undo
from ffspt_ros.planning.annealing.moves import make_move
from ffspt_ros.planning.annealing.records import Draft, Tables
from ffspt_ros.planning.annealing.schedule import time_alone, time_together
from ffspt_ros.planning.kernels.calls import inner, kernel

# A move is given up when it is this many temperatures over its allowance. The sorties still to be timed seldom
# make up for more.
_HOPE = 2.0


@inner
def _save_best(d: Draft) -> None:
    if d.tally[0].unsaved:
        d.tally[0].unsaved = False
        for number in range(len(d.was)):
            d.best[number] = d.was[number]


@inner
def _is_good(t: Tables, d: Draft, temperature: float) -> bool:
    tally = d.tally[0]
    if tally.penalty_change > 0 or not time_alone(t, d) or tally.penalty_change > 0:
        return False
    allowance = math.inf if tally.penalty_change < 0 else -temperature * math.log(1 - random())
    if tally.cost_change > allowance:
        return False
    return time_together(t, d, allowance + _HOPE * temperature) and tally.cost_change <= allowance


@kernel
def anneal(t: Tables, d: Draft, moves: int, temperature: float, random_seed: int) -> None:
    """Try so many moves. `d.best` is then the best plan that the draft has ever held."""
    seed(random_seed)
    tally = d.tally[0]
    for drone in range(len(t.drones)):
        count_later(d, drone)
    for _ in range(moves):
        make_move(t, d)
        if not _is_good(t, d, temperature):
            undo(t, d)
            continue
        tally.accepted += 1
        tally.cost_over_best += tally.cost_change
        if tally.penalty_change < 0 or tally.cost_over_best < 1e-9:
            tally.cost_over_best, tally.unsaved = 0.0, True
        else:
            _save_best(d)
        accept(t, d)
    _save_best(d)
