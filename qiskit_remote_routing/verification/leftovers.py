"""Whether what cancellation leaves does nothing, does something, or cannot be told."""

from __future__ import annotations

from collections import defaultdict
from math import cos, sin, sqrt

from .paulis import Pauli, X, Z
from .question import Budget, Different, Problem, Undecided
from .rotations import Rotations

_MOST_TERMS = _MOST_ROTATIONS = 64


def judge(stack: Rotations, entries: list[int], exits: list[int], problem: Problem, budget: Budget) -> None:
    """Raises ``Different`` or ``Undecided`` unless ``stack`` just takes each of ``entries`` to its exit."""
    clifford = stack.clifford
    everything = set(range(len(clifford.rows) // 2))
    ancillas = sum(Z << 2 * qubit for qubit in everything - set(entries))
    unseen = ancillas + sum(Z << 2 * entries[k] for k in problem.measured)
    # Each observable at the end, the one that it has to be at the start, and the fault if it is not.
    duties = [(Z << 2 * q, 0, "an ancilla does not return to |0>") for q in sorted(everything - set(exits))]
    for k, (entry, end) in enumerate(zip(entries, exits, strict=True)):
        fault = f"the qubit that ends on {problem.compiled.outputs[k]} is left in another state"
        duties += [(p << 2 * end, p << 2 * entry, fault) for p in ((Z,) if k in problem.measured else (X, Z))]
    images = [clifford.before(bits) for bits, _, _ in duties]
    left = sorted(stack.angles, reverse=True)
    if not any(stack.axes[place] & ~unseen for place in left) and all(
        (bits & ~ancillas, power) == (duty[1], 0) for (bits, power), duty in zip(images, duties, strict=True)
    ):
        if not stack.rounded <= problem.tolerance:
            raise Undecided(f"the circuits cancel only to within {stack.rounded:.1e}")
        return
    if len(left) <= _MOST_ROTATIONS:
        for image, (_, expected, fault) in zip(images, duties, strict=True):
            if (terms := _pulled_back(image, stack, left, budget)) is not None:
                overlap = sum(weight for bits, weight in terms.items() if bits & ~ancillas == expected)
                if sqrt(2 * abs(1 - overlap)) > 2 * (2 * stack.rounded + problem.beyond_rounding):
                    raise Different(fault)
    raise Undecided(f"the circuits do not cancel, with {len(left)} rotation(s) left over")


def _pulled_back(
    pauli: Pauli, stack: Rotations, places: list[int], budget: Budget
) -> dict[int, float] | None:
    """An observable as a sum of strings before the rotations, unless that has too many terms."""
    clifford = stack.clifford
    terms = {pauli[0]: float(clifford.sign(pauli))}
    for place in places:
        axis, angle = clifford.hermitian(stack.axes[place]), stack.angles[place]
        dual, turned = clifford.dual(axis[0]), defaultdict[int, float](float)
        for bits, weight in terms.items():
            if (bits & dual).bit_count() & 1:
                other = clifford.times(clifford.hermitian(bits), axis, -1)
                turned[other[0]] += weight * sin(angle) * clifford.sign(other)
                weight *= cos(angle)
            turned[bits] += weight
        budget.spend(len(turned) >> 3)
        if len(terms := turned) > _MOST_TERMS:
            return None
    return terms
