"""The question that every check answers, on integers and small matrices."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from math import isqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.complex128]

ROUNDING = 1e-4
"""The slack for each qubit. Qiskit's synthesis moves a two-qubit block by up to about 4e-5."""

IDENTITY = np.eye(2, dtype=complex)
SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]]


class Undecided(Exception):
    """A check does not apply. The message says why."""


class Different(Exception):
    """The circuits are shown to differ. The message says how."""


class Block(NamedTuple):
    """A gate on one or two wires. The first wire is the matrix's most significant bit."""

    wires: tuple[int, ...]
    matrix: Matrix


@dataclass(frozen=True)
class Side:
    """One circuit. Logical qubit ``k`` enters on wire ``inputs[k]`` and leaves on wire ``outputs[k]``.

    Every other wire is an ancilla, which starts in |0> and has to end in |0>.
    """

    blocks: list[Block]
    inputs: list[int]
    outputs: list[int]

    def wires(self) -> set[int]:
        return {*self.inputs, *self.outputs, *(wire for block in self.blocks for wire in block.wires)}


@dataclass(frozen=True)
class Problem:
    """Do two sides agree, given the logical qubits that start in |0> and those measured at the end?"""

    original: Side
    compiled: Side
    zeros: frozenset[int]
    measured: frozenset[int]

    @property
    def width(self) -> int:
        return len(self.original.inputs)

    @property
    def tolerance(self) -> float:
        return ROUNDING * max(2, self.width)


class Agreement(NamedTuple):
    """How two sides were shown to agree, and the compiled side's extra phase where the method sees it."""

    methods: frozenset[str]
    phase: float | None


def kron(high: NDArray, low: NDArray) -> NDArray:
    """``np.kron`` for two square matrices, several times as quick on small ones."""
    size = len(high) * len(low)
    return (high[:, None, :, None] * low[None, :, None, :]).reshape(size, size)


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
