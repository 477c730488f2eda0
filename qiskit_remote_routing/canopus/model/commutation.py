"""Rewriting blocks of class Can(a,0,0) as diagonal gates, so that all that commute are seen to.

Such a block has one Bloch axis on each qubit (Theorem 1 of the CANOPUS paper). Its axes are turned to Z,
and the one-qubit gates left over are carried forward for as long as they map Z to +Z or -Z. Diagonal
gates that then meet on one pair are multiplied into one. Clifford blocks get Clifford frames.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit.library import CZGate, RZZGate

from ...core.program import Step
from .blocks import Z_AXIS, Block, fuse
from .matrices import PAULIS, TOLERANCE, Matrix, adjoint, widen

# A one-qubit matrix, row by row. Python multiplies four numbers faster than NumPy can be called.
_Local = Sequence[complex]
_IDENTITY: _Local = (1, 0, 0, 1)
# Each round of merging can expose another; nests deeper than this are rare and stay as they are.
_MOST_ROUNDS = 6
_CZ_GATE = CZGate()
_CZ, _EVEN, _ODD = (np.diag(row).astype(complex) for row in ([1, 1, 1, -1], [1, 0, 0, 1], [0, 1, 1, 0]))


class Aligned(NamedTuple):
    blocks: list[Block]
    phase: float
    """The global phase that the blocks lack."""
    shortened: bool
    """Blocks have merged or vanished, so that aligning again may find more."""


def align_once(blocks: list[Block], may_merge: bool = True) -> Aligned:
    """Equivalent blocks with their axes labelled."""
    sweep = _Sweep(may_merge)
    sweep.run(blocks)
    return Aligned(sweep.blocks, sweep.phase, sweep.shortened)


def settle(aligned: Aligned) -> Aligned:
    """Align again for as long as merged blocks may let more merge."""
    for remaining in reversed(range(_MOST_ROUNDS)):
        if not aligned.shortened:
            break
        again = align_once(fuse(aligned.blocks), may_merge=remaining > 0)
        aligned = again._replace(phase=aligned.phase + again.phase)
    return aligned


def twist_of(diagonal: list[complex]) -> float:
    """The angle of the controlled phase that a two-qubit diagonal equals up to local phases."""
    return cmath.phase(diagonal[0] * diagonal[3] / (diagonal[1] * diagonal[2]))


def zz_block(qubits: tuple[int, ...], twist: float) -> Block:
    """A CZ or an RZZ with that twist."""
    if math.pi - abs(twist) < TOLERANCE:
        gate, matrix = _CZ_GATE, _CZ
    else:
        gate, matrix = (
            RZZGate(-twist / 2),
            _EVEN * cmath.exp(0.25j * twist) + _ODD * cmath.exp(-0.25j * twist),
        )
    return Block(qubits, [Step(gate, qubits)], matrix, coupled=True, axes=(Z_AXIS, Z_AXIS))


class _Sweep:
    """One pass over the circuit, carrying a one-qubit frame along each wire."""

    def __init__(self, may_merge: bool) -> None:
        self.blocks: list[Block] = []
        self.phase = 0.0
        self.shortened = False
        self._may_merge = may_merge
        self._carried: dict[int, _Local] = {}
        self._stretch: dict[int, int] = {}  # Names the run of diagonal gates that a wire ends in.
        self._diagonals: dict[tuple[int, int, int, int], int] = {}

    def run(self, blocks: list[Block]) -> None:
        # Equal standard gates share one matrix object, and aligned blocks are diagonal already.
        matrices = {
            id(b.matrix): b.matrix
            for b in blocks
            if len(b.qubits) == 2 and b.matrix is not None and not b.axes
        }
        forms = dict(zip(matrices, _diagonal_forms(list(matrices.values())), strict=True))
        for block in blocks:
            qubits, matrix = block.qubits, block.matrix
            if matrix is not None and not block.coupled:
                self._carry(qubits[0], matrix.ravel().tolist())
            elif matrix is not None and len(qubits) == 3:
                self._add_toffoli(qubits, matrix)
            elif matrix is not None and block.axes:
                self._add_diagonal(qubits, matrix.diagonal().tolist(), block)
            elif matrix is not None and (form := forms[id(matrix)]) is not None:
                before, diagonal, after = form
                self._carry(qubits[0], before[0])
                self._carry(qubits[1], before[1])
                self._add_diagonal(qubits, diagonal, None)
                self._carry(qubits[0], after[0])
                self._carry(qubits[1], after[1])
            else:
                for qubit in qubits:
                    self._drop(qubit)
                self.blocks.append(block)
        for qubit in sorted(self._carried):
            self._drop(qubit)

    def _carry(self, qubit: int, gate: _Local) -> None:
        carried = self._carried.get(qubit)
        if carried is not None:
            (a, b, c, d), (e, f, g, h) = gate, carried
            gate = (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)
        self._carried[qubit] = gate

    def _drop(self, qubit: int) -> None:
        """Emit what a wire carries, which ends its stretch."""
        self._stretch.pop(qubit, None)
        a, b, c, d = self._carried.pop(qubit, _IDENTITY)
        if abs(b) + abs(a - d) < TOLERANCE:
            self.phase += cmath.phase(a)
        else:
            self.blocks.append(Block((qubit,), [], np.array(((a, b), (c, d)), dtype=complex)))

    def _add_diagonal(self, qubits: tuple[int, ...], diagonal: list[complex], aligned: Block | None) -> None:
        twist = twist_of(diagonal)
        if abs(twist) < TOLERANCE:
            self.shortened = True
        else:
            # The new gate goes in ahead of the carried frames, which may exchange 0 and 1.
            flips = self._enter_stretch(qubits[0]) + 2 * self._enter_stretch(qubits[1])
            if aligned is not None and aligned.steps and not flips:
                self._emit(aligned)
                return
            block = zz_block(qubits, -twist if flips in (1, 2) else twist)
            assert block.matrix is not None
            emitted = block.matrix.diagonal().tolist()
            diagonal = [diagonal[index] / emitted[index ^ flips] for index in range(3)]
            self._emit(block)
        # What is left of the diagonal is local.
        self._carry(qubits[0], (diagonal[0], 0, 0, diagonal[1]))
        self._carry(qubits[1], (1, 0, 0, diagonal[2] / diagonal[0]))

    def _add_toffoli(self, qubits: tuple[int, ...], diagonal: Matrix) -> None:
        flips = sum(self._enter_stretch(qubit) << bit for bit, qubit in enumerate(qubits))
        self.blocks.append(
            Block(qubits, [], diagonal[np.arange(8) ^ flips], coupled=True, axes=(Z_AXIS,) * 3)
        )

    def _enter_stretch(self, qubit: int) -> bool:
        """Stay in the wire's stretch if its frame allows, else start one. Says whether the frame flips Z."""
        keeps, flips, _, _ = self._carried.get(qubit, _IDENTITY)
        if qubit in self._stretch and min(abs(keeps), abs(flips)) < TOLERANCE:
            return abs(keeps) < TOLERANCE
        self._drop(qubit)
        self._stretch[qubit] = len(self.blocks)
        return False

    def _emit(self, block: Block) -> None:
        """Add a diagonal block, or multiply it into an earlier one that it commutes up to."""
        a, b = sorted(block.qubits)
        place = self._diagonals.setdefault((a, b, self._stretch[a], self._stretch[b]), len(self.blocks))
        if place < len(self.blocks) and self._may_merge:
            earlier = self.blocks[place]
            assert earlier.matrix is not None and block.matrix is not None
            self.blocks[place] = replace(earlier, steps=[], matrix=earlier.matrix @ block.matrix)
            self.shortened = True
        else:
            self.blocks.append(block)


