"""Runs of rotations that act on one or two qubits, however many wires those are spread over.

Two strings that anticommute are the Z and X of a qubit. A run on such qubits has a small matrix, and can be
spelled anew. That is how two Euler forms meet, or two KAK forms of a block with a symmetry.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import pi
from typing import TYPE_CHECKING, NamedTuple

from .paulis import Clifford, Pauli, ones
from .small_gates import Spelling, rotation, spell

if TYPE_CHECKING:
    from .rotations import Rotations

_LONGEST, _MOST_SEEN = 9, 24


class Respelling(NamedTuple):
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
) -> Respelling | None:
    """The run in at most ``most`` rotations that are not Cliffords, if that is found."""
    size, index = 2 if len(strings) == 4 else 4, {bits: k for k, (bits, _) in enumerate(strings)}
    product = rotation(0, 0.0, size)
    for bits, turn in [(axis, angle), *((stack.axes[place], stack.angles[place]) for place in places)]:
        product = product @ rotation(index[bits], stack.clifford.sign(strings[index[bits]]) * turn, size)
    spelling = spell(product, stack.slack / 4)
    count = sum(
        2 * stack.slack < turn % (pi / 2) < pi / 2 - 2 * stack.slack for _, turn in spelling.rotations
    )
    return Respelling(places, spelling, strings) if count <= most and spelling.error < stack.slack else None


def on_one_qubit(stack: Rotations, axis: int, angle: float) -> Respelling | None:
    """A shorter spelling of the run on one qubit that a new rotation ends."""
    against = stack.opposing(axis)
    other = stack.axes[against.bit_length() - 1]
    strings, run = _group(stack.clifford, axis, other), []
    for place in ones(against | stack.opposing(other)):
        if place not in stack.angles or stack.axes[place] not in (axis, other, axis ^ other):
            break
        run.append(place)
    return _shorter(stack, axis, angle, run, strings, len(run)) if len(run) > 1 else None


def on_two_qubits(stack: Rotations, axis: int, angle: float) -> Respelling | None:
    """A shorter spelling of a run on two qubits that a new rotation ends.

    A small gain is refused, since it would garble what is still to be matched.
    """
    for places, strings in _growing_runs(stack, axis):
        if len(places) > 2 and (
            found := _shorter(stack, axis, angle, places, strings, min(len(places) - 1, 5))
        ):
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
            lows = _group(clifford, z, x)
            yield (
                list(ones(taken)),
                [clifford.times(h, low) for h in _group(clifford, axis, other) for low in lows],
            )
