"""Cheaper blocks where a qubit is in a known state of its own, and so has no part in any entanglement.

A block on two such qubits takes one CX at most, and a block on one takes two. Many take none.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...gates.blocks import Blocks
from ...gates.matrices import LOCAL_PAULIS, PAULIS, adjoint, is_clifford, widen
from ...gates.one_qubit import from_z
from ...gates.rules import Rules
from ...gates.runs import opens
from ...gates.standard import CX, CZ, MATRIX, RZ, RZZ
from ...gates.table import NONE, GateTable, Indices, Matrices, interleave
from ...isa.gate_set import as_isa
from ...isa.weyl import weyl_coordinates
from .draft import Draft
from .stabilizers import follow_stabilizers

Vector = NDArray[np.complex128]
_Gate = tuple[int, Matrices | None, int, int]
"""A kind of row, its matrix if it needs one, and its qubits, each 0 or 1 or NONE."""
_Cheaper = tuple[list[_Gate] | None, list[Vector | None]]

_ROUND_OFF = 1e-11
_ZERO: Vector = np.array([1, 0], complex)
# Indexed by a signed Pauli: 1, 2 and 3 are X, Z and Y, and -1, -2 and -3 are their negatives.
_EIGENSTATES = from_z(
    np.array([(0, 0, 1), (1, 0, 0), (0, 0, 1), (0, 1, 0), (0, -1, 0), (0, 0, -1), (-1, 0, 0)])
)[..., 0]
_YY, _ZZ = np.kron(PAULIS[1], PAULIS[1]), np.array([1, -1, -1, 1])


def with_known_blocks(table: GateTable, rules: Rules, only_vanishing: bool) -> GateTable:
    """The same state in fewer gates. With ``only_vanishing``, no block changes unless it then needs none."""
    if not rules.makes_any_angle or not table.is_pair.any():
        return table
    is_discrete = rules.target is not None and not rules.makes_one_qubit_gates
    apart = np.ones(len(table), bool) if is_discrete else None if only_vanishing else table.is_unbound
    blocks = Blocks.gather(table, apart)
    changes = dict(_changes(blocks, rules, only_vanishing or is_discrete, is_discrete))
    if not changes:
        return table
    rest = np.delete(np.arange(len(blocks)), list(changes))
    parts = [(blocks.table.take(blocks.rows_of(rest)), rest.repeat(blocks.lengths[rest]))]
    return interleave([*parts, _table_of(changes, blocks)])[0]


def _changes(
    blocks: Blocks, rules: Rules, only_vanishing: bool, is_discrete: bool
) -> Iterator[tuple[int, list[_Gate]]]:
    """Each block that gets cheaper, with its gates. The states of single qubits are followed as vectors."""
    outline, stabilized = blocks.outline, _stabilized(blocks)
    states = dict.fromkeys(outline.operands()[1].tolist(), _ZERO)
    is_single = outline.openable & outline.is_single & ~blocks.unbound
    is_pair = blocks.pairs & ~blocks.unbound
    singles, single_place = blocks.matrices(is_single, 1), np.cumsum(is_single) - 1
    pair_place = np.cumsum(blocks.pairs) - 1
    is_kept, is_reset = (~outline.openable).tolist(), outline.is_named("reset").tolist()
    may_halve = not only_vanishing and "rzz" not in rules.kept_unbound
    halves_rzz = (outline.kind == RZZ) & (blocks.lengths == 1) & may_halve
    # A block with one CX can only get cheaper by vanishing, which is far quicker to tell.
    pairs, is_cx = blocks.table.is_pair, np.isin(blocks.table.kind, (CX, CZ))
    has_one_cx = (blocks.total(pairs) == 1) & (blocks.total(is_cx) == 1)
    must_vanish = (has_one_cx | only_vanishing).tolist()
    solved: dict[tuple, _Cheaper] = {}
    for block, (qubits, codes) in enumerate(zip(outline.qubits.tolist(), stabilized.tolist(), strict=True)):
        for qubit, code in zip(qubits, codes, strict=True):
            if code:
                states[qubit] = _EIGENSTATES[code]
        if is_kept[block]:
            for qubit in outline.qubits_of(block):
                states.pop(qubit, None)
                if is_reset[block]:
                    states[qubit] = _ZERO
            continue
        if qubits[0] not in states and qubits[1] not in states:
            continue
        known = [states.pop(qubit, None) for qubit in qubits]
        if is_single[block]:
            states[qubits[0]] = singles[single_place[block]] @ known[0]
        elif is_pair[block]:
            matrix = blocks.pair_matrices[pair_place[block]]
            case = (must_vanish[block], *(None if one is None else one.tobytes() for one in (matrix, *known)))
            if case not in solved:
                gates, after = _cheapest(matrix, known, must_vanish[block], rules)
                # Stabilizer simulators would refuse a Clifford circuit that came back with other angles.
                if gates and not _are_clifford(gates) and (is_discrete or _is_clifford_case(matrix, known)):
                    gates = None
                solved[case] = gates, after
            gates, after = solved[case]
            for qubit, state in zip(qubits, after, strict=True):
                if state is not None:
                    states[qubit] = state
            if gates is not None:
                yield block, gates
        elif halves_rzz[block] and (gates := _half_ladder(known)):
            yield block, gates


def _stabilized(blocks: Blocks) -> NDArray[np.int8]:
    """The Pauli, if any, of which each qubit of each pair's block is an eigenstate when the block begins."""
    draft, codes = Draft(blocks.table), np.zeros((len(blocks), 2), np.int8)
    second = np.where(draft.gates["q"] > 0, draft.gates["b"].astype(int), NONE)
    wires = np.column_stack([draft.gates["a"], second])
    before, owners = follow_stabilizers(draft), np.searchsorted(blocks.starts, draft.rows, side="right") - 1
    for side in range(2):
        is_on_side = draft.qubits[wires] == blocks.outline.qubits[owners, side, None]
        gate, operand = np.nonzero((wires >= 0) & is_on_side)
        first = opens(owners[gate])
        codes[owners[gate[first]], side] = before[gate[first], operand[first]]
    return codes * blocks.pairs[:, None]


