"""Showing that two preparations are one, but for stabilizers, order, and a Clifford that fixes |0...0>.

Rotations that can come first are taken off both in pairs. What they have made so far is the same state of a
*register*, beside qubits that are still |0>. A rotation that flips one of those adds it to the register.
Every step is an identity, so a poor choice of pair can only end in doubt.
"""

from __future__ import annotations

from collections import defaultdict

from .paulis import Clifford, Pauli, Span, X, Z, ones
from .preparation import Columns, Preparation
from .question import FINE, ROUNDING, Budget, Undecided


class _Side:
    """What is left of one preparation while its rotations are taken off.

    The register's qubits are numbered after the job's own. ``strings`` holds the axes of the rotations and
    then the reads, and ``front`` the rotations that can come first.
    """

    def __init__(self, job: Preparation, size: int, budget: Budget) -> None:
        self._algebra = algebra = Clifford(2 * size)
        self._size, self._filled, self._budget = size, 0, budget
        self.angles = [abs(angle) for _, angle in job.rotations]
        signed = [algebra.times(algebra.hermitian(bits), (0, 2 * (a < 0))) for bits, a in job.rotations]
        self.strings = dict(enumerate(signed + job.reads))
        self.reads = range(len(signed), len(self.strings))
        self.traits = _traits(job)
        self._written, self._taken = dict(self.strings), Columns()
        self.front: set[int] = set()
        self._waiting: defaultdict[int, list[int]] = defaultdict(list)
        self._left, self._blockers, columns = (1 << len(signed)) - 1, [], Columns()
        for number, (bits, _) in enumerate(signed):
            self._blockers.append(columns.against(bits))
            columns.add(number, bits)
            self._queue(number)

    def _queue(self, number: int) -> None:
        if blockers := self._blockers[number] & self._left:
            self._waiting[blockers.bit_length() - 1].append(number)
        else:
            self.front.add(number)

    def action(self, number: int) -> tuple[int, int] | None:
        """What a string does to the register, as bits and sign. None if it flips a qubit outside it."""
        pauli = self.strings[number]
        if self._algebra.flips(pauli[0]) & (1 << 2 * self._size) - 1:
            return None
        return pauli[0] >> 2 * self._size, self._algebra.sign(pauli)

    def history(self, number: int) -> int:
        """Which of the rotations taken so far a string anticommutes with. Its match mostly has the same."""
        return self._taken.against(self._written[number][0])

    def take(self, number: int) -> None:
        if self.action(number) is None:
            self._enlist(self.strings[number])
        self._taken.add(len(self._written) - len(self.strings), self._written[number][0])
        del self.strings[number]
        if number in self.front:
            self.front.remove(number)
            self._left ^= 1 << number
            for later in self._waiting.pop(number, ()):
                self._queue(later)

    def _enlist(self, pauli: Pauli) -> None:
        """Change the basis, but not the state, so that ``pauli`` is the X of a new qubit of the register."""
        algebra, flips = self._algebra, self._algebra.flips(pauli[0])
        old, new = (flips & -flips) << 1, 2 * (self._size + self._filled)
        self._filled += 1
        self._budget.spend(len(self.strings) >> 2)
        # The string and the old qubit's Z are the X and Z of one qubit, whose part in each string moves.
        for number, string in self.strings.items():
            has_x, has_z = algebra.clash(string[0], old), algebra.clash(string[0], pauli[0])
            if has_z:
                string = algebra.times(string, (old | Z << new, 0))
            if has_x:
                string = algebra.times(algebra.times((X << new, 0), pauli), string)
            self.strings[number] = string


def _traits(job: Preparation) -> list[tuple]:
    """What each rotation alone does to the reads, which no change of basis or stabilizer alters."""
    algebra = Clifford(job.size)
    flips = [algebra.flips(bits) for bits, _ in job.reads]
    certain = [algebra.product(job.reads[k] for k in ones(each))[0] for each in Span.relations(flips)]
    span, traits = Span(flips), []
    for bits, _ in job.rotations:
        rest, parts = span.reduce(algebra.flips(bits))
        traits.append((None if rest else parts, [algebra.clash(bits, read) for read in certain]))
    return traits


def pair_off(first: Preparation, second: Preparation, jointly: bool, budget: Budget) -> float:
    """How far apart the states are at most, as the reads see them one by one or ``jointly``."""
    size = max(first.size, second.size)
    ours, theirs = _Side(first, size, budget), _Side(second, size, budget)
    distance = first.rounded + second.rounded
    while ours.front or theirs.front:
        budget.spend(1 + (len(ours.front) + len(theirs.front) >> 2))
        for one, other in _pairs(ours, theirs, budget):
            distance += abs(ours.angles[one] - theirs.angles[other]) / 2
            ours.take(one)
            theirs.take(other)
    for one, other in zip(ours.reads, theirs.reads, strict=True):
        if ours.action(one) != theirs.action(other):
            raise Undecided("the rotations pair off, but other strings are read after them")
        if jointly:
            ours.take(one)
            theirs.take(other)
    return distance


def _pairs(ours: _Side, theirs: _Side, budget: Budget) -> list[tuple[int, int]]:
    """The pairs that act alike on the register, or else the likeliest one that adds a qubit to it."""
    offers, seekers = (defaultdict[object, list[int]](list) for _ in range(2))
    for side, groups in ((ours, seekers), (theirs, offers)):
        for number in sorted(side.front):
            groups[side.action(number)].append(number)

    def alike(one: int, action: object) -> list[int]:
        budget.spend(len(offers[action]) >> 4)
        return [k for k in offers[action] if abs(ours.angles[one] - theirs.angles[k]) < 2 * ROUNDING]

    known = ((group[0], action) for action, group in seekers.items() if action is not None)
    if pairs := [(one, others[0]) for one, action in known if (others := alike(one, action))]:
        return pairs
    choices = []
    for one in seekers[None]:
        if others := [k for k in alike(one, None) if ours.traits[one] == theirs.traits[k]]:
            history = ours.history(one)
            misfits = [(history ^ theirs.history(k)).bit_count() for k in others]
            least = min(misfits)
            others = [k for k, misfit in zip(others, misfits, strict=True) if misfit == least]
            other = min(others, key=lambda k: round(abs(ours.angles[one] - theirs.angles[k]) / FINE))
            choices.append((least, len(others), one, other))
            if (least, len(others)) == (0, 1):
                break
    if not choices:
        raise Undecided("the rotations that matter from all zeros do not pair off")
    return [min(choices)[2:]]
