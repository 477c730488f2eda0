"""Qubits on a line of wires, either plain or encoded as the parities of neighbours.

An encoded span of n wires is a chain of n + 1 *nodes*: its qubits and the *ground*, which is always 0.
Each wire holds the sum of two neighbouring nodes, so their ZZ is an RZ there, and two CX exchange them.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ..emitting.emission import Network
from ..paulis import CLIFFORD, ROTATION, X, Y, Z
from ..unsigned import without_local_cliffords
from .terms import Terms

GROUND = -1


class Line:
    """Writes a network, and runs the terms that come within reach."""

    def __init__(self, terms: Terms, order: list[int]) -> None:
        self.terms = terms
        self.order = list(order)
        """The qubit on each wire, as of the last plain moment."""
        self.nodes: list[int] = []
        """Empty while the line is plain."""
        self.moves = self._low = 0
        self._start = np.argsort(order)
        self._gates: list[tuple[int, int, int, int, int, int]] = []
        # Which of each qubit's Paulis on the input are now its Z and its X.
        self._z, self._x = [Z] * terms.size, [X] * terms.size

    def network(self) -> Network:
        return Network(without_local_cliffords(np.array(self._gates, ROTATION)), self._start)

    def settle(self) -> None:
        """Run every fence and one-qubit term that the plain line can."""
        terms, wires = self.terms, {qubit: wire for wire, qubit in enumerate(self.order)}
        waiting = self.order
        while True:
            for qubit in waiting:
                while (group := terms.group(qubit)).pauli:
                    self._rotate(wires[qubit], self._on_wire(qubit, group.pauli), group.singles)
                    group.singles = []
                    if group.pairs:
                        break
                    terms.advance(qubit)
            if (fence := terms.take_fence()) is None:
                return
            number, waiting = fence
            for qubit in waiting:
                self._rotate(wires[qubit], 0, [number])

    def swap(self, wire: int) -> None:
        """Exchange a plain wire with the next."""
        self._cx(wire, wire + 1)
        self._cx(wire + 1, wire)
        self._cx(wire, wire + 1)
        self.order[wire : wire + 2] = self.order[wire + 1], self.order[wire]

    def encode(self, low: int, high: int, ground: int) -> None:
        """Encode the wires from ``low`` up to ``high``, with the ground just before the wire ``ground``."""
        for wire in range(low, high):
            self._align(wire)
        self._low, self.nodes = low, [*self.order[low:ground], GROUND, *self.order[ground:high]]
        for control, target in self._encoding():
            self._cx(control, target)
        for place in range(high - low):
            self.meet(place)

    def decode(self) -> None:
        for control, target in reversed(self._encoding()):
            self._cx(control, target)
        self.nodes.remove(GROUND)
        self.order[self._low : self._low + len(self.nodes)] = self.nodes
        self.nodes = []

    def exchange(self, place: int, side: int = 1) -> None:
        """Exchange a node with the next. The wire on that ``side`` is served first."""
        nodes = self.nodes
        nodes[place : place + 2] = nodes[place + 1], nodes[place]
        for other in (place + side, place - side):
            if 0 <= other < len(nodes) - 1:
                self._cx(self._low + place, self._low + other)
                self.meet(other)

    def reach(self, place: int, side: int, count: int) -> None:
        """Let a node meet ``count`` more beyond its neighbour on one ``side``, by a ladder that is undone."""
        first = self._low + min(place, place + side)
        wires = [first + side * step for step in range(count + 1)]
        for step, (near, far) in enumerate(pairwise(wires), 2):
            self._cx(near, far)
            if (other := self.nodes[place + side * step]) != GROUND:
                self._rotate(far, Z, self.terms.meet(self.nodes[place], other))
        for far, near in pairwise(reversed(wires)):
            self._cx(near, far)

    def meet(self, place: int) -> None:
        """Run what a node and the next may."""
        a, b = self.nodes[place : place + 2]
        if GROUND not in (a, b):
            self._rotate(self._low + place, Z, self.terms.meet(a, b))

    def can_turn(self, qubit: int) -> bool:
        """Whether an encoded qubit has finished its group, and a rotation about its X leads to the next."""
        group = self.terms.group(qubit)
        return not (group.pairs or group.singles) and self.terms.turn_axis(qubit) == self._x[qubit]

    def turn(self, qubit: int) -> None:
        """Take an encoded qubit to its next meetings. At an end of the chain only one wire holds it."""
        terms, place, numbers = self.terms, self.nodes.index(qubit), []
        terms.advance(qubit)
        if not terms.group(qubit).pairs:
            numbers += terms.group(qubit).singles
            terms.advance(qubit)
        if terms.group(qubit).pauli != self._z[qubit]:
            numbers.append(CLIFFORD)
            self._z[qubit] ^= self._x[qubit]
        wire, is_inside = self._low + max(place - 1, 0), 0 < place < len(self.nodes) - 1
        if is_inside:
            self._cx(wire, wire + 1)
        self._rotate(wire, X, numbers)
        if is_inside:
            self._cx(wire, wire + 1)
        for other in range(max(place - 1, 0), min(place + 1, len(self.nodes) - 1)):
            self.meet(other)

    def _encoding(self) -> list[tuple[int, int]]:
        low = self._low
        ground, last = low + self.nodes.index(GROUND), low + len(self.nodes) - 2
        return [(w + 1, w) for w in range(low, ground - 1)] + [(w - 1, w) for w in range(last, ground, -1)]

    def _align(self, wire: int) -> None:
        """Make the wire's Z the axis of its qubit's group, and its X that of the next turn."""
        qubit = self.order[wire]
        pauli = self.terms.group(qubit).pauli
        if pauli and pauli != self._z[qubit]:
            about = pauli ^ self._z[qubit]
            self._rotate(wire, self._on_wire(qubit, about), [CLIFFORD])
            self._z[qubit], self._x[qubit] = pauli, about if self._x[qubit] == about else self._z[qubit]
        if self.terms.turn_axis(qubit) not in (0, self._x[qubit]):
            self._rotate(wire, Z, [CLIFFORD])
            self._x[qubit] ^= self._z[qubit]

    def _on_wire(self, qubit: int, pauli: int) -> int:
        return Z if pauli == self._z[qubit] else X if pauli == self._x[qubit] else Y

    def _rotate(self, wire: int, pauli: int, numbers: list[int]) -> None:
        for number in numbers:
            self._gates.append((wire, wire, pauli, 0, 1, number))

    def _cx(self, control: int, target: int) -> None:
        self.moves += 1
        self._gates += (
            (control, target, Z, X, 1, CLIFFORD),
            (control, control, Z, 0, 1, CLIFFORD),
            (target, target, X, 0, 1, CLIFFORD),
        )