def _cheapest(matrix: Matrices, known: list[Vector | None], only_vanishing: bool, rules: Rules) -> _Cheaper:
    """Gates that cost less than ``matrix`` on the ``known`` states, if any do; and the states after it."""
    if known[1] is None:
        gates, after = _cheapest(widen(matrix, on_second=True), known[::-1], only_vanishing, rules)
        return gates and [(kind, one, 1 - a, b if b < 0 else 1 - b) for kind, one, a, b in gates], after[::-1]
    # By output of the second qubit, output of the first, and input of the first.
    tensor = np.einsum("bajk,j->bak", matrix.reshape(2, 2, 2, 2), known[1])
    outputs = tensor if known[0] is None else tensor @ known[0]
    second, sizes, rest = np.linalg.svd(outputs.reshape(2, -1), full_matrices=False)
    if sizes[1] < _ROUND_OFF:
        first = _taking(known[0], rest[0]) if known[0] is not None else 2**0.5 * rest[0].reshape(2, 2)
        gates = _on_each(first, _taking(known[1], second[:, 0]))
        return gates, [None if known[0] is None else rest[0], second[:, 0]]
    moved, weights, _ = np.linalg.svd(tensor.swapaxes(0, 1).reshape(2, 4))
    after = [moved[:, 0] if weights[1] < _ROUND_OFF else None, None]
    # A block of two CX takes no more iSWAPs than one CX does.
    cheap = 2 if rules.entangles_by_iswap else 1
    if only_vanishing or (price := as_isa("cx").prices(weyl_coordinates(matrix))[0]) <= cheap:
        return None, after
    if known[0] is not None:
        if sizes[0] - sizes[1] < _ROUND_OFF:
            # Any basis will do for a Bell pair, and this one is Clifford wherever one is.
            second, rest = np.eye(2, dtype=complex), second @ rest
        lead = _on_each(_taking(known[0], sizes.astype(complex)), _taking(known[1], _ZERO))
        return [*lead, (CX, None, 0, 1), *_on_each(rest.T, second)], after
    if (gates := _with_one_cz(tensor, known[1])) or price == 2:
        return gates, after
    zeroing = _taking(known[1], _ZERO)
    zeroed: _Gate = (MATRIX, zeroing, 1, NONE)
    if after[0] is not None:
        # The unknown state only changes places, as in a SWAP.
        last = _on_each(_taking(_ZERO, after[0]), tensor.swapaxes(1, 2) @ after[0].conj())
        return [zeroed, (CX, None, 0, 1), (CX, None, 1, 0), *last], after
    if not rules.makes_matrices:
        return None, after
    return [zeroed, *_with_two_cx(matrix @ np.kron(adjoint(zeroing), np.eye(2, dtype=complex)))], after


