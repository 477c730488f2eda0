"""Rewriting blocks of class Can(a,0,0) as diagonal gates, so that all that commute are seen to.

Such a block has one Bloch axis on each qubit (Theorem 1 of the CANOPUS paper). Its axes are turned to Z,
and the one-qubit gates left over are carried forward, as the wire's frame, for as long as they map Z to +Z
or -Z: that is one stretch of the wire. Diagonal gates that then meet on one pair are multiplied into one.
Clifford blocks get Clifford frames. A block with an unbound angle keeps its gates, between fixed turns.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...gates.blocks import Blocks, toffoli_rows, toffolis_of
from ...gates.matrices import PAULIS, TOLERANCE, adjoint, commuting_axes, is_scalar, multiply
from ...gates.one_qubit import from_z
from ...gates.products import multiply_runs, write_product
from ...gates.repeated import first_of_each
from ...gates.runs import lengths_to, occurring, wire_order
from ...gates.standard import CZ, RZZ
from ...gates.table import NONE, GateTable, Indices, Mask, Matrices
from ...jit.kernels import kernel
from .diagonal_forms import diagonal_forms, z_rotations

# Each round of merging can expose another; nests deeper than this are rare and stay as they are.
_MOST_ROUNDS = 6
_IDENTITY_OR_X = np.array([np.eye(2), PAULIS[0]], complex)
_ONTO_PAULIS = from_z(np.eye(3))


class Aligned(NamedTuple):
    blocks: Blocks
    shortened: bool
    """Blocks have merged or vanished, so that aligning again may find more."""


class _Turns(NamedTuple):
    """Each block as one-qubit gates before and after a core, on each of its first two qubits."""

    before: Matrices
    after: Matrices
    diagonal: Mask
    """The core is diagonal. Where it is not, the core is the whole block."""
    local: Mask
    """The block is one-qubit gates alone, all of which are in ``before``."""
    angle: np.ndarray
    """Where the core is an RZZ by a known angle, that angle; else 0."""


class _Stretches(NamedTuple):
    """The operands of all blocks but local ones, wire by wire. A mark after the last block ends each wire."""

    block: Indices
    wire: Indices
    gates: Matrices
    """The one-qubit gate that comes before each operand's core."""
    begins: Mask
    number: Indices
    """By block and operand, the stretch that it lies in."""
    flipped: Indices
    """By block and operand, 1 if the frame that is carried past it exchanges 0 and 1."""


def settle(aligned: Aligned) -> Blocks:
    """Align again for as long as merged blocks may let more merge."""
    for _ in range(_MOST_ROUNDS):
        if not aligned.shortened:
            break
        aligned = align(aligned.blocks.table)
    return aligned.blocks


def align(table: GateTable) -> Aligned:
    """Equivalent blocks, of which all that can be are diagonal."""
    blocks = Blocks.gather(table)
    turns = _turns(blocks)
    stretches = _stretches(blocks, turns)
    # The key of a frame puts it just before the block that ends its stretch.
    stride = len(stretches.block) + 1
    keys = np.arange(len(blocks)) * stride + stride - 1

    rotations = np.flatnonzero(turns.angle)
    merged, staying, spare_turns = _merged_rotations(blocks, rotations, turns.angle[rotations], stretches)
    frames, ends = _frames(stretches, spare_turns)
    toffolis, qubits, diagonals = toffolis_of(blocks.outline)
    kept = ~turns.local
    kept[rotations] = kept[toffolis] = False
    as_written, unbound = np.flatnonzero(kept), np.flatnonzero(kept & turns.diagonal)
    into, out_of = _wrappings(blocks, unbound, turns, stretches, keys)
    parts = [(frames, stretches.block[ends] * stride + ends), (merged, keys[staying])]
    if len(toffolis):
        parts.append((_flipped(qubits, diagonals, stretches.flipped[toffolis]), keys[toffolis]))
    unchanged = blocks.table.take(blocks.rows_of(as_written))
    parts += [*into, (unchanged, keys[as_written].repeat(blocks.lengths[as_written])), *out_of]
    shortened = len(staying) < len(rotations) or bool((turns.local & blocks.pairs).any())
    return Aligned(Blocks.assemble(parts, keys[np.concatenate([staying, toffolis, unbound])]), shortened)


