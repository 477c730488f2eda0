"""Rewriting blocks of class Can(a,0,0) as diagonal gates, so that all that commute are seen to.

Such a block has one Bloch axis on each qubit (Theorem 1 of the CANOPUS paper). Its axes are turned to Z,
and the one-qubit gates left over are carried forward for as long as they map Z to +Z or -Z. Diagonal
gates that then meet on one pair are multiplied into one. Clifford blocks get Clifford frames.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit.library import CZGate, RZZGate

from ..core.program import Step
from .blocks import Z_AXIS, Block, fuse
from .matrices import PAULIS, TOLERANCE, Matrix, adjoint, widen

# A one-qubit matrix, row by row. Python multiplies four numbers faster than NumPy can be called.
_Local = tuple[complex, complex, complex, complex]
_IDENTITY: _Local = (1, 0, 0, 1)
# Each round of merging can expose another; nests deeper than this are rare and stay as they are.
_MOST_ROUNDS = 6


def align_frames(blocks: list[Block]) -> tuple[list[Block], float]:
    """Equivalent blocks with their axes labelled, and the global phase that they lack."""
    phase = 0.0
    for remaining in reversed(range(_MOST_ROUNDS)):
        sweep = _Sweep(may_merge=remaining > 0)
        sweep.run(blocks)
        blocks, phase = sweep.blocks, phase + sweep.phase
        if not sweep.shortened:
            break
        blocks = fuse(blocks)
    return blocks, phase


class _Sweep:
    """One pass over the circuit, carrying a one-qubit frame along each wire."""

    def __init__(self, may_merge: bool) -> None:
        self.blocks: list[Block] = []
        self.phase = 0.0
        self.shortened = False
        self._may_merge = may_merge
        self._carried: dict[int, _Local] = {}
        self._stretch: dict[int, int] = {}  # Names the run of diagonal gates that a wire ends in.
        self._diagonals: dict[tuple[int, int, int, int], Block] = {}

    def run(self, blocks: list[Block]) -> None:
        forms = _diagonal_forms([b.matrix for b in blocks if b.coupled and b.matrix is not None])
        for block in blocks:
            if block.matrix is not None and not block.coupled:
                self._carry(block.qubits[0], block.matrix.ravel().tolist())
            elif block.matrix is not None and (form := next(forms)) is not None:
                self._add_diagonal(block.qubits, *form)
            else:
                for qubit in block.qubits:
                    self._drop(qubit)
                self.blocks.append(block)
        for qubit in sorted(self._carried):
            self._drop(qubit)

    def _carry(self, qubit: int, gate: _Local) -> None:
        a, b, c, d = gate
        e, f, g, h = self._carried.get(qubit, _IDENTITY)
        self._carried[qubit] = (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)

    def _drop(self, qubit: int) -> None:
        """Emit what a wire carries, which ends its stretch."""
        self._stretch.pop(qubit, None)
        a, b, c, d = self._carried.pop(qubit, _IDENTITY)
        if abs(b) + abs(a - d) < TOLERANCE:
            self.phase += cmath.phase(a)
        else:
            self.blocks.append(Block((qubit,), [], np.array(((a, b), (c, d)), dtype=complex)))

    def _add_diagonal(
        self, qubits: tuple[int, ...], before: list[_Local], diagonal: list[complex], after: list[_Local]
    ) -> None:
        self._carry(qubits[0], before[0])
        self._carry(qubits[1], before[1])
        twist = cmath.phase(diagonal[0] * diagonal[3] / (diagonal[1] * diagonal[2]))
        if abs(twist) < TOLERANCE:
            self.shortened = True
        else:
            # The new gate goes in ahead of the carried frames, which may exchange 0 and 1.
            flips = self._enter_stretch(qubits[0]) + 2 * self._enter_stretch(qubits[1])
            emitted = self._emit(qubits, -twist if flips in (1, 2) else twist)
            diagonal = [entry / emitted[index ^ flips] for index, entry in enumerate(diagonal)]
        # What is left of the diagonal is local.
        self._carry(qubits[0], (diagonal[0], 0, 0, diagonal[1]))
        self._carry(qubits[1], (1, 0, 0, diagonal[2] / diagonal[0]))
        self._carry(qubits[0], after[0])
        self._carry(qubits[1], after[1])

    def _enter_stretch(self, qubit: int) -> bool:
        """Stay in the wire's stretch if its frame allows, else start one. Says whether the frame flips Z."""
        keeps, flips, _, _ = self._carried[qubit]
        if qubit in self._stretch and min(abs(keeps), abs(flips)) < TOLERANCE:
            return abs(keeps) < TOLERANCE
        self._drop(qubit)
        self._stretch[qubit] = len(self.blocks)
        return False

    def _emit(self, qubits: tuple[int, ...], twist: float) -> tuple[complex, ...]:
        """Add a gate equal to CPhase(twist) up to local phases, and return its diagonal."""
        if math.pi - abs(twist) < TOLERANCE:
            gate, diagonal = CZGate(), (1 + 0j, 1 + 0j, 1 + 0j, -1 + 0j)
        else:
            turn = cmath.exp(0.25j * twist)
            gate, diagonal = RZZGate(-twist / 2), (turn, 1 / turn, 1 / turn, turn)
        matrix = np.zeros((4, 4), dtype=complex)
        matrix.flat[::5] = diagonal
        a, b = sorted(qubits)
        place = a, b, self._stretch[a], self._stretch[b]
        earlier = self._diagonals.get(place)
        if earlier is not None and self._may_merge:
            earlier.matrix, earlier.steps = matrix @ earlier.matrix, []
            self.shortened = True
        else:
            block = Block(qubits, [Step(gate, qubits)], matrix, coupled=True, axes=(Z_AXIS, Z_AXIS))
            self._diagonals[place] = block
            self.blocks.append(block)
        return diagonal


def _diagonal_forms(
    blocks: list[Matrix],
) -> Iterator[tuple[list[_Local], list[complex], list[_Local]] | None]:
    """Each block as (one-qubit gates, diagonal, one-qubit gates), or None if it has no such form."""
    matrices = np.array(blocks, dtype=complex).reshape(-1, 4, 4)
    core, before, after = matrices, [], []
    for on_second in (False, True):
        incoming, outgoing = _axes(matrices, on_second)
        before.append(adjoint(_from_z(incoming)))
        after.append(_from_z(outgoing))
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


def _from_z(axes: NDArray[np.float64]) -> Matrix:
    """Gates that turn Z to each axis."""
    x, y, z = axes.T
    across = np.hypot(x, y)
    half = np.arctan2(across, z) / 2
    turn = np.where(across > 1e-14, np.exp(1j * np.arctan2(y, x)), 1)
    rows = [np.cos(half), -np.sin(half), turn * np.sin(half), turn * np.cos(half)]
    return np.stack(rows, axis=1).reshape(-1, 2, 2)
