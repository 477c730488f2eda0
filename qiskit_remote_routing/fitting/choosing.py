"""Choosing a circuit's *dense* stretches: those with more gates than any operator on their qubits needs."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from ..gates.runs import count_pairs, find_runs
from ..gates.table import Floats, GateTable
from ..isa.blocks import block_matrices
from ..isa.gate_set import as_isa
from ..isa.weyl import weyl_coordinates
from ..pauli.reading.lowering import lower
from .fit import gates_for
from .schmidt import has_full_rank
from .stretches import Stretch, Stretches
from .tuning import INFIDELITY, STRETCHES


def dense_stretches(
    table: GateTable, starts_from_zero: bool, most_gates: int, couples_all: bool
) -> list[Stretch]:
    """Stretches that share no row, for each of which a fit of up to ``most_gates`` should do better."""
    stretches = Stretches(table, starts_from_zero, _crowded(most_gates))

    def gain_of(stretch: Stretch | None) -> float:
        return 0.0 if stretch is None else _gain(table, stretch, most_gates, couples_all)

    gains, failures = dict[tuple[int, ...], float](), 0
    for seed in stretches.seeds:
        if gain := gain_of(stretches.grown(seed)):
            gains[seed] = gain
        elif (failures := failures + 1) >= STRETCHES.most_failures + len(gains):
            break
    chosen, whole_gain = [], 0.0
    for seed in sorted(gains, key=gains.__getitem__, reverse=True):
        # Those that were taken before may have shortened it.
        if (stretch := stretches.grown(seed)) and (gain := gain_of(stretch)):
            stretches.take(stretch)
            chosen.append(stretch)
            whole_gain += gain
    return chosen if chosen and whole_gain >= STRETCHES.least_share * price_of(table) else []


def fitted_gates(stretch: Stretch) -> int:
    """What its fit takes if it has no structure."""
    return math.ceil(gates_for(len(stretch.qubits), int(stretch.is_input.sum())))


def price_of(table: GateTable) -> float:
    """The CX that the blocks of a table take if all pairs are coupled."""
    runs = find_runs(table, table.openable)
    matrices, kinds = block_matrices(table, runs, (table.openable & table.is_pair)[runs.heads])
    return float(as_isa("cx").prices(weyl_coordinates(matrices))[kinds].sum())


@cache
def _crowded(most_gates: int) -> Floats:
    """By qubits and inputs, the price from which gates are looked at. Infinite where no fit is tried."""
    gates = np.full((STRETCHES.widest_state + 1,) * 2, np.inf)
    for size in range(3, len(gates)):
        gates[size, : size + 1] = [gates_for(size, inputs) for inputs in range(size + 1)]
    # A state may have structure, and then needs no fit of its whole width.
    gates[:, 1:][gates[:, 1:] > most_gates] = np.inf
    return STRETCHES.seed_share * gates


def _gain(table: GateTable, stretch: Stretch, most_gates: int, couples_all: bool) -> float:
    """The gates that a fit should save, or none if that is not worth trying."""
    size, gates, own = len(stretch.qubits), fitted_gates(stretch), table.take(stretch.rows)
    if size < 3 or (gates > most_gates and stretch.is_input.any()):
        return 0.0
    pairs = count_pairs(own.qubits[own.is_pair])
    needs_routing = pairs > size - size % 2 and not couples_all
    gain = price_of(own) * (STRETCHES.routing if needs_routing else 1.0) - gates
    if gain >= STRETCHES.least_gain:
        gain = min(gain, STRETCHES.gates_per_rotation * lower(own).count - gates)
    if gain < STRETCHES.least_gain:
        return 0.0
    is_too_long = gates > most_gates and has_full_rank(stretch.columns(table, stretch.qubits)[1], INFIDELITY)
    return 0.0 if is_too_long else gain
