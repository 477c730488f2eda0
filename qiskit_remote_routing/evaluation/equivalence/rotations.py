"""An operator as a stack of Pauli rotations and then a Clifford, in which rotations merge as they come."""

from __future__ import annotations

from collections import defaultdict
from math import pi

from .paulis import Clifford, X, Y, Z, ones
from .question import EXACT, ROUNDING, Budget, Undecided
from .small_gates import Spelling, rotation, spell

_SLIGHT = 2 * ROUNDING
_LONGEST_RUN = 32


class Rotations:
    """``phase``, times ``clifford``, times the rotations from the highest place down, to within ``rounded``.

    Sets of places are bit masks. A place without an angle is a *pin*: nothing that anticommutes passes it.
    """

    def __init__(self, size: int, ancillas: list[int], budget: Budget) -> None:
        self.clifford = Clifford(size)
        self.phase = self.rounded = 0.0
        self.axes: list[int] = []
        self.angles: dict[int, float] = {}
        self.places: defaultdict[int, list[int]] = defaultdict(list)
        """The rotations about each string, from the lowest up."""
        self._columns = [0] * (2 * size)
        self._present = self._slight = 0
        self._ancillas = sum(Z << 2 * qubit for qubit in ancillas)
        self._budget = budget

    def round_off(self, error: float) -> None:
        if not error <= 2 * ROUNDING:
            raise Undecided(f"a gate is {error:.1e} away from any product of rotations")
        self.rounded += error

    def anticommuting(self, axis: int) -> int:
        found = 0
        for bit in ones(axis):
            found ^= self._columns[bit ^ 1]
        return found & self._present

    def blockers(self, place: int) -> int:
        """What keeps a place from the top. Slight rotations do not: the compiler may have dropped them."""
        return (self.anticommuting(self.axes[place]) & ~self._slight) >> place << place

    def pin(self, axis: int) -> int:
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
            self.rotate(pauli >> 2 << 2 * qubits[0] | (pauli & 3) << 2 * qubits[-1], angle, refit)

    def rotate(self, bits: int, angle: float, refit: bool = False) -> None:
        """Follow the operator with a rotation. With ``refit``, shorten the one-qubit run that it ends."""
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
                self._slight |= (abs(rest) < _SLIGHT) << place
        self.phase += self.clifford.turn(bits, quarters)

    def _without_ancillas(self, axis: int) -> int:
        """The Z of an ancilla is 1 for as long as no rotation flips that ancilla."""
        for bit in ones(axis & self._ancillas & ~(axis << 1)):
            if not self._columns[bit ^ 1] & self._present:
                axis ^= 1 << bit
        return axis

    def _refit(self, axis: int, angle: float) -> bool:
        """Add a rotation by respelling its run, if that saves one.

        Two strings that anticommute are the Z and X of a qubit, however many wires they are spread over.
        """
        clifford, against = self.clifford, self.anticommuting(axis) & ~self._slight
        if not against:
            return False
        other = self.axes[against.bit_length() - 1]
        third = clifford.times(clifford.hermitian(other), clifford.hermitian(axis), 1)
        local = {axis: (Z, 1), other: (X, 1), third[0]: (Y, clifford.sign(third))}
        run, product = list[int](), rotation(Z, angle, 2)
        for place in ones(against | self.anticommuting(other) & ~self._slight):
            if place not in self.angles or self.axes[place] not in local or len(run) == _LONGEST_RUN:
                break
            pauli, sign = local[self.axes[place]]
            product = product @ rotation(pauli, sign * self.angles[place], 2)
            run.append(place)
        if len(run) < 2:
            return False
        self._budget.spend(20)
        spelling = spell(product, ROUNDING / 4)
        turns = [angle % (pi / 2) for _, angle in spelling.rotations]
        if sum(_SLIGHT < turn < pi / 2 - _SLIGHT for turn in turns) > len(run):
            return False
        for place in run:
            self.lift(place)
        self.phase += spelling.phase
        self.round_off(spelling.error)
        outside = {pauli: (*clifford.after(bits), sign) for bits, (pauli, sign) in local.items()}
        for pauli, turn in spelling.rotations:
            bits, outer_sign, sign = outside[pauli]
            self.rotate(bits, outer_sign * sign * turn)
        return True