def _flipped(qubits: Indices, diagonals: Matrices, flips: Indices) -> GateTable:
    """Toffolis as seen through frames that exchange 0 and 1 on some of their qubits."""
    entries = np.arange(8) ^ (flips @ np.array([1, 2, 4]))[:, None]
    return toffoli_rows(qubits, diagonals[np.arange(len(diagonals))[:, None], entries])


def _turns(blocks: Blocks) -> _Turns:
    size, outline = len(blocks), blocks.outline
    before, after = np.full((2, size + 1, 2, 2, 2), _IDENTITY_OR_X[0])
    diagonal, local, angle = np.zeros(size + 1, bool), np.zeros(size, bool), np.zeros(size)
    diagonal[toffolis_of(outline)[0]] = True

    singles = outline.openable & outline.is_single
    rows, matrices, unbound = np.flatnonzero(singles), blocks.matrices(singles, 1), blocks.unbound[singles]
    local[rows[~unbound]], before[rows[~unbound], 0] = True, matrices[~unbound]
    if unbound.any():
        axes = commuting_axes(matrices[unbound])[:, 0]
        rows, onto = rows[unbound][axes != NONE], _ONTO_PAULIS[axes[axes != NONE]]
        diagonal[rows], before[rows, 0], after[rows, 0] = True, adjoint(onto), onto

    forms = diagonal_forms(blocks.pair_matrices, blocks.unbound[blocks.pairs])
    rows = np.flatnonzero(blocks.pairs)[forms.found]
    diagonal[rows], before[rows], after[rows], angle[rows] = True, forms.before, forms.after, forms.angle
    rows = rows[(forms.angle == 0) & ~blocks.unbound[rows]]
    local[rows], before[rows] = True, multiply(after[rows], before[rows])
    return _Turns(before, after, diagonal[:size], local, angle)


def _stretches(blocks: Blocks, turns: _Turns) -> _Stretches:
    size = len(blocks)
    block, wire = blocks.outline.operands()
    rank = np.minimum(np.arange(len(block)) - np.searchsorted(block, block), 2)
    used = occurring(wire)
    block, wire, rank = np.concatenate([[block, wire, rank], [0 * used + size, used, 0 * used]], axis=1)
    order = wire_order(wire)
    block, wire, rank = block[order], wire[order], rank[order]
    is_core = ~np.append(turns.local, False)[block]
    count, (number, flipped) = np.count_nonzero(is_core), np.zeros((2, size + 1, 3), np.intp)
    gates, begins = np.empty((count, 2, 2), complex), np.empty(count, bool)
    stretches = _Stretches(block[is_core], wire[is_core], gates, begins, number, flipped)
    _walk_wires(block, rank, is_core, turns, stretches, _IDENTITY_OR_X[0], np.empty((2, 2, 2), complex))
    return stretches


@kernel
def _walk_wires(
    blocks: Indices,
    ranks: Indices,
    is_core: Mask,
    turns: _Turns,
    stretches: _Stretches,
    identity: Matrices,
    scratch: Matrices,
) -> None:
    """Fill in the last four fields of ``stretches``, from the operands of all blocks, wire by wire."""
    waiting, place, number, flipped, was_diagonal = identity, 0, -1, 0, False
    for operand in range(len(blocks)):
        block, rank = blocks[operand], ranks[operand]
        gate = stretches.gates[place] if is_core[operand] else scratch[operand & 1]
        write_product(turns.before[block, min(rank, 1)], waiting, gate)
        waiting = turns.after[block, min(rank, 1)] if is_core[operand] else gate
        if is_core[operand]:
            is_diagonal = block < len(turns.diagonal) and turns.diagonal[block]
            keeps, flips = abs(gate[0, 1]) < TOLERANCE, abs(gate[0, 0]) < TOLERANCE
            begins = not (is_diagonal and was_diagonal and (keeps or flips))
            number, flipped = number + begins, 0 if begins else flipped ^ flips
            stretches.number[block, rank], stretches.flipped[block, rank] = number, flipped
            stretches.begins[place], place, was_diagonal = begins, place + 1, is_diagonal


