"""Signed moves and rotations as standard gates, with few one-qubit pulses."""

from __future__ import annotations

import numpy as np

from ...gates.matrices import adjoint, is_scalar, multiply
from ...gates.products import multiply_runs
from ...gates.runs import lengths_to, opens, wire_order
from ...gates.standard import CX, CZ, RZ, RZZ
from ...gates.table import NONE, GateTable, Indices, Mask, Matrices, interleave
from ...jit.records import copied, joined
from ..paulis import CLIFFORD, FENCE, Y, Z, operands_of, rotations
from ..reading.factoring import SINGLES, exponentials, onto_z
from ..reading.lowering import Rotations
from ..reading.tableau import QUARTER

_ONTO_X = exponentials(SINGLES[[0, 0, Y, Z]], np.array([0, 0, QUARTER, -QUARTER]))
_QUARTER_TURNS = exponentials(SINGLES, np.full(4, QUARTER))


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
    is_pair, gates = gates["q"] > 0, copied(gates)
    is_move = is_pair & (gates["term"] == CLIFFORD)
    if as_cx is not None:
        turn = is_pair & ~as_cx[gates["a"], gates["b"]]
        for one, other in ("ab", "pq"):
            gates[one][turn], gates[other][turn] = gates[other][turn], gates[one][turn]
    is_plain = (gates["term"] >= 0) & ~is_pair & (symbols < 0)
    # An unbound RZZ keeps the sign that it was written with, since a device may run only positive angles.
    unbound = np.flatnonzero(is_pair & (symbols >= 0))
    negated = np.zeros(len(gates), bool)
    negated[unbound] = angles[unbound] != circuit.angles[gates["term"][unbound]]
    angles[negated] *= -1
    marks = is_plain, symbols < 0, negated
    products, wires, places, phase = _between(gates, angles, marks, fixes, end, as_cx is not None)
    idle = is_scalar(products)
    singles = GateTable.of_matrices(products[~idle], wires[~idle])
    made = np.flatnonzero((gates["term"] > FENCE) & ~is_plain)
    kinds = np.where(is_move, CZ if as_cx is None else CX, np.where(is_pair, RZZ, RZ))[made]
    a, b = gates["a"][made], np.where(is_pair, gates["b"].astype(np.intp), NONE)[made]
    own_angles = np.where(is_move, 0, angles)[made]
    standard = GateTable.of_gates(kinds, a, b, own_angles, symbols[made], circuit.table.expressions)
    kept = [_kept_rows(circuit, gates)] if len(circuit.kept) else []
    table, _ = interleave([(singles, places[~idle]), (standard, made), *kept])
    return table.with_phase(phase + float(np.angle(products[idle, 0, 0]).sum()))


def _between(
    gates: np.ndarray, angles: np.ndarray, marks: tuple[Mask, ...], fixes: Matrices, end: Indices, as_cx: bool
) -> tuple[Matrices, Indices, Indices, float]:
    """The one-qubit gate before each qubit of each gate that is not plain, and before each output.

    ``marks`` says which gates are plain, which are bound, and which are negated.
    Also returns their wires, the gates that they come before, and the global phase that all gates lack.
    """
    gates = joined([gates, rotations(end, 0)])
    gates["term"][-len(end) :] = FENCE
    wires, paulis = operands_of(gates)
    paulis[::2] = 1  # A fence has no Pauli, but is on its first wire all the same.
    operands = paulis.nonzero()[0]
    wires = wires[operands]
    order = wire_order(wires)
    wires, owners, is_second = wires[order], operands[order] >> 1, operands[order] & 1 > 0
    own = gates.take(owners)
    paulis, is_move = np.where(is_second, own["q"], own["p"]), own["term"] == CLIFFORD
    is_plain, is_bound, negated = (np.append(mask, np.zeros(len(end), bool))[owners] for mask in marks)

    sides = np.empty((len(owners), 2, 2, 2), complex)
    before, after = sides[:, 0], sides[:, 1]
    before[:] = onto_z()[paulis]
    fences = np.flatnonzero(own["term"] <= FENCE)
    before[fences[np.argsort(owners[fences])]] = fixes
    if as_cx:
        before[is_move & is_second] = _ONTO_X[paulis[is_move & is_second]]
    after[:] = adjoint(before)
    before[is_plain] = exponentials(SINGLES[paulis[is_plain]], angles[owners[is_plain]])
    after[is_plain | (owners >= len(angles))] = np.eye(2)
    # A move is a controlled gate and a quarter turn about each of its two axes.
    after[is_move] = multiply(_QUARTER_TURNS[paulis[is_move]], after[is_move])
    _negate(sides, np.flatnonzero(negated & is_second))
    native = np.flatnonzero((own["q"] > 0) & ~is_move & is_bound)
    phase = np.pi / 8 * np.count_nonzero(is_move)
    phase += _fold(sides, native, paulis[native], owners[native], is_second[native], angles)
    anchors = np.flatnonzero(~is_plain)
    products = multiply_runs(sides.reshape(-1, 2, 2)[:-1], lengths_to(2 * anchors))
    return products, wires[anchors], owners[anchors], float(phase)


def _fold(
    sides: Matrices, operands: Indices, paulis: Indices, owners: Indices, is_second: Mask, angles: np.ndarray
) -> float:
    """Bring angles into [0, pi/2], as devices ask of a native RZZ, by Paulis around it. Returns the phase."""
    if not len(operands):
        return 0.0
    halves = np.rint(angles[owners] / np.pi)
    folded = angles[owners] - np.pi * halves
    sides[operands, 1] = multiply(exponentials(SINGLES[paulis], np.pi * halves), sides[operands, 1])
    _negate(sides, operands[(folded < 0) & is_second])
    angles[owners] = np.abs(folded)
    return np.pi / 4 * float(halves.sum())


def _negate(sides: Matrices, operands: Indices) -> None:
    """Reverse the sense of some RZZ, by an X on either side of one of its qubits."""
    sides[operands, 0], sides[operands, 1] = sides[operands, 0, ::-1], sides[operands, 1, :, ::-1]


def _kept_rows(circuit: Rotations, gates: np.ndarray) -> tuple[GateTable, Indices]:
    """The rows that the fences stand for, on their new wires, and the place of each one's last fence."""
    places = np.flatnonzero(gates["term"] <= FENCE)
    starts = np.flatnonzero(opens(gates["term"][places]))
    kept = circuit.table.take(circuit.kept)
    wires = gates["a"][places].astype(np.intp)
    kept = kept.with_operands(wires[kept.qubits[FENCE - gates["term"][places], 0] >= 0])
    return kept, np.append(places[starts[1:] - 1], places[-1:])
