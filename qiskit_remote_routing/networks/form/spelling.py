"""Signed moves and rotations as standard gates, with few one-qubit pulses."""

from __future__ import annotations

import numpy as np

from ...gates.matrices import adjoint, is_scalar
from ...gates.runs import multiply_runs, opens, wire_order
from ...gates.standard import CX, CZ, RZ, RZZ
from ...gates.table import NONE, GateTable, Indices, Mask, Matrices, interleave
from ..paulis import CLIFFORD, FENCE, X, Y, Z
from .factoring import SINGLES, exponentials, onto_z
from .frame import QUARTER
from .lowering import Rotations


def spell(
    circuit: Rotations,
    gates: np.ndarray,
    angles: np.ndarray,
    symbols: Indices,
    fixes: Matrices,
    end: Indices,
    as_cx: Mask | None,
) -> GateTable:
    """Standard gates, with all that lies between two of them on a wire as one matrix.

    ``fixes`` bring each fence's qubit, and then each output, into its own frame.
    """
    is_fence, is_pair = gates["row"] <= FENCE, gates["q"] > 0
    is_move, is_native = is_pair & (gates["row"] == CLIFFORD), is_pair & (gates["row"] >= 0)
    is_plain = ~is_fence & ~is_pair & (symbols < 0)
    a, b = gates["a"].astype(np.intp), gates["b"].astype(np.intp)
    p, q = gates["p"].astype(np.intp), gates["q"].astype(np.intp)
    if as_cx is not None:
        turn = is_pair & ~as_cx[a, b]
        a, b, p, q = np.where(turn, b, a), np.where(turn, a, b), np.where(turn, q, p), np.where(turn, p, q)

    # Each qubit of each gate has a matrix before the gate and one after it.
    sides = np.empty((len(gates) + len(end), 2, 2, 2, 2), complex)
    inner, outputs = sides[: len(gates)], sides[len(gates) :]
    inner[:, 0, 0], inner[:, 1, 0] = onto_z()[p], onto_z()[q]
    inner[is_fence, 0, 0], outputs[:, 0, 0] = fixes[: -len(end)], fixes[-len(end) :]
    if as_cx is not None:
        inner[is_move, 1, 0] = exponentials(SINGLES[[0, 0, Y, Z]], np.array([0, 0, QUARTER, -QUARTER]))[
            q[is_move]
        ]
    inner[:, :, 1] = adjoint(inner[:, :, 0])
    inner[is_plain, 0, 0], inner[is_plain, 0, 1] = (
        exponentials(SINGLES[p[is_plain]], angles[is_plain]),
        np.eye(2),
    )
    outputs[:, 0, 1] = np.eye(2)
    # A move is a controlled gate and a quarter turn about each of its two axes.
    quarter = exponentials(SINGLES, np.full(4, QUARTER))
    for side, paulis in enumerate((p, q)):
        inner[is_move, side, 1] = quarter[paulis[is_move]] @ inner[is_move, side, 1]
    phase = np.pi / 4 * np.count_nonzero(is_move)

    # Bound angles are folded into [0, pi/2], which devices ask of a native RZZ.
    folded = np.flatnonzero(is_native & (symbols < 0))
    halves = np.rint(angles[folded] / np.pi)
    angles[folded] -= np.pi * halves
    for side, paulis in enumerate((p, q)):
        inner[folded, side, 1] = (
            exponentials(SINGLES[paulis[folded]], np.pi * halves) @ inner[folded, side, 1]
        )
    phase += np.pi / 2 * float(halves.sum())
    flipped = folded[angles[folded] < 0]
    inner[flipped, 0, 0], inner[flipped, 0, 1] = (
        SINGLES[X] @ inner[flipped, 0, 0],
        inner[flipped, 0, 1] @ SINGLES[X],
    )
    angles[flipped] *= -1

    operands = np.flatnonzero(
        np.column_stack([np.ones(len(sides), bool), np.append(is_pair, np.zeros(len(end), bool))])
    )
    wires = np.column_stack([np.append(a, end), np.append(b, end)]).ravel()[operands]
    order = wire_order(wires)
    operands, wires = operands[order], wires[order]
    anchors = np.flatnonzero(~np.append(is_plain, np.zeros(len(end), bool))[operands >> 1])
    matrices = sides.reshape(-1, 2, 2, 2)[operands].reshape(-1, 2, 2)[:-1]
    products = multiply_runs(matrices, np.diff(2 * anchors + 1, prepend=0))
    idle = is_scalar(products)
    phase += float(np.angle(products[idle, 0, 0]).sum())
    singles = GateTable.of_matrices(products[~idle], wires[anchors[~idle]])

    made = np.flatnonzero(~is_fence & ~is_plain)
    kinds = np.where(is_move, CZ if as_cx is None else CX, np.where(is_native, RZZ, RZ))[made]
    standard = GateTable.of_gates(
        kinds,
        a[made],
        np.where(is_pair, b, NONE)[made],
        np.where(is_move, 0, angles)[made],
        symbols[made],
        circuit.table.expressions,
    )
    kept, last_qubits = _kept_rows(circuit, gates)
    table, _ = interleave([(singles, operands[anchors[~idle]] >> 1), (standard, made), (kept, last_qubits)])
    return table.with_phase(phase)


def _kept_rows(circuit: Rotations, gates: np.ndarray) -> tuple[GateTable, Indices]:
    """The rows that the fences stand for, on their new wires, and the place of each one's last fence."""
    places = np.flatnonzero(gates["row"] <= FENCE)
    starts = np.flatnonzero(opens(gates["row"][places]))
    kept = circuit.table.take(circuit.kept)
    wires = gates["a"][places].astype(np.intp)
    return kept.with_operands(wires[kept.qubits[FENCE - gates["row"][places], 0] >= 0]), np.append(
        places[starts[1:] - 1], places[-1:]
    )
