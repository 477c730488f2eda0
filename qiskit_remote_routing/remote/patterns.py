"""The constructions, on the places 0..d of a path, and what they cost.

All are one family: each end of the gate is carried some way inwards by CNOT cascades, the gate is
applied across the gap that is left, and the cascades are undone.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise, product
from typing import Literal, NamedTuple

from .tuning import TUNING

Row = tuple[int, int, int]
"""A gate: ``CNOT``, ``HADAMARD`` or an index into the operations of a ``Form``, and its two places."""

CNOT, HADAMARD, NOWHERE = -1, -2, -1
GATE = 0
"""The index of the distant gate itself."""

Direction = int
"""Which way CNOTs run natively on one edge of a path."""
FORWARD, BACKWARD, BOTH = 1, 2, 3

TURNING_HADAMARDS = 4

Cargo = Literal["z", "x", "qubit"]
"""What a cascade carries: the one Pauli that the gate commutes with on that wire, or the whole qubit."""

PATTERNS = ("x", "w", "wx")
OBJECTIVES = ("cost", "depth", "target_depth")


class Form(NamedTuple):
    """What a construction needs to know of its gate. In the rows, places 0 and 1 are the gate's qubits."""

    cargo: tuple[Cargo, Cargo] = ("z", "x")
    is_cnot: bool = True
    before: tuple[Row, ...] = ()
    after: tuple[Row, ...] = ()
    turns: tuple[tuple[int, int] | None, ...] = (None, None)
    """For each end, the operations that turn its axis onto its cargo and back."""


class Shape(NamedTuple):
    """How far each end is carried, and which of the four ways round the W between them is drawn."""

    first: int
    second: int
    mirrored: bool = False
    backwards: bool = False


class Metrics(NamedTuple):
    """Gates, layers, and layers until the second qubit has its final value."""

    cos: int
    dep: int
    dept: int


