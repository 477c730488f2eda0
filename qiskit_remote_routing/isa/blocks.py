"""Gathering a stream of gates into maximal runs on one pair of qubits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Clbit, Operation

from .frames import IDENTITY, IDLE, Frame, Layer, from_matrix, layer_matrix, split_local, stacked, times
from .recipes import Placed
from .weyl import Floats, Matrices, weyl_coordinates


@dataclass(eq=False, slots=True)
class Block:
    """Two-qubit gates on one pair, each with the layer before it."""

    pair: tuple[int, int]
    gates: list[Placed]
    layers: list[Layer]
    matrix: Matrices
    """The product of all but the first layer."""
    cost: float
    """What the gates cost as they stand: infinite unless all are native."""
    previous: tuple[Block | None, Block | None]


class Fence(NamedTuple):
    """An operation that is left as it is, with the frame before it on each of its qubits."""

    op: Operation
    qubits: Sequence[int]
    clbits: Sequence[Clbit]
    frames: list[Frame]


class Collector:
    """Takes operations in order. With ``cancel``, a block that undoes itself lets its neighbours join."""

    def __init__(self, *, cancel: bool) -> None:
        self.phase = 0.0
        self.frames: dict[int, Frame] = {}
        """The one-qubit gates since the last item on each qubit."""
        self._items: list[Block | Fence] = []
        self._latest: dict[int, Block | None] = {}
        self._cancel = cancel

    @property
    def items(self) -> list[Block | Fence]:
        return [item for item in self._items if isinstance(item, Fence) or item.gates]

    def add_one(self, qubit: int, matrix: Matrices) -> None:
        frame, phase = from_matrix(matrix)
        self.phase += phase
        self.frames[qubit] = times(frame, self.frames[qubit]) if qubit in self.frames else frame

    def add_two(self, a: int, b: int, op: Operation, matrix: Matrices, cost: float) -> None:
        block, other = self._latest.get(a), self._latest.get(b)
        layer = self.frames.pop(a, IDENTITY), self.frames.pop(b, IDENTITY)
        if block is None or block is not other:
            block = Block((a, b), [Placed(op, False, matrix)], [layer], matrix, cost, (block, other))
            self._latest[a] = self._latest[b] = block
            self._items.append(block)
            return
        flipped = block.pair[0] != a
        gate = Placed.of(op, matrix, flipped)
        block.gates.append(gate)
        block.layers.append((layer[1], layer[0]) if flipped else layer)
        block.cost += cost
        if layer != IDLE:
            block.matrix = layer_matrix(block.layers[-1]) @ block.matrix
        block.matrix = gate.matrix @ block.matrix
        if self._cancel and (local := split_local(block.matrix)):
            self.phase += local[1]
            self.frames.update(zip(block.pair, stacked(local[0], block.layers[0]), strict=True))
            self._latest.update(zip(block.pair, block.previous, strict=True))
            block.gates = []

    def add_fence(self, op: Operation, qubits: Sequence[int], clbits: Sequence[Clbit] = ()) -> None:
        self._latest.update(dict.fromkeys(qubits))
        self._items.append(Fence(op, qubits, clbits, [self.frames.pop(q, IDENTITY) for q in qubits]))


def locate(blocks: Sequence[Block]) -> Floats:
    """The chamber point of each block. Most blocks of a circuit repeat an earlier one exactly."""
    rows: dict[bytes, int] = {}
    numbers = [rows.setdefault(block.matrix.tobytes(), len(rows)) for block in blocks]
    return weyl_coordinates(np.frombuffer(b"".join(rows), dtype=np.complex128))[numbers]
