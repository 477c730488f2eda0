"""Standard two-qubit gates as CX and one-qubit gates."""

from __future__ import annotations

from functools import cache

import numpy as np

from .reading import substituted
from .rules import Rules
from .standard import CX, GATE_OF_KIND, KINDS, OTHER, RZZ
from .table import NONE, GateTable, Indices, Mask

# The commonest definitions, as (name, qubits, share of the angle), which need no object for each gate.
_CX = ("cx", 0, 1, 0)
_DEFINITIONS: dict[str, list[tuple[str, int, int, float]]] = {
    "cz": [("h", 1, NONE, 0), _CX, ("h", 1, NONE, 0)],
    "rzz": [_CX, ("rz", 1, NONE, 1), _CX],
    "cp": [("p", 0, NONE, 0.5), _CX, ("p", 1, NONE, -0.5), _CX, ("p", 1, NONE, 0.5)],
}


def open_into_cx(table: GateTable, chosen: Mask) -> tuple[GateTable, Indices]:
    """``table`` with the ``chosen`` standard two-qubit gates opened, and the row that each new row is of."""
    parents = np.arange(len(table))
    while (left := chosen[parents] & (table.qubits[:, 1] >= 0) & (table.kind != CX)).any():
        parts = []
        for name, definition in _DEFINITIONS.items():
            rows = np.flatnonzero(left & (table.kind == KINDS[name]))
            left[rows] = False
            for inner, a, b, share in definition if len(rows) else ():
                first, second = table.qubits[rows, a], NONE if b == NONE else table.qubits[rows, b]
                angles, symbol = share * table.angles[rows, 0], table.symbol[rows, 0] if share else NONE
                gates = GateTable.of_gates(KINDS[inner], first, second, angles, symbol, table.expressions)
                parts.append((gates, rows))
        others = [(row, op.definition) for row, op in table.operations(left)]
        table, old_rows = substituted(table, others, Rules(), parts)
        parents = parents[old_rows]
    return table, parents


@cache
def cx_counts() -> np.ndarray:
    """By kind, the CX that a gate on two qubits opens into; infinite if it does not open."""
    kinds = np.flatnonzero([gate.num_qubits == 2 for gate in GATE_OF_KIND])
    gates = GateTable.of_gates(kinds, np.zeros_like(kinds), 1)
    opened, parents = open_into_cx(gates, gates.is_pair)
    counts = np.full(OTHER + 1, np.inf)
    counts[kinds] = np.bincount(parents, opened.is_pair)
    return counts


def with_own_rzz_angles(table: GateTable, given: GateTable, rules: Rules) -> GateTable:
    """``table`` with each unbound RZZ opened, if the target bounds its angle and ``given`` had no such angle.

    A user keeps their own angles within the bounds, which says nothing of a sum or a negative.
    """
    if not len(table.expressions) or rules.runs_any_rzz or "rzz" not in rules.kept_unbound:
        return table

    def unbound_rzz(of: GateTable) -> dict[int, tuple[float, int]]:
        rows = np.flatnonzero((of.kind == RZZ) & of.is_unbound).tolist()
        return {row: (of.angles[row, 0], id(of.expressions[of.symbol[row, 0]])) for row in rows}

    own, is_new = set(unbound_rzz(given).values()), np.zeros(len(table), bool)
    is_new[[row for row, angle in unbound_rzz(table).items() if angle not in own]] = True
    return open_into_cx(table, is_new)[0]
