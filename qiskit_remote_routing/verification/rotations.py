"""An operator as a stack of Pauli rotations and then a Clifford, in which rotations merge as they come.

Two strings that anticommute are the Z and X of a qubit, however many wires they are spread over. A *run* of
rotations on one or two such qubits has a small matrix, and can be spelled anew. That is how two Euler forms
meet, or two KAK forms of a block with a symmetry.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from math import pi
from typing import NamedTuple

from .paulis import Clifford, Pauli, Z, on_qubits, ones
from .question import EXACT, ROUNDING, Budget, Undecided
from .small_gates import Spelling, rotation, spell

_PATIENCE = 100  # Runs on two qubits are costly to try, and given up after this many in vain.
_LONGEST, _MOST_SEEN = 9, 24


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
                self.drop_if_slight(slight)
        return self.remove(place)

    def drop_slight(self) -> None:
        for place in ones(self._slight):
            self.drop_if_slight(place)

    def drop_if_slight(self, place: int) -> bool:
        if is_slight := bool(self._slight >> place & 1):
            self.rounded += abs(self.remove(place)) / 2
        return is_slight

    def whole_phase(self) -> float:
        """The global phase, once nothing is left but a permutation and rotations about the Z of ancillas."""
        self._budget.spend(len(self.clifford.turns) * len(self._columns) >> 8)
        return self.phase + self.clifford.phase() - sum(self.angles.values()) / 2

    def remove(self, place: int) -> float:
        """Take out a place whose rotation the caller accounts for, and return its angle."""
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
        found = _on_one_qubit(self, axis, angle)
        if found is None and self._patience > 0:
            self._budget.spend(100)
            found = _on_two_qubits(self, axis, angle)
            self._patience += _PATIENCE // 4 if found else -1
        if found is None:
            return False
        for place in found.places:
            self.lift(place)
        self.phase += found.spelling.phase
        self.round_off(found.spelling.error)
        self.replay([(found.strings[pauli], turn) for pauli, turn in found.spelling.rotations])
        return True

    def replay(self, rotations: list[tuple[Pauli, float]], refit: bool = False) -> None:
        """Add rotations on top of the stack, about strings as it sees them."""
        # Each turn changes the Clifford, so the strings are all taken through it first.
        turns = []
        for pauli, angle in rotations:
            bits, sign = self.clifford.after(pauli[0])
            turns.append((bits, sign * self.clifford.sign(pauli) * angle))
        if refit:
            self._patience = max(self._patience, _PATIENCE)
        for bits, angle in turns:
            self.rotate(bits, angle, refit)


class _Respelling(NamedTuple):
    """What can stand for a new rotation and those at ``places``. Its Paulis are indices into ``strings``."""

    places: list[int]
    spelling: Spelling
    strings: list[Pauli]


def _group(clifford: Clifford, z: int, x: int) -> list[Pauli]:
    """I, X, Z and Y."""
    both = clifford.hermitian(x), clifford.hermitian(z)
    return [(0, 0), *both, clifford.times(*both, 1)]


def _shorter(
    stack: Rotations, axis: int, angle: float, places: list[int], strings: list[Pauli], most: int
) -> _Respelling | None:
    """The run in at most ``most`` rotations that are not Cliffords, if that is found."""
    size, index = 2 if len(strings) == 4 else 4, {bits: k for k, (bits, _) in enumerate(strings)}
    product = rotation(0, 0.0, size)
    for bits, turn in [(axis, angle), *((stack.axes[place], stack.angles[place]) for place in places)]:
        product = product @ rotation(index[bits], stack.clifford.sign(strings[index[bits]]) * turn, size)
    spelling = spell(product, stack.slack / 4)
    is_shorter = spelling.non_cliffords(2 * stack.slack) <= most and spelling.error < stack.slack
    return _Respelling(places, spelling, strings) if is_shorter else None


def _on_one_qubit(stack: Rotations, axis: int, angle: float) -> _Respelling | None:
    """A shorter spelling of the run on one qubit that a new rotation ends."""
    against = stack.opposing(axis)
    other = stack.axes[against.bit_length() - 1]
    strings, run = _group(stack.clifford, axis, other), []
    for place in ones(against | stack.opposing(other)):
        if place not in stack.angles or stack.axes[place] not in (axis, other, axis ^ other):
            break
        run.append(place)
    return _shorter(stack, axis, angle, run, strings, len(run)) if len(run) > 1 else None


def _on_two_qubits(stack: Rotations, axis: int, angle: float) -> _Respelling | None:
    """A shorter spelling of a run on two qubits that a new rotation ends.

    A small gain is refused, since it would garble what is still to be matched.
    """
    for places, strings in _growing_runs(stack, axis):
        most = min(len(places) - 1, 5)
        if len(places) > 2 and (found := _shorter(stack, axis, angle, places, strings, most)):
            return found
    return None


def _growing_runs(stack: Rotations, axis: int) -> Iterator[tuple[list[int], list[Pauli]]]:
    """Ever longer runs that can come to the top, with the sixteen strings of their two qubits."""
    clifford, linked = stack.clifford, stack.opposing(axis)
    other = stack.axes[linked.bit_length() - 1]
    clash = clifford.clash

    def beyond_first(bits: int) -> int:
        return bits ^ axis * clash(bits, other) ^ other * clash(bits, axis)

    taken = seen = 0
    second: set[int] = set()
    for _ in range(_MOST_SEEN):
        if not linked & ~seen:
            return
        top = (linked & ~seen).bit_length() - 1
        seen |= 1 << top
        places = list(ones(added := (1 << top | stack.blockers(top)) & ~taken)) if top in stack.angles else []
        if not places or len(places) + taken.bit_count() > _LONGEST:
            continue
        if any(place not in stack.angles or stack.blockers(place) & ~(taken | added) for place in places):
            continue
        parts = sorted(second | {beyond_first(stack.axes[place]) for place in places} - {0})
        if parts:
            z = parts[0]
            x = parts[1] if len(parts) > 1 else beyond_first(1 << next(ones(clifford.dual(z))))
            if not clash(z, x) or not {z, x, z ^ x}.issuperset(parts):
                continue
        taken, seen, second = taken | added, seen | added, set(parts)
        for place in places:
            linked |= stack.opposing(stack.axes[place])
        if parts:
            highs, lows = _group(clifford, axis, other), _group(clifford, z, x)
            yield list(ones(taken)), [clifford.times(high, low) for high in highs for low in lows]