def _with_one_cz(tensor: Matrices, state: Vector) -> list[_Gate] | None:
    """If the block leaves some axis of the unknown qubit on that qubit, it is one controlled gate."""
    isometry = tensor.reshape(4, 2)
    kept = np.einsum("iab,jba->ij", adjoint(isometry) @ LOCAL_PAULIS[0] @ isometry, PAULIS).real / 2
    outgoing, sizes, incoming = np.linalg.svd(kept)
    before, after = from_z(np.array([incoming[0], outgoing[:, 0]]))
    turned = adjoint(after) @ tensor @ before
    if sizes[0] < 0.5 or np.abs([turned[:, 0, 1], turned[:, 1, 0]]).max() > _ROUND_OFF:
        return None
    overlap = np.vdot(turned[:, 0, 0], turned[:, 1, 1])
    phase = overlap / abs(overlap) if abs(overlap) > _ROUND_OFF else 1
    # The CZ turns (c, s) into (c, -s), so their sum and their difference fix the last gate.
    halves = (turned[:, 0, 0, None] + turned[:, 1, 1, None] / phase * [1, -1]) / 2
    lengths = np.linalg.norm(halves, axis=0)
    lead = _on_each(adjoint(before), _taking(state, lengths.astype(complex)))
    return [*lead, (CZ, None, 0, 1), *_on_each(after * [1, phase], halves / lengths)]


def _with_two_cx(matrix: Matrices) -> list[_Gate]:
    """With the second qubit at zero, a ZZ rotation comes for nothing, and some one of those saves a CX."""
    special = matrix / np.linalg.det(matrix) ** 0.25
    plain, twisted = (np.trace(one @ _YY @ special.T @ _YY) for one in (special, special * _ZZ))
    angle = np.arctan2(-plain.imag, twisted.real) / 2
    return [
        (MATRIX, np.diag(np.exp(-1j * angle * _ZZ[:2])), 0, NONE),
        (MATRIX, matrix * np.exp(1j * angle * _ZZ), 0, 1),
    ]


def _half_ladder(known: list[Vector | None]) -> list[_Gate] | None:
    """An unbound RZZ needs no first CX onto a qubit that is on the equator."""
    for side, state in enumerate(known):
        if state is not None and abs(abs(state[0]) - abs(state[1])) < _ROUND_OFF:
            turn = np.diag(state / abs(state))
            return [
                (MATRIX, turn.conj(), side, NONE),
                (RZ, None, side, NONE),
                (CX, None, 1 - side, side),
                (MATRIX, turn, side, NONE),
            ]
    return None


def _on_each(first: Matrices, second: Matrices) -> list[_Gate]:
    return [(MATRIX, first, 0, NONE), (MATRIX, second, 1, NONE)]


def _taking(state: Vector, to: Vector) -> Matrices:
    """A gate that takes one state to another, and is Clifford if both are stabilizer states."""

    def from_zero(vector: Vector) -> Matrices:
        p, q = vector * np.exp(-1j * np.angle(vector[int(abs(vector[0]) < _ROUND_OFF)]))
        return np.array([[p, -q.conjugate()], [q, p.conjugate()]])

    return from_zero(to) @ adjoint(from_zero(state))


def _are_clifford(gates: list[_Gate]) -> bool:
    return all(matrix is None or is_clifford(matrix) for _, matrix, _, _ in gates)


def _is_clifford_case(matrix: Matrices, known: list[Vector | None]) -> bool:
    return is_clifford(matrix) and all(one is None or is_clifford(_taking(_ZERO, one)) for one in known)


def _table_of(changes: dict[int, list[_Gate]], blocks: Blocks) -> tuple[GateTable, Indices]:
    """The new gates, and the block that each is part of. An RZ takes the angle of its block."""
    owners = np.array([block for block, gates in changes.items() for _ in gates])
    kinds, matrices, *sides = zip(*(gate for gates in changes.values() for gate in gates), strict=True)
    padded, outline = np.zeros((len(owners), 4, 4), complex), blocks.outline.take(owners)
    for row, matrix in enumerate(matrices):
        if matrix is not None:
            padded[row, : len(matrix), : len(matrix)] = matrix
    qubits = np.where(np.less(sides, 0), NONE, outline.qubits[np.arange(len(owners)), sides])
    turns = np.equal(kinds, RZ)
    angles, symbols = turns * outline.angles[:, 0], np.where(turns, outline.symbol[:, 0], NONE)
    table = GateTable.of_gates(kinds, qubits[0], qubits[1], angles, symbols, outline.expressions)
    return replace(table, matrix=np.arange(len(owners)), matrices=padded), owners
