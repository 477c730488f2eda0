"""Cancelling pairs of CX, CY or CZ gates across the gates that they commute with."""

from __future__ import annotations

import numpy as np

from ..gates.matrices import commuting_axes
from ..gates.row_matrices import matrices_of
from ..gates.runs import by_wire, opens
from ..gates.standard import CX, CZ, KINDS, MATRIX
from ..gates.table import NONE, GateTable, Mask
from .blocks import block_matrices, each_alone
from .grouping import distinct_rows

_SELF_INVERSE = (CX, CZ, KINDS["cy"])


def cancelling_rows(table: GateTable) -> Mask:
    """The rows that can go: equal gates with nothing between them but gates along the same Pauli axes."""
    cancels = np.zeros(len(table), bool)
    candidates = np.flatnonzero(table.openable & np.isin(table.kind, _SELF_INVERSE))
    if not len(candidates):
        return cancels
    known = (table.kind <= MATRIX) & (table.openable | (table.source < 0))
    axes = np.full((len(table), 2), NONE)
    singles, pairs = np.flatnonzero(known & table.is_single), known & table.is_pair
    axes[singles, :1] = commuting_axes(matrices_of(table, singles, 1))
    matrices, kinds = block_matrices(table, each_alone(np.arange(len(table))), pairs)
    axes[pairs] = commuting_axes(matrices)[kinds]

    # A stretch is a run of gates on one wire that share their axis there.
    rows, wires = by_wire(*table.operands())
    sides = (table.qubits[rows, 0] != wires).astype(np.intp)
    along, stretches = axes[rows, sides], np.zeros_like(axes)
    stretches[rows, sides] = np.cumsum(opens(wires) | opens(along) | (along == NONE))
    # Its two stretches fix a gate's qubits and axes, and so the gate.
    sorts = distinct_rows(np.sort(stretches[candidates], axis=1))[1]
    order, counts = np.argsort(sorts, kind="stable"), np.bincount(sorts)
    cancels[candidates] = True
    cancels[candidates[order[np.cumsum(counts)[counts % 2 == 1] - 1]]] = False
    return cancels
