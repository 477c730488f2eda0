"""Finding Toffoli gates again in a circuit that has broken them up, and breaking them up anew.

Any diagonal gate on three qubits counts, as a Toffoli is one in its target's frame. It takes four CX from two
*ends* onto a *centre*, and leaves a ZZ rotation between the ends. Any of its qubits can be the centre, so the
search picks the one that lies in the middle; and as a whole it commutes on all three wires.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...gates.blocks import Blocks, toffoli_rows, toffolis_of
from ...gates.matrices import PAULIS, TOLERANCE, Z_AXIS, adjoint, multiply
from ...gates.one_qubit import from_z
from ...gates.row_matrices import matrices_of
from ...gates.runs import by_wire, opens
from ...gates.standard import CZ
from ...gates.table import NONE, Floats, GateTable, Indices, Mask, Matrices, interleave
from .diagonal_forms import twist_of

ENDS = np.array([[1, 2], [0, 2], [0, 1]])
"""For each of a Toffoli's qubits as the centre, the other two."""
_CENTRE_OFF = np.array([[row for row in range(8) if not row >> centre & 1] for centre in range(3)])


class Splits(NamedTuple):
    """By Toffoli and centre: the centre's Z rotation at each value of the ends, and their own diagonal."""

    angles: Floats
    leftover: Matrices


def split(diagonals: Matrices) -> Splits:
    off, on = diagonals[:, _CENTRE_OFF], diagonals[:, _CENTRE_OFF | 1 << np.arange(3)[:, None]]
    angles = np.angle(on / off)
    # A full turn more is a sign, which takes a CZ off what is left.
    angles[..., 3] += 2 * np.pi * (np.abs(twist_of(off * np.exp(0.5j * angles))) > np.pi / 2 + TOLERANCE)
    return Splits(angles, off * np.exp(0.5j * angles))


def find_toffolis(blocks: Blocks) -> GateTable | None:
    """Aligned gates, with each run of four CZ that is a Toffoli replaced; None if there is none."""
    runs, qubits = _alternating_runs(blocks)
    if not len(runs):
        return None
    between = matrices_of(blocks.outline, runs[:, 1::2].ravel(), 1).reshape(-1, 3, 2, 2)
    diagonals, before, after, found = _diagonalise(between)
    taken: set[int] = set()
    for number, run in zip(np.flatnonzero(found).tolist(), runs[found].tolist(), strict=True):
        found[number] = taken.isdisjoint(run)
        if found[number]:
            taken.update(run)
    if not taken:
        return None
    rest = np.delete(np.arange(len(blocks)), runs[found].ravel())
    # At the second CZ, both ends have begun the stretch that they stay in.
    places, qubits = runs[found, 2], qubits[found]
    parts = [
        (blocks.table.take(blocks.rows_of(rest)), rest.repeat(blocks.lengths[rest])),
        (GateTable.of_matrices(before[found], qubits[:, 2]), places),
        (toffoli_rows(qubits, diagonals[found]), places),
        (GateTable.of_matrices(after[found], qubits[:, 2]), places),
    ]
    return interleave(parts)[0]


def _stretch_numbers(blocks: Blocks) -> tuple[Indices, Indices, Indices]:
    """The block and the wire of each operand, wire by wire; and a number for its stretch."""
    block, wire = by_wire(*blocks.outline.operands())
    return block, wire, np.cumsum(opens(wire) | (blocks.axes[block, 0] == NONE))


