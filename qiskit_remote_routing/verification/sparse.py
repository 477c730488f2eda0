"""Simulating a preparation by its amplitudes that are not zero.

Qubits that no rotation flips cost nothing.
"""

from __future__ import annotations

from dataclasses import replace
from math import cos, pi, sin

import numpy as np
from numpy.typing import NDArray

from .paulis import Clifford, Pauli, Span, ones
from .preparation import Preparation
from .question import EXACT, MOST_AT_ONCE, Budget, Matrix, Undecided

_WORD = 63
_AMPLITUDES_A_STEP = 16


class SparseState:
    """Bit i of a key says whether the basis state has the i-th independent flip among the rotations.

    At most ``2**max_qubits`` amplitudes are kept. ``error`` bounds the distance from the true state.
    """

    def __init__(self, job: Preparation, max_qubits: int, budget: Budget) -> None:
        self._algebra, self._flips, self._budget = Clifford(job.size), Span(), budget
        self._keys: NDArray = np.zeros(1, dtype=np.int64)
        self.amplitudes: Matrix = np.ones(1, dtype=complex)
        self.error = job.rounded
        for bits, angle in job.rotations:
            self._keys, stay, moved = self._beside(self._algebra.hermitian(bits))
            self.amplitudes = cos(angle / 2) * stay - 1j * sin(angle / 2) * moved
            if self._algebra.flips(bits):
                self._prune(max_qubits)

    def _prune(self, max_qubits: int) -> None:
        sizes, floor = np.abs(self.amplitudes), EXACT
        if len(sizes) - 1 >> max_qubits:
            floor = max(floor, np.partition(sizes, -1 - (1 << max_qubits))[-1 - (1 << max_qubits)])
        kept = sizes > floor
        self.error += float(np.linalg.norm(sizes[~kept]))
        if self.error > MOST_AT_ONCE and floor > EXACT:
            raise Undecided(f"the state has more amplitudes than max_qubits={max_qubits} allows")
        self._keys, self.amplitudes = self._keys[kept], self.amplitudes[kept]

    def parities(self, bits: int) -> NDArray[np.int64]:
        """For each amplitude, whether the Z part of a string is -1 there."""
        mask = sum(((bits >> 1 & flip).bit_count() & 1) << k for k, flip in enumerate(self._flips.members))
        folded = self._keys & mask
        for power in reversed(range(mask.bit_length().bit_length())):
            folded ^= folded >> min(1 << power, mask.bit_length())
        return (folded & 1).astype(np.int64)

    def _beside(self, pauli: Pauli) -> tuple[NDArray, Matrix, Matrix]:
        """Keys, and on them both the state and the string times the state."""
        count = len(self._keys)
        self._budget.spend(4 + count // (_AMPLITUDES_A_STEP if self._keys.dtype == np.int64 else 1))
        image = self.amplitudes * 1j ** pauli[1] * (1 - 2 * self.parities(pauli[0]))
        if not (flip := self._flips.include(self._algebra.flips(pauli[0]))):
            return self._keys, self.amplitudes, image
        if len(self._flips.members) >= _WORD:
            self._keys = self._keys.astype(object)
        keys, places = np.unique(np.concatenate([self._keys, self._keys ^ flip]), return_inverse=True)
        stay, moved = np.zeros((2, len(keys)), dtype=complex)
        stay[places[:count]], moved[places[count:]] = self.amplitudes, image
        return keys, stay, moved

    def expectation(self, pauli: Pauli) -> float:
        if self._flips.reduce(self._algebra.flips(pauli[0]))[0]:
            return 0.0
        _, stay, moved = self._beside(pauli)
        return float(np.vdot(stay, moved).real)

    def stray(self, pauli: Pauli) -> float:
        """The norm of the part on which a string is -1."""
        _, stay, moved = self._beside(pauli)
        return float(np.linalg.norm(stay - moved)) / 2


def biased_parities(job: Preparation) -> list[int]:
    """Sets of reads that span all whose product may have an expectation: it flips what rotations flip."""
    algebra, flips = Clifford(job.size), Span()
    for bits, _ in job.rotations:
        flips.include(algebra.flips(bits))
    return Span.relations(flips.reduce(algebra.flips(bits))[0] for bits, _ in job.reads)


def outcomes(
    job: Preparation, parities: list[int], max_qubits: int, budget: Budget
) -> tuple[dict[bytes, float], float]:
    """The joint distribution of some products of the reads, which commute, and the state's error."""
    algebra, turns = Clifford(job.size), []
    reads = [algebra.product(job.reads[k] for k in ones(parity)) for parity in parities]
    for number in range(len(reads)):
        if flips := algebra.flips(reads[number][0]):
            # This quarter turn makes the read one Z, and leaves those alone that are diagonal already.
            axis = algebra.hermitian(reads[number][0] ^ (flips & -flips) << 1)
            turns.append((axis[0], pi / 2))
            reads = [algebra.times(axis, r, -1) if algebra.clash(axis[0], r[0]) else r for r in reads]
    state = SparseState(replace(job, rotations=job.rotations + turns), max_qubits, budget)
    budget.spend(len(state.amplitudes) * (1 + len(reads) // _AMPLITUDES_A_STEP))
    values = np.zeros((len(state.amplitudes), len(reads)), dtype=bool)
    for number, (bits, power) in enumerate(reads):
        values[:, number] = state.parities(bits) ^ power >> 1
    found: dict[bytes, float] = {}
    for row, weight in zip(np.packbits(values, axis=1), np.abs(state.amplitudes) ** 2, strict=True):
        found[row.tobytes()] = found.get(row.tobytes(), 0.0) + weight
    return found, state.error