def _diagonal_forms(
    blocks: list[Matrix],
) -> Iterator[tuple[list[_Local], list[complex], list[_Local]] | None]:
    """Each block as (one-qubit gates, diagonal, one-qubit gates), or None if it has no such form."""
    matrices = np.array(blocks, dtype=complex).reshape(-1, 4, 4)
    core, before, after = matrices, [], []
    for on_second in (False, True):
        incoming, outgoing = _axes(matrices, on_second)
        before.append(adjoint(from_z(incoming)))
        after.append(from_z(outgoing))
        core = widen(adjoint(after[-1]), on_second) @ core @ widen(adjoint(before[-1]), on_second)
    diagonals = core.diagonal(axis1=1, axis2=2)
    is_diagonal = np.abs(core * (1 - np.eye(4))).max(axis=(1, 2), initial=0) < TOLERANCE
    forms = zip(
        np.stack(before, axis=1).reshape(-1, 2, 4)[is_diagonal].tolist(),
        diagonals[is_diagonal].tolist(),
        np.stack(after, axis=1).reshape(-1, 2, 4)[is_diagonal].tolist(),
        strict=True,
    )
    return (next(forms) if found else None for found in is_diagonal.tolist())


def _axes(matrices: Matrix, on_second: bool) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The Bloch axis on one qubit that each block keeps on that qubit, going in and coming out."""
    paulis = widen(PAULIS, on_second)
    images = (matrices[:, None] @ paulis @ adjoint(matrices)[:, None]).reshape(-1, 3, 16)
    flat = paulis.reshape(3, 16)
    kept = np.einsum("nik,jk->nij", images, flat.conj()).real / 4
    leaked = (images - np.einsum("nij,jk->nik", kept, flat)).view(np.float64)
    # The two directions across the axis leak equally, so this Gram matrix is a multiple of 1 - n n^T.
    gram = leaked @ leaked.swapaxes(1, 2)
    projector = np.trace(gram, axis1=1, axis2=2)[:, None, None] / 2 * np.eye(3) - gram
    longest = projector.diagonal(axis1=1, axis2=2).argmax(axis=1)
    incoming = _unit(projector[np.arange(len(matrices)), longest])
    return incoming, _unit(np.einsum("ni,nij->nj", incoming, kept))


def _unit(vectors: NDArray[np.float64]) -> NDArray[np.float64]:
    """Unit vectors; Z where there is no direction, as for a block that entangles nothing."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.where(lengths > 1e-26, vectors / np.maximum(lengths, 1e-26), [0.0, 0.0, 1.0])


def from_z(axes: NDArray[np.float64]) -> Matrix:
    """Gates that turn Z to each direction."""
    x, y, z = axes.T
    across = np.hypot(x, y)
    half = np.arctan2(across, z) / 2
    turn = np.where(across > 1e-14 * np.abs(z), np.exp(1j * np.arctan2(y, x)), 1)
    # The sign makes these the identity for Z and a Hadamard for X, as in the usual gates' definitions.
    sign = np.where(half > 1e-14, -1, 1)
    rows = [np.cos(half), -sign * np.sin(half), turn * np.sin(half), sign * turn * np.cos(half)]
    return np.stack(rows, axis=1).reshape(-1, 2, 2)
