"""Standard two-qubit gates as CX and one-qubit gates."""

from __future__ import annotations

from functools import cache

import numpy as np

from .reading import table_of_steps
from .rules import Rules
from .standard import CX, KINDS, OTHER, RZZ, STANDARD
from .steps import Step, definition_steps
from .table import NONE, GateTable, Indices, Mask, interleave
from .writing import steps_of_table

# The commonest definitions, as (name, qubits, share of the angle), which need no object for each gate.
_CX = ("cx", 0, 1, 0)
_DEFINITIONS: dict[str, list[tuple[str, int, int, float]]] = {
    "cz": [("h", 1, NONE, 0), _CX, ("h", 1, NONE, 0)],
    "rzz": [_CX, ("rz", 1, NONE, 1), _CX],
    "cp": [("p", 0, NONE, 0.5), _CX, ("p", 1, NONE, -0.5), _CX, ("p", 1, NONE, 0.5)],
}


def open_into_cx(table: GateTable, chosen: Mask) -> tuple[GateTable, Indices]:
    """``table`` with the ``chosen`` standard two-qubit gates opened, and the row that each new row is of."""
    left = chosen & (table.kind != CX)
    if not left.any():
        return table, np.arange(len(table))
    rest = np.flatnonzero(~left)
    parts = [(table.take(rest), rest)]
    for name, definition in _DEFINITIONS.items():
        rows = np.flatnonzero(left & (table.kind == KINDS[name]))
        left[rows] = False
        for inner, a, b, share in definition if len(rows) else ():
            first, second = table.qubits[rows, a], NONE if b == NONE else table.qubits[rows, b]
            angles, symbol = share * table.angles[rows, 0], table.symbol[rows, 0] if share else NONE
            parts.append(
                (GateTable.of_gates(KINDS[inner], first, second, angles, symbol, table.expressions), rows)
            )
    if left.any():
        rows = np.flatnonzero(left)
        opened = [_opened(step) for step in steps_of_table(table.take(rows))[0]]
        inner_table = table_of_steps([step for steps, _ in opened for step in steps], Rules())
        parents = rows.repeat([len(steps) for steps, _ in opened])
        parts.append((inner_table.with_phase(sum(phase for _, phase in opened)), parents))
    return interleave(parts)


@cache
def cx_counts() -> np.ndarray:
    """By kind, the CX that a gate on two qubits opens into; infinite if it does not open."""
    counts = np.full(OTHER + 1, np.inf)
    for name, gate in STANDARD.items():
        if gate.num_qubits == 2:
            counts[KINDS[name]] = sum(len(step.qubits) == 2 for step in _opened(Step(gate, (0, 1)))[0])
    return counts


def _opened(step: Step) -> tuple[list[Step], float]:
    if len(step.qubits) < 2 or step.op.name == "cx":
        return [step], 0.0
    inner, phase = definition_steps(step)
    parts = [_opened(one) for one in inner]
    return [one for steps, _ in parts for one in steps], phase + sum(lacking for _, lacking in parts)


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
