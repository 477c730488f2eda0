"""An operator as a stack of Pauli rotations and then a Clifford, in which rotations merge as they come."""

from __future__ import annotations

from collections import defaultdict
from math import pi

from .paulis import Clifford, Z, on_qubits, ones
from .question import EXACT, ROUNDING, Budget, Undecided
from .runs import on_one_qubit, on_two_qubits
from .small_gates import Spelling

_PATIENCE = 100  # Runs on two qubits are costly to try, and given up after this many in vain.


class Rotations:
    """``phase``, times ``clifford``, times the rotations from the highest place down, to within ``rounded``.

    Sets of places are bit masks. A place without an angle is a *pin*: nothing that anticommutes passes it.
    """

    def __init__(self, size: int, ancillas: list[int], budget: Budget, slack: float) -> None:
        self.slack = slack
        """A rotation that does less than this is *slight*."""
        self.clifford = Clifford(size)
        self.phase = self.rounded = 0.0
        self.axes: list[int] = []
        self.angles: dict[int, float] = {}
        self.places: defaultdict[int, list[int]] = defaultdict(list)
        """The rotations about each string, from the lowest up."""
        self._columns = [0] * (2 * size)
        self._present = self._slight = 0
        self._ancillas = sum(Z << 2 * qubit for qubit in ancillas)
        self._budget, self._patience = budget, _PATIENCE

    def round_off(self, error: float) -> None:
        if not error <= 2 * ROUNDING:
            raise Undecided(f"a gate is {error:.1e} away from any product of rotations")
        self.rounded += error

    def anticommuting(self, axis: int) -> int:
        found = 0
        for bit in ones(axis):
            found ^= self._columns[bit ^ 1]
        return found & self._present

    def opposing(self, axis: int) -> int:
        """What a rotation cannot pass. It passes slight ones, which the compiler may have dropped."""
        return self.anticommuting(axis) & ~self._slight

    def blockers(self, place: int) -> int:
        """The places above this one that keep it from coming to the top."""
        return self.opposing(self.axes[place]) >> place << place

    def pin(self, axis: int) -> int:
        """Put a new place on top of the stack, as yet without an angle, and return it."""
        place = len(self.axes)
        self._budget.spend(1 + (place >> 12))
        self.axes.append(axis)
        mask = 1 << place
        self._present |= mask
        for bit in ones(axis):
            self._columns[bit] |= mask
        return place

    def lift(self, place: int) -> float:
        """Take out a place that has no blockers, and return its angle."""
        if self._slight >> place:
            for slight in ones((self.anticommuting(self.axes[place]) & self._slight) >> place << place):
                self.rounded += abs(self._remove(slight)) / 2
        return self._remove(place)

    def drop_slight(self) -> None:
        for place in ones(self._slight):
            self.rounded += abs(self._remove(place)) / 2

    def whole_phase(self) -> float:
        """The global phase, once nothing is left but a permutation and rotations about the Z of ancillas."""
        self._budget.spend(len(self.clifford.turns) * len(self._columns) >> 8)
        return self.phase + self.clifford.phase() - sum(self.angles.values()) / 2

    def _remove(self, place: int) -> float:
        self._present ^= 1 << place
        if self._slight >> place & 1:
            self._slight ^= 1 << place
        if place in self.angles:
            self.places[self.axes[place]].remove(place)
        return self.angles.pop(place, 0.0)

    def apply(self, spelling: Spelling, qubits: list[int], refit: bool = False) -> None:
        """Follow the operator with a gate. The first of ``qubits`` is its most significant."""
        self.phase += spelling.phase
        self.round_off(spelling.error)
        for pauli, angle in spelling.rotations:
            self.rotate(on_qubits(pauli, qubits[0], qubits[-1]), angle, refit)

    def rotate(self, bits: int, angle: float, refit: bool = False) -> None:
        """Follow the operator with a rotation. With ``refit``, shorten the run that it ends."""
        quarters = round(angle / (pi / 2))
        if abs(angle - quarters * pi / 2) > EXACT:
            pauli = self.clifford.before(bits)
            axis, sign = self._without_ancillas(pauli[0]), self.clifford.sign(pauli)
            if not axis:
                self.phase -= sign * angle / 2
                return
            if (places := self.places.get(axis)) and not self.blockers(places[-1]):
                angle += sign * self.lift(places[-1])
            elif refit and self._refit(axis, sign * angle):
                return
            quarters = round(angle / (pi / 2))
            if abs(rest := angle - quarters * pi / 2) > EXACT:
                place = self.pin(axis)
                self.angles[place] = sign * rest
                self.places[axis].append(place)
                self._slight |= (abs(rest) < 2 * self.slack) << place
        self.phase += self.clifford.turn(bits, quarters)

    def _without_ancillas(self, axis: int) -> int:
        """The Z of an ancilla is 1 for as long as no rotation flips that ancilla."""
        for bit in ones(axis & self._ancillas & ~(axis << 1)):
            if not self._columns[bit ^ 1] & self._present:
                axis ^= 1 << bit
        return axis

    def _refit(self, axis: int, angle: float) -> bool:
        """Add a rotation by spelling its run anew, if that makes the run shorter."""
        if not self.opposing(axis):
            return False
        self._budget.spend(20)
        found = on_one_qubit(self, axis, angle)
        if found is None and self._patience > 0:
            self._budget.spend(100)
            found = on_two_qubits(self, axis, angle)
            self._patience += _PATIENCE // 4 if found else -1
        if found is None:
            return False
        for place in found.places:
            self.lift(place)
        self.phase += found.spelling.phase
        self.round_off(found.spelling.error)
        # Each turn changes the Clifford, so the strings are all taken through it first.
        turns = []
        for pauli, turn in found.spelling.rotations:
            bits, sign = self.clifford.after(found.strings[pauli][0])
            turns.append((bits, sign * self.clifford.sign(found.strings[pauli]) * turn))
        for bits, turn in turns:
            self.rotate(bits, turn)
        return True
