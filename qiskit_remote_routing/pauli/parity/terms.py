"""A circuit as rotations on one or two of its input's qubits, and which of them may run next."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...jit.records import copied
from ..paulis import CLIFFORD, FENCE, paulis_of
from ..reading.lowering import Rotations
from ..reading.tableau import QUARTER
from ..unsigned import without_local_cliffords


def two_local(circuit: Rotations) -> Rotations:
    """The same circuit with its moves as rotations, but for those that undo each other or make a SWAP.

    No axis then spreads beyond two qubits, and a CZ is a term of its layer like any controlled phase.
    """
    gates = copied(circuit.gates)
    moves = np.flatnonzero((gates["q"] > 0) & (gates["term"] == CLIFFORD) & (gates["quarters"] & 1 > 0))
    unsigned = without_local_cliffords(gates)
    unsigned = unsigned[(unsigned["q"] > 0) | (unsigned["term"] <= FENCE)]
    runs: list[list[tuple[int, int, int]]] = [[] for _ in circuit.qubits]
    lasting, move = np.ones(len(moves), bool), 0
    for a, b, p, q, term in unsigned[["a", "b", "p", "q", "term"]].tolist():
        if runs[a] is not runs[b] or term <= FENCE:
            runs[a] = runs[b] = []
        if term != CLIFFORD:
            continue
        run = runs[a]
        run.append((move, p, q) if a < b else (move, q, p))
        move += 1
        if len(run) > 1 and run[-2][1:] == run[-1][1:]:
            lasting[run.pop()[0]] = lasting[run.pop()[0]] = False
        elif len(run) == 3 and all(len(set(column)) == 3 for column in zip(*run, strict=True)):
            lasting[[number for number, _, _ in run]] = False
            runs[a] = runs[b] = []
    moves = moves[lasting]
    gates["term"][moves] = len(circuit.angles) + np.arange(len(moves))
    angles = np.append(circuit.angles, QUARTER * gates["quarters"][moves])
    symbols = np.append(circuit.symbols, np.full(len(moves), -1))
    was_rzz = np.append(circuit.was_rzz, np.zeros(len(moves), bool))
    return replace(circuit, gates=gates, angles=angles, symbols=symbols, was_rzz=was_rzz)


@dataclass(slots=True)
class Group:
    """Consecutive terms on a qubit that have the same Pauli there, and so commute. A fence has Pauli 0."""

    pauli: int
    singles: list[int] = field(default_factory=list)
    """The terms on this qubit alone."""
    pairs: dict[int, list[int]] = field(default_factory=dict)
    """Those on two qubits, by the number of their group on the other."""


class Terms:
    """What is left to run of a ``two_local`` circuit. A group's number is ``size * rank + qubit``."""

    def __init__(self, circuit: Rotations) -> None:
        self.size = size = len(circuit.qubits)
        self._groups: list[list[Group]] = [[] for _ in range(size)]
        self._ranks = [0] * size
        self._fences: dict[int, list[int]] = {}
        self.pairs_left = [0] * size
        """For each qubit, how many meetings it still has."""
        terms, form = circuit.gates["term"][circuit.gates["term"] != CLIFFORD], circuit.form
        axes = np.empty((len(terms), form.axes.shape[1]), np.uint64)
        axes[terms >= 0], axes[terms < 0] = form.axes, form.fences[:, 0]
        paulis, every = paulis_of(axes, size), np.arange(len(terms))
        low, high = (paulis > 0).argmax(axis=1), size - 1 - (paulis[:, ::-1] > 0).argmax(axis=1)
        columns = (terms, low, high, paulis[every, low] * (terms >= 0), paulis[every, high])
        for term, a, b, p, q in zip(*(column.tolist() for column in columns), strict=True):
            self._add(term, a, b, p, q)
        self.meetings = sum(self.pairs_left) // 2
        self.mean_partners = 2 * self.meetings / max(sum(bool(g.pairs) for gs in self._groups for g in gs), 1)
        """How many others a qubit may meet in any order, on average."""

    def _add(self, term: int, a: int, b: int, p: int, q: int) -> None:
        one, number = self._last(a, p)
        if a == b:
            one.singles.append(term)
            if term <= FENCE:
                self._fences.setdefault(term, []).append(a)
            return
        other, partner = self._last(b, q)
        if partner not in one.pairs:
            one.pairs[partner] = other.pairs[number] = []
            self.pairs_left[a] += 1
            self.pairs_left[b] += 1
        one.pairs[partner].append(term)

    def _last(self, qubit: int, pauli: int) -> tuple[Group, int]:
        groups = self._groups[qubit]
        if not (pauli and groups and groups[-1].pauli == pauli):
            groups.append(Group(pauli))
        return groups[-1], self.size * (len(groups) - 1) + qubit

    def group(self, qubit: int, ahead: int = 0) -> Group:
        """The qubit's current group, or a later one. Past the last they are empty."""
        groups, rank = self._groups[qubit], self._ranks[qubit] + ahead
        return groups[rank] if rank < len(groups) else Group(0)

    def rank(self, qubit: int) -> int:
        """How many groups the qubit has finished."""
        return self._ranks[qubit]

    def advance(self, qubit: int) -> None:
        self._ranks[qubit] += 1

    def partners(self, qubit: int) -> list[int]:
        """The qubits that it may meet now."""
        size, ranks = self.size, self._ranks
        return [number % size for number in self.group(qubit).pairs if ranks[number % size] == number // size]

    def meet(self, a: int, b: int) -> list[int]:
        """Take the terms that may now run on two qubits."""
        terms = self.group(a).pairs.pop(self.size * self._ranks[b] + b, [])
        if terms:
            del self.group(b).pairs[self.size * self._ranks[a] + a]
            self.pairs_left[a] -= 1
            self.pairs_left[b] -= 1
        return terms

    def take_fence(self) -> tuple[int, list[int]] | None:
        """The next fence's term and qubits, if they have all reached it."""
        term = next(iter(self._fences), None)
        if term is None or any(self.group(qubit).singles != [term] for qubit in self._fences[term]):
            return None
        for qubit in self._fences[term]:
            self.advance(qubit)
        return term, self._fences.pop(term)

    def turn_axis(self, qubit: int) -> int:
        """The one Pauli about which the qubit must turn to reach its next meetings, or 0 if none will do."""
        now, following, beyond = (self.group(qubit, ahead) for ahead in range(3))
        if following.pairs:
            return now.pauli and now.pauli ^ following.pauli
        return following.pauli if now.pauli and beyond.pairs else 0
