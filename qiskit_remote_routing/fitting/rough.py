"""Shorter circuits for states and unitaries that need not be exact."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..gates.table import GateTable, Matrices, concatenate
from ..jit.threads import run_jobs
from .columns import applied, in_order
from .descent import Goal
from .fit import Fit, depth_of, gates_to_reach
from .fitter import Fitter
from .schmidt import factors_of
from .states import state_circuit
from .tuning import ROUGH


def infidelity_of(table: GateTable, ends: Matrices) -> float:
    """That of the state or the process, between ``ends`` and the first columns of a table's matrix."""
    found = applied(table, np.eye(len(ends), ends.shape[1], dtype=np.complex128))
    return max(1 - abs(np.vdot(found, ends) / ends.shape[1]) ** 2, 0.0)


def rough_state(state: Matrices, fitter: Fitter, allowance: float) -> GateTable:
    """Gates that make the ``state`` within about ``allowance``. Errors may add up, so check the result."""
    size = len(state).bit_length() - 1
    factors = factors_of(state, ROUGH.product_share * allowance / size, fitter.tuning.most_sorted_rank)
    order = np.concatenate([qubits for qubits, _ in factors])
    product: np.ndarray = np.ones(1)
    for _, factor in factors:
        product = np.kron(factor, product)
    left = allowance - (1 - abs(np.vdot(product, in_order(state, order))) ** 2)
    share, tables = left / max(sum(len(qubits) > 1 for qubits, _ in factors), 1), []
    for qubits, factor in factors:
        # Staircases spend far less than they may, so they are first allowed more.
        staircases = (state_circuit(factor, fitter, boldness * share) for boldness in ROUGH.boldness)
        table = next((one for one in staircases if infidelity_of(one, factor[:, None]) <= share), None)
        table = state_circuit(factor, fitter) if table is None else table
        if 2 < len(qubits) <= ROUGH.widest:
            most_gates = min(max(int(table.is_pair.sum()), ROUGH.most_pruned), fitter.tuning.most_gates)
            wall = rough_fit(
                factor[:, None], replace(fitter, tuning=fitter.tuning._replace(most_gates=most_gates)), share
            )
            table = min(table, wall or table, key=_size_of)
        tables.append(table.renumbered(qubits))
    return concatenate(tables)


def rough_fit(ends: Matrices, fitter: Fitter, allowance: float) -> GateTable | None:
    """Gates whose first columns are within ``allowance`` of ``ends``, if a wall short of an exact one is."""
    scale = ends.shape[1] ** -0.5
    goal = Goal(scale * np.eye(len(ends), ends.shape[1], dtype=np.complex128), scale * ends)
    fitter = replace(fitter, tuning=fitter.tuning._replace(descent=ROUGH.descent))
    if (shortest := _shortest_wall(goal, fitter, allowance)) is None:
        return None
    counts = [round(factor * len(shortest.bonds)) for factor in ROUGH.longer_walls]
    walls = [
        shortest,
        *(fitter.wall_of(count, goal, allowance) for count in counts if count <= ROUGH.most_pruned),
    ]
    fits = run_jobs(lambda wall: _pruned(wall, goal, allowance), [wall for wall in walls if wall is not None])
    return min((fit.table for fit in fits), key=_size_of)


def _pruned(fit: Fit, goal: Goal, allowance: float) -> Fit:
    """The cheapest bond goes first. What each cost when it was last tried says which to try next."""
    costs = np.full(len(fit.bonds), -np.inf if len(fit.bonds) <= ROUGH.most_pruned else np.inf)
    trials: dict[int, Fit] = {}
    while len(costs) and fit.loss + costs[bond := int(costs.argmin())] <= allowance:
        if bond in trials:
            fit, costs, trials = trials[bond], np.delete(costs, bond), {}
        else:
            trials[bond] = fit.without(bond).descended(goal, ROUGH.pruning)
            costs[bond] = trials[bond].loss - fit.loss
    return fit


def _shortest_wall(goal: Goal, fitter: Fitter, allowance: float) -> Fit | None:
    """By bisection, though from below at first, since short walls are so much quicker to try."""
    too_few, enough = goal.size - 2, min(math.ceil(gates_to_reach(goal)), fitter.tuning.most_gates)
    shortest = None
    while enough - too_few > 1:
        count = min(math.ceil(ROUGH.growth * too_few), (too_few + enough) // 2)
        if (found := fitter.wall_of(count, goal, allowance)) is None:
            too_few = count
        else:
            shortest, enough = found, count
    return shortest


def _size_of(table: GateTable) -> int:
    return int(table.is_pair.sum()) * depth_of(table.qubits[table.is_pair])