def _alternating_runs(blocks: Blocks) -> tuple[Indices, Indices]:
    """The seven blocks and the (ends, centre) wherever a centre sees CZ from two ends in turn."""
    outline, (block, wire, stretch) = blocks.outline, _stretch_numbers(blocks)
    is_cz = ((outline.kind == CZ) & (blocks.axes[:, 0] != NONE) & ~blocks.unbound)[block]
    is_frame = (outline.openable & outline.is_single & ~blocks.unbound)[block]
    firsts = np.flatnonzero(is_cz[:-6] & (wire[:-6] == wire[6:]))
    for k in range(1, 7):
        firsts = firsts[(is_frame if k % 2 else is_cz)[firsts + k]]
    places = firsts[:, None] + np.arange(0, 7, 2)
    ends = outline.qubits[block[places]].sum(axis=2) - wire[places]
    theirs = np.bincount(block, stretch)[block[places]] - stretch[places]
    alternate = (theirs[:, :2] == theirs[:, 2:]).all(axis=1) & (ends[:, 0] != ends[:, 1])
    runs = block[firsts[alternate, None] + np.arange(7)]
    order = np.argsort(runs[:, -1], kind="stable")
    return runs[order], np.column_stack([ends[:, :2], wire[firsts]])[alternate][order]


def _diagonalise(between: Matrices) -> tuple[Matrices, Matrices, Matrices, Mask]:
    """For the three centre gates of each run: its diagonal, the centre's frames, and whether it is one."""
    kick = np.array([np.eye(2), PAULIS[Z_AXIS]])
    x, y = kick[[0, 1, 0, 1]], kick[[0, 0, 1, 1]]
    on_centre = x
    for gate in (between[:, 0, None], y, between[:, 1, None], x, between[:, 2, None], y):
        on_centre = multiply(gate, on_centre)
    relative = multiply(adjoint(on_centre[:, :1]), on_centre)
    # These have determinant 1, so each is cos - i sin (axis . Pauli). A Toffoli's share one axis.
    vectors = np.einsum("nkij,pji->nkp", relative, PAULIS).imag
    longest = np.linalg.norm(vectors, axis=2).argmax(axis=1)
    before = adjoint(from_z(vectors[np.arange(len(vectors)), longest]))
    turned = multiply(multiply(before[:, None], relative), adjoint(before)[:, None])
    diagonals = turned.diagonal(axis1=2, axis2=3).swapaxes(1, 2).reshape(-1, 8)
    found = np.abs(turned[:, :, 0, 1]).max(axis=1) < TOLERANCE
    return diagonals, before, multiply(on_centre[:, 0], adjoint(before)), found


def absorb_pairs(blocks: Blocks) -> Blocks:
    """Multiply each diagonal block into a Toffoli that holds its pair and that it commutes up to."""
    outline, (block, wire, stretch) = blocks.outline, _stretch_numbers(blocks)
    hosts, qubits, diagonals = toffolis_of(outline)
    guests = np.flatnonzero(blocks.pairs & (blocks.axes[:, 0] != NONE) & ~blocks.unbound)
    numbers = np.zeros((len(blocks), 3), np.intp)
    place_in_block = (outline.qubits[block] != wire[:, None]).cumprod(axis=1).sum(axis=1)
    numbers[block, place_in_block] = stretch
    offered = np.sort(numbers[hosts][:, ENDS]).reshape(-1, 2) @ [len(block) + 1, 1]
    wanted = np.sort(numbers[guests, :2]) @ [len(block) + 1, 1]
    order = np.argsort(offered, kind="stable")
    place = order[np.searchsorted(offered[order], wanted, side="right") - 1]
    taken = offered[place] == wanted
    guests, host, ends = guests[taken], place[taken] // 3, ENDS[place[taken] % 3]
    # CZ and RZZ are the same either way round.
    entries = (np.arange(8) >> ends[:, :1] & 1) + 2 * (np.arange(8) >> ends[:, 1:] & 1)
    factors = matrices_of(outline, guests, 2).diagonal(axis1=1, axis2=2)
    np.multiply.at(diagonals, host, np.take_along_axis(factors, entries, axis=1))
    matrices = blocks.table.matrices.copy()
    matrices[outline.matrix[hosts]] = toffoli_rows(qubits, diagonals).matrices
    blocks = replace(blocks, table=replace(blocks.table, matrices=matrices))
    return blocks.take(np.delete(np.arange(len(blocks)), guests))
