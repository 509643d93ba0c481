"""Solves a segment's ILP on OR-Tools.

Its LP is nearly always whole, and GLOP solves that far sooner than SCIP starts up. Otherwise SCIP gets only the
columns whose reduced cost leaves them a chance.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp  # type: ignore[attr-defined]
from ortools.linear_solver.python import model_builder_helper as builder
from scipy import sparse

from ffspt_ros.planning.budget import Budget

_FIRST_COLUMNS = 200
_TOLERANCE = 1e-6
_GLOP = "use_dual_simplex: true use_preprocessing: false"
_SCIP = """presolving/maxrounds = 0
presolving/maxrestarts = 0
separating/maxrounds = 0
separating/maxroundsroot = 0
misc/catchctrlc = FALSE"""


class Rows(NamedTuple):
    """A running total that must stay within `room` at each row. Each entry changes it from its own row on."""

    columns: np.ndarray
    rows: np.ndarray
    changes: np.ndarray
    room: np.ndarray

    def among(self, kept: np.ndarray) -> Rows:
        """The same limits on the kept columns alone, which are numbered anew."""
        entries = kept[self.columns]
        firsts, rows = np.unique(self.rows[entries], return_inverse=True)
        columns = (np.cumsum(kept) - 1)[self.columns[entries]]
        return Rows(columns, rows, self.changes[entries], np.minimum.reduceat(self.room, firsts))


def best_packing(costs: np.ndarray, limits: Sequence[Rows], budget: Budget) -> np.ndarray:
    """The set of columns of least cost within the limits, or the best found in time."""
    relaxed = builder.ModelSolverHelper("glop")
    relaxed.set_solver_specific_parameters(_GLOP)
    relaxed.set_time_limit_in_seconds(max(budget.left_s, 0.001))
    with _interrupted(relaxed.interrupt_solve, budget):
        relaxed.solve(_model(costs, limits))
    if relaxed.status() != builder.SolveStatus.OPTIMAL:
        return np.empty(0, np.int64)
    values = relaxed.variable_values()[: len(costs)]
    if np.abs(values - values.round()).max() < _TOLERANCE:
        return np.flatnonzero(values > 0.5)

    reduced = np.where(values > _TOLERANCE, -np.inf, relaxed.reduced_costs()[: len(costs)])
    order = np.argsort(reduced, kind="stable")
    best, tried, promising = order[:0], 0, len(costs)
    while tried < promising and not budget.spent:
        tried = min(max(4 * tried, _FIRST_COLUMNS + int((values > _TOLERANCE).sum())), promising)
        kept = np.isin(np.arange(len(costs)), order[:tried])
        chosen = _branch(costs, limits, kept, budget)
        if costs[chosen].sum() < costs[best].sum():
            best = chosen
            # A solution costs at least the LP's optimum plus the reduced cost of any column in it.
            promising = int((reduced < costs[best].sum() - relaxed.objective_value() - _TOLERANCE).sum())
    return best


def _model(costs: np.ndarray, limits: Sequence[Rows]) -> builder.ModelBuilderHelper:
    """Each row gets a column for its spare room and is stated as its change from the row before, so an entry is one
    coefficient however long it lasts."""
    limits = [each for each in limits if len(each.room)]
    firsts = np.cumsum([0, *(len(each.room) for each in limits)])
    count = firsts[-1]
    rows = np.concatenate([each.rows + first for each, first in zip(limits, firsts)])
    columns, _, changes, room = (np.concatenate(parts) for parts in zip(*limits))
    entries = sparse.csr_matrix((changes.astype(float), (rows, columns)), shape=(count, len(costs)))
    follows = np.setdiff1d(np.arange(count), firsts)
    difference = sparse.eye(count) - sparse.csr_matrix((np.ones(len(follows)), (follows, follows - 1)), (count, count))
    matrix = sparse.hstack([entries, difference], format="csr")
    matrix.eliminate_zeros()
    most = np.concatenate([np.ones(len(costs)), np.full(count, np.inf)])
    gained = difference @ room
    model: Any = builder.ModelBuilderHelper()  # its stubs misstate the arrays' types
    model.fill_model_from_sparse_data(np.zeros(len(most)), most, np.pad(costs, (0, count)), gained, gained, matrix)
    return model


def _branch(costs: np.ndarray, limits: Sequence[Rows], kept: np.ndarray, budget: Budget) -> np.ndarray:
    columns = np.flatnonzero(kept)
    model = _model(costs[kept], [each.among(kept) for each in limits])
    for column in range(len(columns)):
        model.set_var_integrality(column, True)
    # Of OR-Tools' ways in to SCIP, only this one can be interrupted.
    scip = pywraplp.Solver.CreateSolver("SCIP")
    scip.LoadModelFromProto(builder.to_mpmodel_proto(model))
    scip.SetSolverSpecificParametersAsString(_SCIP)
    scip.SetTimeLimit(max(1, round(1000 * budget.left_s)))
    exact = pywraplp.MPSolverParameters()
    exact.SetDoubleParam(exact.RELATIVE_MIP_GAP, 0)
    with _interrupted(scip.InterruptSolve, budget):
        status = scip.Solve(exact)
    if status not in (scip.OPTIMAL, scip.FEASIBLE):
        return columns[:0]
    return columns[[scip.variable(i).solution_value() > 0.5 for i in range(len(columns))]]


@contextmanager
def _interrupted(interrupt: Callable[[], object], budget: Budget) -> Iterator[None]:
    """Interrupts the solve inside once the budget's stop flag is set."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.05):
            if budget.stop and budget.stop.is_set():
                interrupt()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
