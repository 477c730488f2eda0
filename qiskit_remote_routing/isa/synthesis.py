"""The least-cost circuit for a two-qubit unitary in the gates of one coupler."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import product
from math import pi

import numpy as np
from qiskit.circuit import Gate
from qiskit.circuit.library import CXGate, RZZGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford
from qiskit.transpiler import TranspilerError

from .canonical_gate import CanonicalGate
from .frames import IDENTITY, SX, H, Layer, S, X, Y, Z, from_matrix, layer_matrix, rotation, times
from .gauge import Weights
from .kak import decompose
from .natives import Kind, Native, Point
from .pricing import Pricer, reaches
from .recipes import Placed, Recipe, Skeleton, fit
from .targets import Offer
from .weyl import (
    CX_POINT,
    ISWAP_POINT,
    SWAP,
    SWAP_POINT,
    TOLERANCE,
    Floats,
    Matrices,
    canonical_matrices,
    weyl_coordinates,
)

_CX = CXGate().to_matrix()
_XC = SWAP @ _CX @ SWAP
_CLIFFORD_POINTS = frozenset({CX_POINT, ISWAP_POINT, SWAP_POINT})
# Enough to turn any axis into any other, the cheapest first.
_AXIS_CHANGES = (IDENTITY, S, SX, H)


class Synthesizer:
    """Synthesis for the gates ``offers``, whose directions are relative to the wires of the unitary."""

    def __init__(self, offers: Sequence[Offer], weights: Weights) -> None:
        self.pricer = Pricer([(offer.native, offer.cost) for offer in offers])
        self._directions = {offer.native.name: offer.directions for offer in offers}
        self._weights = weights
        self._skeletons: dict[Point, list[Skeleton]] = {}
        self._recipes: dict[tuple[bytes, Point], Recipe] = {}

    def recipe(self, matrix: Matrices, point: Point) -> Recipe:
        """A least-cost circuit for ``matrix``, taken to lie at ``point``, which is not the origin."""
        key = matrix.tobytes(), point
        if key not in self._recipes:
            if point not in self._skeletons:
                self._skeletons[point] = self._find_skeletons(point)
            self._recipes[key] = fit(decompose(matrix, point), self._skeletons[point], self._weights)
        return self._recipes[key]

    def approximate(self, points: Floats, losses: Floats) -> Floats:
        """The points that give the best fidelity, when a unit of cost loses ``losses`` of its logarithm."""
        a, b, c = points.T
        zero, half = np.zeros_like(a), np.full_like(a, 0.5)
        faces = [(a, b, c), (zero, zero, zero), (a, zero, zero), (a, b, zero), (half, half, np.abs(c))]
        choices = np.array(
            [np.stack(face, axis=1) for face in faces]
            + [np.broadcast_to(letter, points.shape) for letter in self.pricer.letters]
        )
        prices = self.pricer.prices(choices.reshape(-1, 3)).reshape(len(choices), -1)
        fidelity = np.maximum(
            _fidelity(choices - points), _fidelity(choices - (points * (-1, 1, -1) + (1, 0, 0)))
        )
        return choices[np.argmax(np.log(fidelity) - losses * prices, axis=0), np.arange(len(points))]

    def _find_skeletons(self, point: Point) -> list[Skeleton]:
        """Circuits of equal, least cost for ``point``, which differ in their one-qubit gates."""
        word = self.pricer.word(point)
        if len(word) == 1:
            return [Skeleton(point, [gate]) for gate in self._placements(word[0], point)]
        if point in _CLIFFORD_POINTS and (found := self._clifford_skeletons(word, point)):
            return found
        rotations = [x for x in point if x]
        family = word[0]
        if (
            family.kind is Kind.ROTATION
            and word == [family] * len(rotations)
            and all(reaches(family, (abs(x), 0.0, 0.0)) for x in rotations)
        ):
            return [self._rotation_skeleton(family, point)]
        if all(native.point == CX_POINT for native in word):
            return self._cx_skeletons(point)
        skeleton = self._gulps_skeleton(point)
        if skeleton is not None:
            return [skeleton]
        if point == CX_POINT:
            names = ", ".join(self._directions)
            raise TranspilerError(f"Could not make a CX from the gates {names}. Add another two-qubit gate.")
        return self._cx_skeletons(point)

    def _placements(self, native: Native, point: Point) -> list[Placed]:
        """The gate of ``native`` that lies at ``point``, in each direction that it runs."""
        gate: Gate = native.gate
        if native.kind is not Kind.FIXED:
            gate = CanonicalGate(*point) if native.kind is Kind.ANY else native.rotation(point[0])
        matrix = native.matrix if native.kind is Kind.FIXED else gate.to_matrix()
        placements = [Placed.of(gate, matrix, flipped) for flipped in self._directions[native.name]]
        symmetric = np.abs(placements[0].matrix - placements[-1].matrix).max() < 1e-14
        return placements[:1] if symmetric else placements

    def _one_gate(self, native: Native, matrix: Matrices, point: Point) -> Recipe:
        """``matrix``, which lies at ``point``, from one gate of ``native``."""
        skeletons = [Skeleton(point, [gate]) for gate in self._placements(native, point)]
        return fit(decompose(matrix, point), skeletons, self._weights)

    def _clifford_skeletons(self, word: list[Native], point: Point) -> list[Skeleton]:
        if not all(native.point in _CLIFFORD_POINTS for native in word) or len(word) > 3:
            return []
        placements = [self._placements(native, native.point) for native in word]
        if not is_clifford(point, [choices[0] for choices in placements]):
            return []
        skeletons = []
        # Gates that take turns in direction need the fewest one-qubit gates between them.
        for start in range(max(map(len, placements))):
            gates = [choices[(start + k) % len(choices)] for k, choices in enumerate(placements)]
            layers = _clifford_layers(tuple(gate.matrix.tobytes() for gate in gates), point)
            if layers is not None:
                skeletons.append(Skeleton(point, gates, layers))
        return skeletons

    def _rotation_skeleton(self, family: Native, point: Point) -> Skeleton:
        """One rotation for each coordinate."""
        parts = [self._one_gate(family, RZZGate(pi * x).to_matrix(), (abs(x), 0.0, 0.0)) for x in point if x]
        between = [(SX, SX), (times(SX, S), times(SX, S))]
        return Skeleton.joining(point, parts, between[: len(parts) - 1])

    def _cx_skeletons(self, point: Point) -> list[Skeleton]:
        """The circuits of two and three CX gates (Vatan and Williams), each CX made natively."""
        a, b, c = point
        cx, xc = self.recipe(_CX, CX_POINT), self.recipe(_XC, CX_POINT)
        if c == 0:
            return [
                Skeleton.joining(point, [cx, cx], [(rotation(X, pi * b), rotation(Z, pi * angle))])
                for angle in ((a,) if b else (a, -a))
            ]
        last = (IDENTITY, rotation(Y, pi * (0.5 - b)))
        return [
            Skeleton.joining(
                point, [xc, cx, xc], [(rotation(Z, pi * angle), rotation(Y, pi * (a - 0.5))), last]
            )
            for angle in ((c - 0.5, 0.5 - c) if b == 0.5 else (c - 0.5,))
        ]

    def _gulps_skeleton(self, point: Point) -> Skeleton | None:
        """gulps' circuit, or None if it fails: rarely, and then mostly for one choice of frames."""
        from gulps.decomposition import DecompositionError

        for angle in (0.0, 0.7, 1.9):
            dressing = layer_matrix((rotation(H, angle), rotation(Y, 2 * angle)))
            try:
                circuit = self.pricer.decomposer(dressing @ canonical_matrices(point)[0])
            except DecompositionError:
                continue
            parts, layers = [], [[IDENTITY, IDENTITY]]
            for instruction in circuit.data:
                wires = [circuit.find_bit(qubit).index for qubit in instruction.qubits]
                if len(wires) == 1:
                    layers[-1][wires[0]] = times(from_matrix(instruction.matrix)[0], layers[-1][wires[0]])
                else:
                    parts.append(self._letter(instruction.matrix))
                    layers.append([IDENTITY, IDENTITY])
            if parts:
                skeleton = Skeleton.joining(point, parts, [(first, second) for first, second in layers[1:-1]])
                if skeleton.kak.offset < 10 * TOLERANCE:
                    return skeleton
        return None

    def _letter(self, canonical: Matrices) -> Recipe:
        """One of gulps' canonical gates, from the native gate that it stands for."""
        native = self.pricer.letter(canonical)
        key = canonical.tobytes(), native.point
        if key not in self._recipes:
            self._recipes[key] = self._one_gate(native, canonical, native.point)
        return self._recipes[key]


