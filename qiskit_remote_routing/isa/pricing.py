"""The least cost of a chamber point in a set of native gates: closed forms, else gulps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from qiskit.transpiler import TranspilerError

from ..gates.runs import groups
from ..gates.table import Floats, Indices, Matrices
from .natives import Kind, Native, Point
from .weyl import SWAP_POINT, TOLERANCE, mirror, reflected

if TYPE_CHECKING:
    from gulps.decomposition import GulpsDecomposer

Priced = tuple[Native, float]
Word = tuple[Native, ...]

_MAX_GATES = 64
_NOTHING = np.eye(2, dtype=np.complex128)


class Pricer:
    """Least costs in these gates. A rotation counts alone at any angle, or as its strongest member."""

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
            best = np.where(reaches(native, points.T), np.minimum(best, cost), best)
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
        direct = cost * _repeats(letter[0], points.T)
        if SWAP_POINT not in self.letters:
            return direct
        return np.minimum(direct, self.letters[SWAP_POINT][1] + cost * _repeats(letter[0], mirror(points).T))

    def words(self, points: Floats) -> list[tuple[Word, Indices]]:
        """The gates of cheapest circuits, each with its rows of ``points`` (snapped, and not zero)."""
        alike = [np.broadcast_to(reaches(native, points.T), len(points)) for native, _ in self.families]
        if self.closed_form:
            alike += [_repeats(self.entanglers[0][0], some.T) for some in (points, mirror(points))]
        batches = groups(*alike) if self.closed_form else groups(points)
        found = defaultdict(list)
        for rows in batches:
            found[self._word(tuple(points[rows[0]].tolist()))].append(rows)
        return [(word, np.concatenate(rows)) for word, rows in found.items()]

    def _word(self, point: Point) -> Word:
        words = [(cost, [native]) for native, cost in self.families if reaches(native, point)]
        if self.entanglers and not self.closed_form:
            ((cost, gates),) = self.select(np.array([point]))
            words.append((cost, [self.stand_ins[gate.to_matrix().tobytes()] for gate in gates]))
        elif self.entanglers:
            native, cost = self.letters[self.entanglers[0]]
            count = int(_repeats(native.point[0], point))
            words.append((count * cost, [native] * min(count, _MAX_GATES + 1)))
            if SWAP_POINT in self.letters:
                swap, swap_cost = self.letters[SWAP_POINT]
                count = int(_repeats(native.point[0], mirror(point)[0]))
                words.append((swap_cost + count * cost, [swap] + [native] * min(count, _MAX_GATES)))
        elif point in self.letters:
            words.append((self.letters[point][1], [self.letters[point][0]]))
        _, word = min(words, key=lambda priced: priced[0])
        if len(word) > _MAX_GATES:
            raise self._too_weak()
        return tuple(word)

    def approximate(self, points: Floats, losses: Floats) -> Floats:
        """The points that give the best fidelity, when a unit of cost loses ``losses`` of its logarithm."""
        a, b, c = points.T
        zero, half = np.zeros_like(a), np.full_like(a, 0.5)
        faces = [(a, b, c), (zero, zero, zero), (a, zero, zero), (a, b, zero), (half, half, np.abs(c))]
        choices = np.array(
            [np.stack(face, axis=1) for face in faces]
            + [np.broadcast_to(letter, points.shape) for letter in self.letters]
        )
        prices = self.prices(choices.reshape(-1, 3)).reshape(len(choices), -1)
        fidelity = np.maximum(_fidelity(choices - points), _fidelity(choices - reflected(points)))
        return choices[np.argmax(np.log(fidelity) - losses * prices, axis=0), np.arange(len(points))]

    def sentence(self, matrix: Matrices) -> tuple[tuple[bytes, ...], Matrices]:
        """gulps' canonical gates for a unitary, none if it fails, and the 2 x 2 matrices around them."""
        _require_gulps()
        from gulps.decomposition import DecompositionError

        gates, layers = [], [[_NOTHING, _NOTHING]]
        with suppress(DecompositionError):
            circuit = self.decomposer(matrix)
            for instruction in circuit.data:
                if len(instruction.qubits) == 1:
                    wire = circuit.find_bit(instruction.qubits[0]).index
                    layers[-1][wire] = instruction.matrix @ layers[-1][wire]
                else:
                    gates.append(instruction.matrix.tobytes())
                    layers.append([_NOTHING, _NOTHING])
        return tuple(gates), np.array(layers)

    @cached_property
    def stand_ins(self) -> dict[bytes, Native]:
        """The native gate that each of gulps' canonical gates stands for, by the bytes of its matrix."""
        gates = zip(self.decomposer.gates, self.letters.values(), strict=True)
        return {gate.to_matrix().tobytes(): native for gate, (native, _) in gates}

    def select(self, points: Floats) -> list[tuple[float, tuple]]:
        """gulps' cost and gates for each point."""
        _require_gulps()
        from gulps.decomposition import SearchDepthError
        from gulps.invariants import LocalEquivalenceClass

        classes = [LocalEquivalenceClass((a, b, -c)) for a, b, c in points.tolist()]
        try:
            return self.decomposer.select(classes) if classes else []
        except SearchDepthError as error:
            raise self._too_weak() from error

    def _too_weak(self) -> TranspilerError:
        names = ", ".join(native.name for native, _ in self.letters.values())
        return TranspilerError(
            f"The gates {names} are too weak: a two-qubit gate needs more than {_MAX_GATES} of them. "
            "Add a more strongly entangling gate."
        )

    @property
    def decomposer(self) -> GulpsDecomposer:
        return decomposer(tuple((point, cost) for point, (_, cost) in self.letters.items()))


