"""The dependency graph of a circuit's blocks, relaxed by commutation."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...core.kernels import kernel
from .blocks import NO_AXIS, Block
from .records import FENCE, GROUP, GROUP_LIMIT, ITEM, LEG, Graph
from .toffolis import leftover_block


class Workload:
    """A circuit as items to route, and the one-qubit blocks that travel along with them."""

    def __init__(self, blocks: list[Block]) -> None:
        self.items: list[Block] = []
        self.preludes: list[list[list[Block]]] = []
        """For each item and wire, the one-qubit blocks due before any member of its group."""
        self.qubits = sorted({q for block in blocks if block.coupled for q in block.qubits})
        """The circuit qubit of each token."""
        number: dict[Hashable, int] = {q: token for token, q in enumerate(self.qubits)}
        waiting: dict[Hashable, list[Block]] = {}
        current: dict[Hashable, tuple[int, list[Block]]] = {}
        legs: list[tuple[int, int, bool]] = []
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
                legs.append((len(self.items), number.setdefault(wire, len(number)), opens))
            self.items.append(block)
            self.preludes.append([current[wire][1] for wire in wires])
        self.postlude = [block for blocks in waiting.values() for block in blocks]
        """The one-qubit blocks that no item follows."""
        self._legs = _without_lone_wires(np.array(legs, dtype=np.int64).reshape(-1, 3), len(self.qubits))

        self.size = len(self.items)
        """How many items are to be routed. After them come the three blocks that each triple may leave."""
        self._triples = [k for k, block in enumerate(self.items) if block.coupled and len(block.qubits) == 3]
        for index, hub in product(self._triples, range(3)):
            self.items.append(leftover_block(self.items[index], hub))
            self.preludes.append(self.preludes[index][:hub] + self.preludes[index][hub + 1 :])

    @property
    def commutes(self) -> bool:
        """Whether any two items on one wire may change places."""
        return not self._legs[:, 2].all()

    def graphs(self, kinds: NDArray[np.uint8], prices: np.ndarray, commute: bool) -> tuple[Graph, Graph]:
        """The forward and the backward graph. Without ``commute``, each item is a group of its own."""
        item_of, wire_of, opens = self._legs.T
        wires = int(wire_of.max()) + 1
        by_wire = np.argsort(wire_of, kind="stable")
        opening = opens[by_wire].astype(bool) | (not commute)
        index = np.arange(len(by_wire))
        rank = (index - np.maximum.accumulate(index * opening)) % GROUP_LIMIT
        group_of = np.cumsum(rank == 0) + wire_of[by_wire]

        legs = np.zeros(len(by_wire), LEG)
        legs["wire"] = wire_of
        legs["group"][by_wire] = group_of
        legs["bit"][by_wire] = np.uint64(1) << rank.astype(np.uint64)
        groups = np.zeros(group_of[-1] + 2, GROUP)
        groups["first_member"][group_of[rank == 0]] = index[rank == 0]
        np.bitwise_or.at(groups["mask"], legs["group"], legs["bit"])

        items = np.zeros(len(kinds), ITEM)
        items["kind"], items["price"] = kinds, prices["plain"].min(axis=0)
        triples = np.array(self._triples, dtype=np.int64)
        items["rest"][triples] = self.size + 3 * np.arange(len(triples))
        items["price"][triples] += items["price"][self.size :].reshape(-1, 3).min(axis=1)
        others = np.searchsorted(item_of, triples)[:, None] + np.array([1, 2, 0, 2, 0, 1])
        legs = np.concatenate([legs, legs[others.ravel()]], dtype=LEG)
        owners = np.append(item_of, np.arange(self.size, len(items)).repeat(2))
        items["first_leg"] = np.searchsorted(owners, np.arange(len(items)))
        items["end_leg"] = np.searchsorted(owners, np.arange(len(items)), side="right")
        items["a"] = legs["wire"][items["first_leg"]]
        items["b"] = legs["wire"][items["first_leg"] + (kinds != FENCE)]

        members = item_of[by_wire].astype(np.uint32)
        bounds = np.searchsorted(wire_of[by_wire], np.arange(wires + 1))
        both = []
        for direction, ends in ((1, bounds[:-1]), (-1, bounds[1:] - 1)):
            first_groups = np.append(group_of[ends], 0).astype(np.uint32)
            timed = groups.copy()
            _add_tails(items[: self.size], legs, timed, direction)
            both.append(
                Graph(
                    items, legs, timed, members, first_groups, prices, self.size, len(self.qubits), direction
                )
            )
        return both[0], both[1]


def _without_lone_wires(legs: NDArray[np.int64], tokens: int) -> NDArray[np.int64]:
    """Drop wires that order nothing, such as a bit measured once; every item keeps its first."""
    item_of, wire_of = legs[:, 0], legs[:, 1]
    first = np.diff(item_of, prepend=-1) > 0
    legs = legs[first | (wire_of < tokens) | (np.bincount(wire_of)[wire_of] > 1)]
    legs[:, 1] = np.unique(legs[:, 1], return_inverse=True)[1]
    return legs


@kernel
def _add_tails(items: np.ndarray, legs: np.ndarray, groups: np.ndarray, direction: int) -> None:
    for count in range(len(items)):
        item = items[len(items) - 1 - count if direction > 0 else count]
        after = 0.0
        for leg in range(item.first_leg, item.end_leg):
            after = max(after, groups[legs[leg].group + direction].tail)
        for leg in range(item.first_leg, item.end_leg):
            group = groups[legs[leg].group]
            group.tail = max(group.tail, after) + item.price