def is_clifford(point: Point, gates: Sequence[Placed]) -> bool:
    """Whether these gates and the class ``point`` of their product are Clifford."""
    return point in _CLIFFORD_POINTS and all(_is_clifford(gate.matrix.tobytes()) for gate in gates)


def _fidelity(offsets: Floats) -> Floats:
    """The average gate fidelity between two canonical gates whose coordinates differ by ``offsets``."""
    angles = offsets * (pi / 2)
    return (1 + 4 * (np.cos(angles).prod(axis=-1) ** 2 + np.sin(angles).prod(axis=-1) ** 2)) / 5


@lru_cache(maxsize=256)
def _is_clifford(fingerprint: bytes) -> bool:
    try:
        Clifford.from_matrix(np.frombuffer(fingerprint, dtype=np.complex128).reshape(4, 4))
    except QiskitError:
        return False
    return True


@cache
def _clifford_layers(fingerprints: tuple[bytes, ...], point: Point) -> tuple[Layer, ...] | None:
    """The simplest Clifford layers that make these gates, in turn, a gate at ``point``."""
    first, *others = (np.frombuffer(gate, dtype=np.complex128).reshape(4, 4) for gate in fingerprints)
    layers = list(product(_AXIS_CHANGES, _AXIS_CHANGES))
    matrices = np.array([layer_matrix(layer) for layer in layers])
    products = first[None]
    for gate in others:
        products = ((gate @ matrices)[None] @ products[:, None]).reshape(-1, 4, 4)
    hits = (weyl_coordinates(products) == point).all(axis=1)
    return min(
        (choice for choice, hit in zip(product(layers, repeat=len(others)), hits, strict=True) if hit),
        key=lambda choice: sum(_AXIS_CHANGES.index(frame) for layer in choice for frame in layer),
        default=None,
    )