def _merged_rotations(
    blocks: Blocks, rotations: Indices, angles: np.ndarray, stretches: _Stretches
) -> tuple[GateTable, Indices, np.ndarray]:
    """One CZ or RZZ, or none, for all the rotations between two stretches.

    Also returns the block that each stands in place of, and the Z rotation that is left on each stretch.
    """
    a, b = stretches.number[rotations, :2].T
    signs = 1 - 2 * (stretches.flipped[rotations, 0] ^ stretches.flipped[rotations, 1])
    meeting = np.minimum(a, b) * len(stretches.block) + np.maximum(a, b)
    first, which = first_of_each(meeting)
    quarters = np.bincount(which, signs * angles, len(first)) / (np.pi / 2)
    # RZZ(n pi/2) is CZ^n with RZ(n pi/2) on both qubits, and a phase of n pi/4.
    clifford = np.abs(quarters - np.rint(quarters)) < TOLERANCE / np.pi
    whole = np.where(clifford, np.rint(quarters), 2 * np.rint(quarters / 2))
    both_stretches = np.concatenate([a[first], b[first]])
    spare = np.bincount(both_stretches, np.concatenate([whole, whole]), stretches.begins.sum()) % 8
    stays = ~clifford | (whole % 2 == 1)
    staying = rotations[first[stays]]
    left = np.where(clifford, 0, quarters - whole)[stays] * np.pi / 2
    qubits = blocks.outline.qubits[staying]
    gates = GateTable.of_gates(np.where(clifford[stays], CZ, RZZ), qubits[:, 0], qubits[:, 1], left)
    return gates.with_phase(whole.sum() % 8 * np.pi / 4), staying, spare * np.pi / 2


def _frames(stretches: _Stretches, spare_turns: np.ndarray) -> tuple[GateTable, Indices]:
    """The gate that is left at the end of each stretch, and the operand that it comes before."""
    gates, ends = stretches.gates, np.flatnonzero(stretches.begins)
    turned = np.flatnonzero(spare_turns)
    gates[ends[turned] + 1] = multiply(gates[ends[turned] + 1], z_rotations(spare_turns[turned]))
    frames = multiply_runs(gates, lengths_to(ends))
    idle = is_scalar(frames)
    table = GateTable.of_matrices(frames[~idle], stretches.wire[ends[~idle]])
    return table.with_phase(float(np.angle(frames[idle, 0, 0]).sum())), ends[~idle]


def _wrappings(
    blocks: Blocks, unbound: Indices, turns: _Turns, stretches: _Stretches, keys: Indices
) -> tuple[list[tuple[GateTable, Indices]], list[tuple[GateTable, Indices]]]:
    """The gates before and after the ``unbound`` blocks that make them diagonal."""
    into, out_of = [], []
    for side in range(2 if len(unbound) else 0):
        rows = unbound[blocks.outline.qubits[unbound, side] != NONE]
        qubits, flips = blocks.outline.qubits[rows, side], _IDENTITY_OR_X[stretches.flipped[rows, side]]
        before, after = adjoint(turns.before[rows, side]), adjoint(turns.after[rows, side])
        into.append((GateTable.of_matrices(multiply(before, flips), qubits), keys[rows]))
        out_of.append((GateTable.of_matrices(multiply(flips, after), qubits), keys[rows]))
    return into, out_of