def _require_gulps() -> None:
    try:
        import gulps  # noqa: F401
    except ImportError as error:
        raise TranspilerError(
            f"This gate set needs gulps, which cannot be imported ({error}). Run pip install gulps, or "
            'pip install ".[gulps]" in the project\'s folder; on Linux on Arm and on Intel Macs that takes a '
            "Rust compiler. A gate set whose only two-qubit gate is cx, cz or ecr does not need it."
        ) from error


@lru_cache(maxsize=512)
def decomposer(letters: tuple[tuple[Point, float], ...]) -> GulpsDecomposer:
    """A synthesizer into the canonical gates at these points. gulps' c has the opposite sign to ours."""
    _require_gulps()
    from gulps.decomposition import GulpsDecomposer
    from gulps.invariants import LocalEquivalenceClass

    classes = [LocalEquivalenceClass((a, b, -c)) for (a, b, c), _ in letters]
    return GulpsDecomposer(classes, [cost for _, cost in letters], max_depth=_MAX_GATES)


def reaches(family: Native, coordinates: Floats | tuple) -> np.ndarray | bool:
    """Whether one member of ``family`` lies at a point, or at each column of a (3, N) array."""
    if family.kind is Kind.ANY:
        return True
    a, b, _ = coordinates
    return (b == 0) & (a >= family.weakest - TOLERANCE) & (a <= family.point[0] + TOLERANCE)


def _fidelity(offsets: Floats) -> Floats:
    """The average gate fidelity between two canonical gates whose coordinates differ by ``offsets``."""
    angles = offsets * (np.pi / 2)
    return (1 + 4 * (np.cos(angles).prod(axis=-1) ** 2 + np.sin(angles).prod(axis=-1) ** 2)) / 5


def _repeats(strength: float, coordinates: Floats | Point) -> Floats:
    """How many gates at ``(strength, 0, 0)`` make a point, or each column of a (3, N) array.

    Two or more, n, reach it when ``n * strength >= a + b + |c|`` and ``(n - 2) * strength >= |c|``.
    """
    a, b, c = np.abs(coordinates)
    several = np.ceil(np.maximum((a + b + c) / strength, 2 + c / strength) - 1e-12)
    return np.where(a == 0, 0.0, np.where((a == strength) & (b == 0), 1.0, several))
