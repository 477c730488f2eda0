"""The question that every check answers, on integers and small matrices."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from math import atan2, isqrt, sqrt
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.complex128]

ROUNDING = 1e-4
"""The slack for each block. Qiskit's synthesis moves a two-qubit block by up to about 4e-5."""
MOST_AT_ONCE = 10 * ROUNDING
"""The slack of a check that sees only the whole circuit, in which one wrong gate could take all of it."""
FINE = 1e-7
"""The slack for circuits whose small angles are spelled exactly, and are not rounding."""
EXACT = 1e-9
"""Less than this is the round-off of arithmetic."""
WORK = 5_000_000
"""The steps allowed for reading and cancelling. A step is about the work of reading one gate."""

IDENTITY = np.eye(2, dtype=complex)
SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]]
CNOT = np.eye(4, dtype=complex)[[0, 1, 3, 2]]


def angle_of(number: complex) -> float:
    """``cmath.phase`` raises ``OverflowError`` where the angle is too small for a float."""
    return atan2(number.imag, number.real)


class Undecided(Exception):
    """A check does not apply. The message says why."""


class Different(Exception):
    """The circuits are shown to differ. The message says how."""


class Block(NamedTuple):
    """A gate on one or two wires. The first wire is the matrix's most significant bit."""

    wires: tuple[int, ...]
    matrix: Matrix


def inverses(blocks: Iterable[Block]) -> list[Block]:
    return [Block(wires, matrix.conj().T) for wires, matrix in blocks]


class Body(NamedTuple):
    steps: list[Block | Fence]
    phase: float


@dataclass(frozen=True, eq=False)
class Fence:
    """A measurement, a reset, a store or control flow: no gate on its wires may pass it."""

    name: str
    wires: tuple[int, ...]
    header: Hashable
    """All that a match has to share with it, but for wires and bodies."""
    storage: frozenset[Hashable] = frozenset()
    """The clbits and variables that it reads or writes."""
    bodies: tuple[Body, ...] = ()
    jumps: bool = False
    """It may skip the rest of the loop around it."""
    repeats: int | None = None
    """How often its body runs, if that is fixed."""
    patterns: Callable[[int], list[dict[int, int]]] | None = None
    """For an ``if`` or a switch, the values of the clbits that choose the body of some number."""


@dataclass(frozen=True)
class Side:
    """One circuit. Logical qubit ``k`` enters on wire ``inputs[k]`` and leaves on wire ``outputs[k]``.

    Every other wire is an ancilla, which starts in |0> and has to end in |0>.
    """

    steps: list[Block | Fence]
    inputs: list[int]
    outputs: list[int]

    @cached_property
    def blocks(self) -> list[Block]:
        """The steps of a side that has no fences, fused."""
        return fuse(cast(list[Block], self.steps))

    def wires(self) -> set[int]:
        return {*self.inputs, *self.outputs, *(wire for step in self.steps for wire in step.wires)}


@dataclass(frozen=True)
class Problem:
    """Do two sides agree, given the logical qubits that start in |0> and those measured at the end?"""

    original: Side
    compiled: Side
    zeros: frozenset[int] = frozenset()
    measured: frozenset[int] = frozenset()

    @property
    def width(self) -> int:
        return len(self.original.inputs)

    @property
    def tolerance(self) -> float:
        """What the roundings of all blocks may add up to."""
        return ROUNDING * max(2, self.width)

    @cached_property
    def beyond_rounding(self) -> float:
        """The least difference that refutes. Roundings grow like a random walk."""
        size = sum(len(step.wires) == 2 for step in self.compiled.steps)
        return ROUNDING * max(2, sqrt(size))

    @cached_property
    def fences(self) -> list[Fence]:
        return [s for side in (self.original, self.compiled) for s in side.steps if isinstance(s, Fence)]


class Agreement(NamedTuple):
    """How two sides were shown to agree, and the compiled side's extra phase where the method sees it."""

    method: str
    phase: float | None


class Budget:
    """The work left. It counts steps and not seconds, so that the answer is the same on every machine."""

    def __init__(self, steps: int = WORK) -> None:
        self._steps = self._left = steps

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            raise Undecided(f"the budget of {self._steps:,} steps of work is spent")


def kron(high: NDArray, low: NDArray) -> NDArray:
    """``np.kron`` for two square matrices, several times as quick on small ones."""
    size = len(high) * len(low)
    return (high[:, None, :, None] * low[None, :, None, :]).reshape(size, size)


_SINGLE = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 0], [0, -1]], [[0, -1j], [1j, 0]]])
PAULIS = {2: _SINGLE, 4: np.array([kron(high, low) for high in _SINGLE for low in _SINGLE])}
"""By matrix size. I, X, Z, Y: the low bit of an index is the X part and the high bit the Z part."""


def flipped(matrix: Matrix) -> Matrix:
    """The same block with its two wires listed the other way round."""
    return matrix.reshape((isqrt(len(matrix)),) * 4).transpose(1, 0, 3, 2).reshape(matrix.shape)


def fuse(gates: Iterable[Block], identity: Matrix = IDENTITY) -> list[Block]:
    """Merge each run on a pair of wires into one block. Only closing one-qubit gates stay apart."""
    blocks: list[Block] = []
    latest: dict[int, int] = {}
    waiting: dict[int, Matrix] = {}
    for wires, matrix in gates:
        if len(wires) == 1:
            waiting[wires[0]] = matrix @ waiting.get(wires[0], identity)
            continue
        a, b = wires
        matrix = matrix @ kron(waiting.pop(a, identity), waiting.pop(b, identity))
        if a in latest and latest[a] == latest.get(b):
            earlier = blocks[latest[a]]
            aligned = earlier.matrix if earlier.wires == wires else flipped(earlier.matrix)
            blocks[latest[a]] = Block(wires, matrix @ aligned)
        else:
            latest[a] = latest[b] = len(blocks)
            blocks.append(Block(wires, matrix))
    return blocks + [Block((wire,), matrix) for wire, matrix in waiting.items()]
