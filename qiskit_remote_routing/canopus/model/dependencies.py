"""The dependency graph of a circuit's blocks, relaxed by commutation."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...core.kernels import kernel
from .blocks import NO_AXIS, Block
from .records import FENCE, GROUP, GROUP_LIMIT, ITEM, OPERAND, Graph
from .toffolis import leftover_block


class Workload:
    """A circuit as items to route, and the one-qubit blocks that travel along with them."""

    def __init__(self, blocks: list[Block]) -> None:
        self.items: list[Block] = []
        self.preludes: list[list[list[Block]]] = []
        """For each item and wire, the one-qubit blocks due before any member of its group."""
        self.qubits = sorted({q for block in blocks if block.coupled for q in block.qubits})
        """The circuit qubit of each virtual qubit."""
        number: dict[Hashable, int] = {q: virtual for virtual, q in enumerate(self.qubits)}
        waiting: dict[Hashable, list[Block]] = {}
        current: dict[Hashable, tuple[int, list[Block]]] = {}
        operands: list[tuple[int, int, bool]] = []
        for block in blocks:
            wires: tuple[Hashable, ...] = block.qubits
            if block.matrix is None:
                wires += block.steps[0].classical
            axes = block.axes or (NO_AXIS,) * len(wires)
            if len(wires) == len(block.qubits) <= 1:
                wire = wires[0] if wires else None
                if wire in current and current[wire][0] == axes[0] != NO_AXIS:
                    current[wire][1].append(block)
                else:
                    current.pop(wire, None)
                    waiting.setdefault(wire, []).append(block)
                continue
            for wire, axis in zip(wires, axes, strict=True):
                opens = wire not in current or axis == NO_AXIS or current[wire][0] != axis
                if opens:
                    current[wire] = axis, waiting.pop(wire, [])
                operands.append((len(self.items), number.setdefault(wire, len(number)), opens))
            self.items.append(block)
            self.preludes.append([current[wire][1] for wire in wires])
        self.postlude = [block for blocks in waiting.values() for block in blocks]
        """The one-qubit blocks that no item follows."""
        self._operands = _without_lone_wires(
            np.array(operands, dtype=np.int64).reshape(-1, 3), len(self.qubits)
        )

        self.size = len(self.items)
        """How many items are to be routed. After them come the three blocks that each Toffoli may leave."""
        self._toffolis = [k for k, block in enumerate(self.items) if block.coupled and len(block.qubits) == 3]
        for index, centre in product(self._toffolis, range(3)):
            self.items.append(leftover_block(self.items[index], centre))
            self.preludes.append(self.preludes[index][:centre] + self.preludes[index][centre + 1 :])

    @property
    def commutes(self) -> bool:
        """Whether any two items on one wire may change places."""
        return not self._operands[:, 2].all()

    def graphs(self, kinds: NDArray[np.uint8], prices: np.ndarray, commute: bool) -> tuple[Graph, Graph]:
        """The forward and the backward graph. Without ``commute``, each item is a group of its own."""
        item_of, wire_of, opens = self._operands.T
        wires = int(wire_of.max()) + 1
        by_wire = np.argsort(wire_of, kind="stable")
        opening = opens[by_wire].astype(bool) | (not commute)
        index = np.arange(len(by_wire))
        rank = (index - np.maximum.accumulate(index * opening)) % GROUP_LIMIT
        group_of = np.cumsum(rank == 0) + wire_of[by_wire]

        operands = np.zeros(len(by_wire), OPERAND)
        operands["wire"] = wire_of
        operands["group"][by_wire] = group_of
        operands["bit"][by_wire] = np.uint64(1) << rank.astype(np.uint64)
        groups = np.zeros(group_of[-1] + 2, GROUP)
        groups["first_member"][group_of[rank == 0]] = index[rank == 0]
        np.bitwise_or.at(groups["mask"], operands["group"], operands["bit"])

        items = np.zeros(len(kinds), ITEM)
        items["kind"], items["price"] = kinds, prices["plain"].min(axis=0)
        toffolis = np.array(self._toffolis, dtype=np.int64)
        items["rest"][toffolis] = self.size + 3 * np.arange(len(toffolis))
        items["price"][toffolis] += items["price"][self.size :].reshape(-1, 3).min(axis=1)
        others = np.searchsorted(item_of, toffolis)[:, None] + np.array([1, 2, 0, 2, 0, 1])
        operands = np.concatenate([operands, operands[others.ravel()]], dtype=OPERAND)
        owners = np.append(item_of, np.arange(self.size, len(items)).repeat(2))
        items["first_operand"] = np.searchsorted(owners, np.arange(len(items)))
        items["end_operand"] = np.searchsorted(owners, np.arange(len(items)), side="right")
        items["a"] = operands["wire"][items["first_operand"]]
        items["b"] = operands["wire"][items["first_operand"] + (kinds != FENCE)]

        members = item_of[by_wire].astype(np.uint32)
        bounds = np.searchsorted(wire_of[by_wire], np.arange(wires + 1))
        both = []
        for direction, ends in ((1, bounds[:-1]), (-1, bounds[1:] - 1)):
            first_groups = np.append(group_of[ends], 0).astype(np.uint32)
            timed = groups.copy()
            _add_tails(items[: self.size], operands, timed, direction)
            both.append(
                Graph(
                    items,
                    operands,
                    timed,
                    members,
                    first_groups,
                    prices,
                    self.size,
                    len(self.qubits),
                    direction,
                )
            )
        return both[0], both[1]


def _without_lone_wires(operands: NDArray[np.int64], virtuals: int) -> NDArray[np.int64]:
    """Drop wires that order nothing, such as a bit measured once; every item keeps its first."""
    item_of, wire_of = operands[:, 0], operands[:, 1]
    first = np.diff(item_of, prepend=-1) > 0
    operands = operands[first | (wire_of < virtuals) | (np.bincount(wire_of)[wire_of] > 1)]
    operands[:, 1] = np.unique(operands[:, 1], return_inverse=True)[1]
    return operands


@kernel
def _add_tails(items: np.ndarray, operands: np.ndarray, groups: np.ndarray, direction: int) -> None:
    for count in range(len(items)):
        item = items[len(items) - 1 - count if direction > 0 else count]
        after = 0.0
        for operand in range(item.first_operand, item.end_operand):
            after = max(after, groups[operands[operand].group + direction].tail)
        for operand in range(item.first_operand, item.end_operand):
            group = groups[operands[operand].group]
            group.tail = max(group.tail, after) + item.price
