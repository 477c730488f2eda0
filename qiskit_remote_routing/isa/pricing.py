"""The least cost of a chamber point in a set of native gates: closed forms, else gulps."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from qiskit.transpiler import TranspilerError

from .natives import Kind, Native, Point
from .weyl import SWAP_POINT, TOLERANCE, Floats, mirror

if TYPE_CHECKING:
    from gulps.decomposition import GulpsDecomposer

Priced = tuple[Native, float]
Sentence = tuple[Point, ...]
"""The chamber points of the native gates that make one block, in order."""

MAX_GATES = 64


class Pricer:
    """Prices points for gates with costs. A rotation counts as its strongest member, or alone at any angle."""

    def __init__(self, natives: Sequence[Priced]) -> None:
        by_cost = sorted(natives, key=lambda pair: (pair[1], pair[0].kind is Kind.FIXED))
        self.families = [pair for pair in by_cost if pair[0].kind is not Kind.FIXED]
        self.letters: dict[Point, Priced] = {}
        """The cheapest gate at each chamber point."""
        for native, cost in by_cost:
            if native.kind is not Kind.ANY and any(native.point):
                self.letters.setdefault(native.point, (native, cost))
        self.entanglers = [point for point in self.letters if point != SWAP_POINT]
        self.closed_form = len(self.entanglers) == 1 and self.entanglers[0][1] == 0

    def snap(self, points: Floats) -> Floats:
        """``points``, with those that miss a native gate only by round-off moved onto it."""
        for letter in self.entanglers:
            points = np.where(np.abs(points - letter).max(axis=1, keepdims=True) < TOLERANCE, letter, points)
        return points

    def prices(self, points: Floats) -> Floats:
        points = self.snap(points)
        best = self.sentence_prices(points)
        for native, cost in self.families:
            best = np.where(reaches(native, points), np.minimum(best, cost), best)
        return np.where(points.any(axis=1), best, 0.0)

    def sentence_prices(self, points: Floats) -> Floats:
        """The least costs in fixed gates."""
        if not self.entanglers:
            swap = self.letters[SWAP_POINT][1] if self.letters else np.inf
            return np.where((points == SWAP_POINT).all(axis=1), swap, np.inf)
        if not self.closed_form:
            distinct, rows = np.unique(points, axis=0, return_inverse=True)
            return np.array([cost for cost, _ in self.select(distinct)], dtype=np.float64)[rows]
        (letter,) = self.entanglers
        cost = self.letters[letter][1]
        direct = cost * repeats(letter[0], points)
        if SWAP_POINT not in self.letters:
            return direct
        return np.minimum(direct, self.letters[SWAP_POINT][1] + cost * repeats(letter[0], mirror(points)))

    def select(self, points: Floats) -> list[tuple[float, tuple]]:
        """gulps' cost and gates for each point."""
        from gulps.decomposition import SearchDepthError
        from gulps.invariants import LocalEquivalenceClass

        classes = [LocalEquivalenceClass((a, b, -c)) for a, b, c in points.tolist()]
        try:
            return self.decomposer.select(classes) if classes else []
        except SearchDepthError as error:
            names = ", ".join(native.name for native, _ in self.letters.values())
            raise TranspilerError(
                f"The gates {names} are too weak: a two-qubit gate needs more than {MAX_GATES} of them. "
                "Add a more strongly entangling gate."
            ) from error

    @property
    def decomposer(self) -> GulpsDecomposer:
        return decomposer(tuple((point, cost) for point, (_, cost) in self.letters.items()))


@lru_cache(maxsize=512)
def decomposer(letters: tuple[tuple[Point, float], ...]) -> GulpsDecomposer:
    """A synthesizer into the canonical gates at these points. gulps' c has the opposite sign to ours."""
    from gulps.decomposition import GulpsDecomposer
    from gulps.invariants import LocalEquivalenceClass

    classes = [LocalEquivalenceClass((a, b, -c)) for (a, b, c), _ in letters]
    return GulpsDecomposer(classes, [cost for _, cost in letters], max_depth=MAX_GATES)


def reaches(family: Native, points: Floats) -> np.ndarray:
    """Which points are a single member of ``family``."""
    if family.kind is Kind.ANY:
        return np.ones(len(points), dtype=bool)
    a, b, _ = points.T
    return (b == 0) & (a >= family.weakest - TOLERANCE) & (a <= family.point[0] + TOLERANCE)


def repeats(strength: float, points: Floats) -> Floats:
    """How many gates at ``(strength, 0, 0)`` make each point.

    Two or more, n, reach it when ``n * strength >= a + b + |c|`` and ``(n - 2) * strength >= |c|``.
    """
    a, b, c = np.abs(points).T
    several = np.ceil(np.maximum((a + b + c) / strength, 2 + c / strength) - 1e-12)
    return np.where(a == 0, 0.0, np.where((a == strength) & (b == 0), 1.0, several))
