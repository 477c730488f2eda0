"""Simulating a preparation by its amplitudes that are not zero. Qubits that nothing flips are free."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, reduce
from math import cos, pi, sin
from operator import or_

import numpy as np
from numpy.typing import NDArray

from .paulis import Clifford, Pauli, Span, ones
from .preparation import Preparation, light_cone
from .question import EXACT, MOST_AT_ONCE, ROUNDING, WORK, Budget, Matrix, Undecided

SPARSE_WORK = WORK // 4
_WORD = 63  # Keys with more bits than this become Python integers.
# A pass over a sector costs the budget a fixed number of steps, and one more for every few amplitudes.
_STEPS_A_PASS = 40
_AMPLITUDES_A_STEP = 16


class Sector:
    """Part of a state. Bit i of a key says whether the basis state has the i-th of ``flips``."""

    def __init__(
        self, keys: NDArray, amplitudes: Matrix, flips: Span, algebra: Clifford, budget: Budget
    ) -> None:
        self.keys, self.amplitudes = keys, amplitudes
        self._flips, self._algebra, self._budget = flips, algebra, budget

    def part(self, chosen: NDArray[np.bool_]) -> Sector:
        return Sector(self.keys[chosen], self.amplitudes[chosen], self._flips, self._algebra, self._budget)

    def rotate(self, bits: int, angle: float) -> None:
        self.keys, stay, moved = self._beside(self._algebra.hermitian(bits))
        self.amplitudes = cos(angle / 2) * stay - 1j * sin(angle / 2) * moved

    def parities(self, bits: int) -> NDArray[np.int64]:
        """For each amplitude, whether the Z part of a string is -1 there."""
        members = enumerate(self._flips.members)
        return self._odd(sum(((bits >> 1 & flip).bit_count() & 1) << k for k, flip in members))

    def _odd(self, mask: int) -> NDArray[np.int64]:
        if self.keys.dtype == object:
            return np.array([(key & mask).bit_count() & 1 for key in self.keys], dtype=np.int64)
        in_word = mask & (1 << _WORD) - 1
        return np.bitwise_count(self.keys & in_word).astype(np.int64) & 1

    def halves(self, to_come: Span) -> NDArray[np.bool_] | None:
        """A fair share of the amplitudes, which no sum of flips ``to_come`` takes to any of the others."""
        rests = [to_come.reduce(flip)[0] for flip in self._flips.members]
        for bit in ones(reduce(or_, rests, 0)):
            self._budget.spend(4 + (len(self.keys) >> 8))
            chosen = self._odd(sum((rest >> bit & 1) << k for k, rest in enumerate(rests))) == 1
            if 0.2 < chosen.mean() < 0.8:
                return chosen
        return None

    def _beside(self, pauli: Pauli) -> tuple[NDArray, Matrix, Matrix]:
        """Keys, and on them both the sector and the string times the sector."""
        count = len(self.keys)
        self._budget.spend(_STEPS_A_PASS + count // (1 if self.keys.dtype == object else _AMPLITUDES_A_STEP))
        image = self.amplitudes * 1j ** pauli[1] * (1 - 2 * self.parities(pauli[0]))
        if not (flip := self._flips.include(self._algebra.flips(pauli[0]))):
            return self.keys, self.amplitudes, image
        keys = self.keys.astype(object) if flip >> _WORD else self.keys
        keys, places = np.unique(np.concatenate([keys, keys ^ flip]), return_inverse=True)
        stay, moved = np.zeros((2, len(keys)), dtype=complex)
        stay[places[:count]], moved[places[count:]] = self.amplitudes, image
        return keys, stay, moved

    def expectation(self, pauli: Pauli) -> float:
        if self._flips.reduce(self._algebra.flips(pauli[0]))[0]:
            return 0.0
        _, stay, moved = self._beside(pauli)
        return float(np.vdot(stay, moved).real)

    def chance_of_minus(self, pauli: Pauli) -> float:
        """The chance that a string is -1, without the round-off of taking its expectation from one."""
        _, stay, moved = self._beside(pauli)
        return float(np.linalg.norm(stay - moved)) ** 2 / 4


class SparseRun:
    """The state as sectors that neither a later rotation nor a read lets interfere, one at a time.

    A sector that outgrows ``2**max_qubits`` amplitudes is split, or else loses its smallest ones.
    """

    def __init__(self, job: Preparation, max_qubits: int, budget: Budget) -> None:
        self._job, self._max_qubits, self._budget = job, max_qubits, budget
        self._algebra = Clifford(job.size)
        self.lost = 0.0
        """A bound on the norm of all that was dropped so far."""

    def __iter__(self) -> Iterator[Sector]:
        start = Sector(
            np.zeros(1, dtype=np.int64), np.ones(1, dtype=complex), Span(), self._algebra, self._budget
        )
        pending, rotations = [(0, start)], self._job.rotations
        while pending:
            first, sector = pending.pop()
            for number in range(first, len(rotations)):
                sector.rotate(*rotations[number])
                sector = self._without(sector, EXACT)
                while self._is_too_large(sector):
                    if (chosen := sector.halves(self._flips_after(number))) is None:
                        sector = self._largest(sector)
                    else:
                        pending.append((number + 1, sector.part(~chosen)))
                        sector = sector.part(chosen)
            yield sector

    def _is_too_large(self, sector: Sector) -> bool:
        return len(sector.keys) - 1 >> self._max_qubits > 0

    def _without(self, sector: Sector, floor: float) -> Sector:
        kept = np.abs(sector.amplitudes) > floor
        self.lost += float(np.linalg.norm(sector.amplitudes[~kept]))
        return sector.part(kept)

    def _largest(self, sector: Sector) -> Sector:
        place = -1 - (1 << self._max_qubits)
        sector = self._without(sector, np.partition(np.abs(sector.amplitudes), place)[place])
        if self.lost > MOST_AT_ONCE:
            raise Undecided(f"the state has more amplitudes than max_qubits={self._max_qubits} allows")
        return sector

    @cached_property
    def _last_flips(self) -> list[tuple[int, int]]:
        """Each flip that those after it do not span, with its number among the rotations and reads."""
        span, found = Span(), []
        for number, (bits, _) in reversed(list(enumerate([*self._job.rotations, *self._job.reads]))):
            if span.reduce(flip := self._algebra.flips(bits))[0]:
                span.include(flip)
                found.append((number, flip))
        return found

    def _flips_after(self, number: int) -> Span:
        self._budget.spend(len(self._last_flips) ** 2 >> 4)
        return Span(flip for later, flip in self._last_flips if later > number)


def biased_parities(job: Preparation) -> list[int]:
    """A basis of the sets of reads whose product may have an expectation other than zero.

    Such a product flips only what some product of the rotations flips.
    """
    algebra = Clifford(job.size)
    flips = Span(algebra.flips(bits) for bits, _ in job.rotations)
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
    run = SparseRun(replace(job, rotations=job.rotations + turns, reads=reads), max_qubits, budget)
    found: defaultdict[bytes, float] = defaultdict(float)
    for sector in run:
        budget.spend(len(sector.keys) * (1 + len(reads) // _AMPLITUDES_A_STEP))
        values = np.zeros((len(sector.keys), len(reads)), dtype=bool)
        for number, (bits, power) in enumerate(reads):
            values[:, number] = sector.parities(bits) ^ power >> 1
        for row, weight in zip(np.packbits(values, axis=1), np.abs(sector.amplitudes) ** 2, strict=True):
            found[row.tobytes()] += weight
    return found, job.rounded + run.lost


def each_read(
    job: Preparation, measure: Callable[[Sector, Pauli], float], max_qubits: int
) -> tuple[list[float], float]:
    """A figure for each read, from the whole state or else from its own light cone, and the state's error."""

    def measured(parts: Iterable[Preparation], budget: Budget) -> tuple[list[float], float]:
        figures, error = [], job.rounded
        for part in parts:
            run, sums = SparseRun(part, max_qubits, budget), np.zeros(len(part.reads))
            for sector in run:
                sums += [measure(sector, read) for read in part.reads]
            figures += sums.tolist()
            error += run.lost
        return figures, error

    with suppress(Undecided):
        if (whole := measured([job], Budget(SPARSE_WORK)))[1] - job.rounded < ROUNDING:
            return whole
    budget = Budget(SPARSE_WORK)
    return measured((light_cone(job, [read], budget) for read in job.reads), budget)