def shapes(form: Form, distance: int, family: str) -> list[Shape]:
    """The members of ``family``: a pattern, ``"bridge"`` or ``"any"``."""
    moves = distance - 1
    if not moves:
        return [Shape(0, 0)]
    if family == "bridge" and form.is_cnot:
        return [Shape(moves // 2, moves // 2)]
    if family == "bridge" and form.cargo.count("qubit") != 1:
        return [Shape(k, moves - k) for k in sorted({moves // 2, distance // 2})]
    if family == "any":
        return _assorted_shapes(form, distance)
    if family == "x" or not form.is_cnot:
        return [Shape(k, moves - k) for k in range(distance)]
    return [Shape(k, 0) for k in range(moves if family == "wx" else 1)]


def _assorted_shapes(form: Form, distance: int) -> list[Shape]:
    """Every shape over a short distance, and a bounded number over a long one."""

    def splits(moves: int) -> Iterable[int]:
        if distance <= TUNING.every_split_distance:
            return range(moves + 1)
        return sorted({0, 1, moves // 4, moves // 3, moves // 2, moves - moves // 3, moves - 1, moves})

    found = [Shape(k, distance - 1 - k) for k in splits(distance - 1)]
    if not form.is_cnot:
        return found
    narrow = [Shape(k, distance - 2 - k, False, back) for k in splits(distance - 2) for back in (False, True)]
    if distance <= TUNING.full_family_distance:
        ends = [(i, j) for i in range(distance - 2) for j in range(distance - 2 - i)]
        wide = [Shape(*end, *way) for end in ends for way in product((False, True), repeat=2)]
    else:
        wide = [Shape(k, 0) for k in splits(distance - 3)]
    return wide + narrow + found


@lru_cache(maxsize=4096)
def construct(form: Form, distance: int, shape: Shape) -> tuple[Row, ...]:
    """The gate between places 0 and ``distance``, from gates on neighbours in either direction."""
    left, right = shape.first, distance - shape.second
    there: list[Row] = []
    back: list[Row] = []
    lanes = (range(left + 1), range(distance, right - 1, -1))
    for lane, cargo, turn in zip(lanes, form.cargo, form.turns, strict=True):
        cascade = _carry(cargo, lane)
        if cascade and turn is not None:
            opening, closing = (turn[0], lane[0], NOWHERE), (turn[1], lane[-1], NOWHERE)
            there += [opening, *cascade, closing]
            back += [(turn[0], lane[-1], NOWHERE), *cascade[::-1], (turn[1], lane[0], NOWHERE)]
        else:
            there += cascade
            back += cascade[::-1]
    middle = _w(left, right, shape) if form.is_cnot else [(GATE, left, right)]
    before, after = ([(code, p * distance, q) for code, p, q in rows] for rows in (form.before, form.after))
    return (*before, *there, *middle, *back, *after)


def _carry(cargo: Cargo, lane: Sequence[int]) -> list[Row]:
    """CNOTs after which the last wire of ``lane`` holds the ``cargo`` of the first."""
    inward = [(CNOT, lane[k], lane[k + 1]) for k in range(len(lane) - 1)]
    outward = [(CNOT, q, p) for _, p, q in inward]
    if cargo == "x":
        return inward + outward
    return outward + inward + (outward if cargo == "qubit" else [])


def _w(control: int, target: int, shape: Shape) -> list[Row]:
    if target == control + 1:
        return [(CNOT, control, target)]
    edges = [
        *range(target - 1, control - 1, -1),
        *range(control + 1, target),
        *range(target - 2, control - 1, -1),
        *range(control + 1, target - 1),
    ]
    if shape.mirrored:
        edges = [control + target - 1 - k for k in edges]
    return [(CNOT, k, k + 1) for k in (edges[::-1] if shape.backwards else edges)]


def orient(rows: Iterable[Row], directions: Sequence[Direction]) -> list[Row]:
    """``rows`` with each CNOT turned along its edge by Hadamards, of which no two meet."""
    owed = [False] * (len(directions) + 1)
    result: list[Row] = []
    for code, p, q in rows:
        if code == HADAMARD:
            owed[p] = not owed[p]
            continue
        turned = code == CNOT and not directions[min(p, q)] & (FORWARD if p < q else BACKWARD)
        for place in (p,) if q == NOWHERE else (p, q):
            if owed[place] != turned:
                result.append((HADAMARD, place, NOWHERE))
            owed[place] = turned
        result.append((code, q, p) if turned else (code, p, q))
    return result + [(HADAMARD, place, NOWHERE) for place, owes in enumerate(owed) if owes]


def measure(rows: Sequence[Row], distance: int) -> Metrics:
    """The metrics of ``rows``, with every gate as early as it can be."""
    clock = [0] * (distance + 1)
    settled = 0
    for code, p, q in rows:
        other = p if q == NOWHERE else q
        clock[p] = clock[other] = max(clock[p], clock[other]) + 1
        if other == distance or (p == distance and code != CNOT):
            settled = clock[p]
    return Metrics(len(rows), max(clock), settled)


@lru_cache(maxsize=1 << 16)
def rank(form: Form, shape: Shape, directions: tuple[Direction, ...], objective: str) -> tuple[int, ...]:
    """A key by which the better construction sorts first."""
    distance = len(directions)
    cos, dep, dept = measure(orient(construct(form, distance, shape), directions), distance)
    # The gate itself is left for the translation stage to turn round, which takes Hadamards too.
    if not form.is_cnot and directions[shape.first] == BACKWARD:
        cos, dep, dept = cos + TURNING_HADAMARDS, dep + 2, dept + 2
    return {"cost": (cos, dep, dept), "depth": (dep, cos, dept), "target_depth": (dept, dep, cos)}[objective]


HadamardTable = list[dict[tuple[Direction, Direction], int]]
"""For each place, its Hadamards given the directions of the edges before and after it."""


@lru_cache(maxsize=4096)
def hadamard_table(form: Form, distance: int, shape: Shape) -> HadamardTable:
    """A wire's Hadamards depend on its own two edges alone, so a path search can add them up as it goes."""
    table: HadamardTable = [{} for _ in range(distance + 1)]
    for even, odd in product((FORWARD, BACKWARD, BOTH), repeat=2):
        directions = [odd if k % 2 else even for k in range(distance)]
        rows = Counter(orient(construct(form, distance, shape), directions))
        for place, counts in enumerate(table):
            edges = (even, odd) if place % 2 else (odd, even)
            counts[edges] = rows[HADAMARD, place, NOWHERE]
            if not form.is_cnot and place == shape.first and edges[1] == BACKWARD:
                counts[edges] += TURNING_HADAMARDS
    return table


def gate_count(form: Form, shape: Shape, directions: tuple[Direction, ...]) -> int:
    """The ``cos`` that ``rank`` sees, plus a constant of ``form``, without drawing the circuit."""
    distance = len(directions)
    edges = pairwise((BOTH, *directions, BOTH))
    hadamards = sum(map(dict.__getitem__, hadamard_table(form, distance, shape), edges))
    return len(construct(form, distance, shape)) + hadamards
