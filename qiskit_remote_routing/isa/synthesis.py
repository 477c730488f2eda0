"""Least-cost circuits for two-qubit unitaries in the gates of a coupler, many at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from itertools import product
from math import pi

import numpy as np
from qiskit.circuit import Gate
from qiskit.circuit.library import CXGate
from qiskit.transpiler import TranspilerError

from ..gates.frames import (
    IDENTITY,
    SX,
    H,
    Layers,
    S,
    X,
    Y,
    Z,
    from_matrices,
    layer,
    layer_matrices,
    rotation,
    times,
)
from ..gates.matrices import is_clifford, widen
from ..gates.runs import distinct_rows, groups
from ..gates.table import Floats, Indices, Matrices, ranges
from .canonical_gate import CanonicalGate
from .gauge import Weights
from .kak import Links, decompose, shapes
from .natives import Kind, Native, Point
from .pricing import Pricer, Word, reaches
from .recipes import NumberedGates, Recipes, fit
from .targets import Offer
from .weyl import CX_POINT, ISWAP_POINT, SWAP_POINT, TOLERANCE, canonical_matrices, weyl_coordinates

_CX = CXGate().to_matrix()
_CLIFFORD_POINTS = (CX_POINT, ISWAP_POINT, SWAP_POINT)
# Enough to turn any axis into any other, the cheapest first.
_AXIS_CHANGES = np.array([IDENTITY, S, SX, H])

Skeletons = Iterator[tuple[Indices, Recipes]]
"""Rows of some points, and for each a circuit of its class. A point may get several, of equal length."""
Made = Iterator[tuple[Indices, Recipes, Links]]
"""Rows of some unitaries, the circuit for each, and the rotations that pass through it."""


class Synthesizer:
    """Synthesis for the gates ``offers``, whose directions are relative to the wires of the unitaries."""

    def __init__(self, offers: Sequence[Offer], weights: Weights, table: NumberedGates) -> None:
        self.pricer = Pricer([(offer.native, offer.cost) for offer in offers])
        self._directions = {offer.native.name: offer.directions for offer in offers}
        self._weights, self._table = weights, table
        self._cnots: Recipes | None = None
        self._letters: dict[bytes, Recipes] = {}

    def likeness(self, word: Word) -> Hashable:
        """Equal for synthesizers that make the same circuits of ``word``, whatever their costs."""
        alone = len(word) == 1 or (self.pricer.closed_form and SWAP_POINT not in self.pricer.letters)
        return tuple(self._directions[native.name] for native in word) if alone else self

    def make(self, word: Word, matrices: Matrices, points: Floats) -> Made:
        """Circuits for ``matrices``, taken to lie at ``points``, whose cheapest gates are ``word``."""
        firsts, classes = distinct_rows(points)
        classed = points[firsts]
        by_length = defaultdict(list)
        for rows, skeletons in self._skeletons(word, classed):
            by_length[skeletons.gates.shape[1]].append((rows, *skeletons))
        for batches in by_length.values():
            rows, *columns = map(np.concatenate, zip(*batches, strict=True))
            skeletons = Recipes(*columns)
            cores = decompose(skeletons.cores(self._table), classed[rows])
            served = np.flatnonzero(np.isin(classes, rows))
            owners, choices = _matches(classes[served], rows)
            unitaries = decompose(matrices[served], points[served])
            yield served, *fit(unitaries, owners, skeletons.take(choices), cores.take(choices), self._weights)

    def _skeletons(self, word: Word, points: Floats) -> Skeletons:
        """Circuits of equal, least cost for each of ``points``, which differ in their one-qubit gates."""
        if len(word) == 1:
            for gates in self._placements(word[0], points):
                yield np.arange(len(points)), Recipes.of(gates[:, None])
            return
        family = word[0]
        by_rotations = np.zeros(len(points), np.bool_)
        if family.kind is Kind.ROTATION and word == (family,) * len(word):
            sizes = np.abs(points)
            in_reach = (sizes == 0) | reaches(family, (sizes, 0.0, 0.0))
            by_rotations = ((sizes > 0).sum(axis=1) == len(word)) & in_reach.all(axis=1)
        for rows in groups(shapes(points), by_rotations):
            some = points[rows]
            if found := self._clifford_skeletons(word, some[:1]):
                yield from ((rows, skeleton.take(0 * rows)) for skeleton in found)
            elif by_rotations[rows[0]]:
                yield rows, self._rotation_skeletons(family, some[:, : len(word)])
            elif all(native.point == CX_POINT for native in word):
                yield from ((rows, skeletons) for skeletons in self._cx_skeletons(some))
            else:
                yield from ((rows[inner], skeletons) for inner, skeletons in self._gulps_skeletons(some))

    def _placements(self, native: Native, points: Floats) -> list[Indices]:
        """The gate of ``native`` that lies at each point, for each direction in which it runs."""
        ops: list[Gate] = [native.gate]
        if native.kind is Kind.ROTATION:
            ops = [native.rotation(strength) for strength in points[:, 0].tolist()]
        elif native.kind is Kind.ANY:
            ops = [CanonicalGate(*point) for point in points.tolist()]
        matrices = np.array([native.matrix] if native.kind is Kind.FIXED else [op.to_matrix() for op in ops])
        gates = np.broadcast_to(self._table.add(ops, matrices), len(points))
        symmetric = np.abs(widen(matrices, on_second=True) - matrices).max() < 1e-14
        return [gates + flipped for flipped in self._directions[native.name][: 1 if symmetric else 2]]

    def _recipes(self, word: Word, matrices: Matrices, points: Floats) -> Recipes:
        ((_, recipes, _),) = self.make(word, matrices, points)
        return recipes

    def _clifford_skeletons(self, word: Word, points: Floats) -> list[Recipes]:
        """Circuits of Clifford gates for one point, if there are any."""
        point = tuple(points[0].tolist())
        if len(word) > 3 or not all(x in _CLIFFORD_POINTS for x in (point, *(n.point for n in word))):
            return []
        placements = [self._placements(native, np.array([native.point])) for native in word]
        matrices = self._table.matrices
        if not all(is_clifford(matrices[gate]) for (gate,), *_ in placements):
            return []
        skeletons = []
        # Gates that take turns in direction need the fewest one-qubit gates between them.
        for start in range(max(map(len, placements))):
            gates = np.concatenate(
                [choices[(start + k) % len(choices)] for k, choices in enumerate(placements)]
            )
            layers = _clifford_layers(matrices[gates].tobytes(), point)
            if layers is not None:
                skeletons.append(Recipes.of(gates[None], layers))
        return skeletons

    def _rotation_skeletons(self, family: Native, coordinates: Floats) -> Recipes:
        """One rotation for each coordinate."""
        count, length = coordinates.shape
        along_z = coordinates.reshape(-1, 1) * (0, 0, 1)
        rotations = self._recipes((family,), canonical_matrices(along_z), np.abs(along_z[:, ::-1]))
        parts = [rotations.take(np.arange(k, count * length, length)) for k in range(length)]
        between = [layer(SX, SX), layer(times(SX, S), times(SX, S))]
        return Recipes.joining(count, parts, between[: length - 1])

    def _cx_skeletons(self, points: Floats) -> list[Recipes]:
        """The circuits of two and three CX gates (Vatan and Williams) for points of one shape."""
        if self._cnots is None:
            both = np.array([CX_POINT, CX_POINT])
            ((word, _),) = self.pricer.words(both)
            self._cnots = self._recipes(word, np.array([_CX, widen(_CX, on_second=True)]), both)
        cx, xc = (self._cnots.take(np.array([k])) for k in (0, 1))
        a, b, c = pi * points.T
        if not c[0]:
            choices = [layer(rotation(X, b), rotation(Z, angle)) for angle in ((a,) if b[0] else (a, -a))]
            return [Recipes.joining(len(a), [cx, cx], [between]) for between in choices]
        turn, last = rotation(Y, a - pi / 2), layer(IDENTITY, rotation(Y, pi / 2 - b))
        return [
            Recipes.joining(len(a), [xc, cx, xc], [layer(rotation(Z, sign * (c - pi / 2)), turn), last])
            for sign in ((1, -1) if points[0, 1] == 0.5 else (1,))
        ]

    def _gulps_skeletons(self, points: Floats) -> Skeletons:
        """gulps' circuits. It fails rarely, and then mostly for one choice of the gates around."""
        left = np.ones(len(points), np.bool_)
        for angle in (0.0, 0.7, 1.9):
            dressing = layer_matrices(layer(rotation(H, angle), rotation(Y, 2 * angle)))
            dressed = dressing @ canonical_matrices(points)
            sentences = defaultdict(list)
            for row in np.flatnonzero(left):
                letters, between = self.pricer.sentence(dressed[row])
                sentences[letters].append((row, between))
            for letters, found in sentences.items():
                if letters:
                    rows, layers = map(np.array, zip(*found, strict=True))
                    parts = [self._letter(letter) for letter in letters]
                    joints = list(from_matrices(layers)[0].swapaxes(0, 1))
                    skeletons = Recipes.joining(len(rows), parts, joints[1:-1])
                    good = decompose(skeletons.cores(self._table), points[rows]).offsets < 10 * TOLERANCE
                    left[rows[good]] = False
                    if good.any():
                        yield rows[good], skeletons.take(np.flatnonzero(good))
            if not left.any():
                return
        if (points[0] == CX_POINT).all():
            names = ", ".join(self._directions)
            raise TranspilerError(f"Could not make a CX from the gates {names}. Add another two-qubit gate.")
        yield from ((np.flatnonzero(left), skeletons) for skeletons in self._cx_skeletons(points[left]))

    def _letter(self, canonical: bytes) -> Recipes:
        """One of gulps' canonical gates, from the native gate that it stands for."""
        if canonical not in self._letters:
            native = self.pricer.stand_ins[canonical]
            self._letters[canonical] = self._recipes(
                (native,), _matrices(canonical), np.array([native.point])
            )
        return self._letters[canonical]


def _matrices(fingerprint: bytes) -> Matrices:
    return np.frombuffer(fingerprint, dtype=np.complex128).reshape(-1, 4, 4)


def _matches(left: Indices, right: Indices) -> tuple[Indices, Indices]:
    """Every ``(i, j)`` with ``left[i] == right[j]``, in order."""
    order = np.argsort(right, kind="stable")
    starts, stops = (np.searchsorted(right[order], left, side) for side in ("left", "right"))
    return np.repeat(np.arange(len(left)), stops - starts), order[ranges(starts, stops - starts)]


@lru_cache(maxsize=1024)
def _clifford_layers(fingerprint: bytes, point: Point) -> Layers | None:
    """The simplest Clifford layers that make these gates, in turn, a gate at ``point``."""
    gates = _matrices(fingerprint)
    choices = np.array(sorted(product(range(len(_AXIS_CHANGES)), repeat=2 * len(gates) - 2), key=sum))
    layers = _AXIS_CHANGES[choices.reshape(len(choices), -1, 2)]
    products = gates[0]
    for k, gate in enumerate(gates[1:]):
        products = gate @ layer_matrices(layers[:, k]) @ products
    return next(iter(layers[(weyl_coordinates(products) == point).all(axis=1)]), None)
