"""The dependency graph of a circuit's blocks, relaxed by commutation.

See ``records`` for the arrays. Invariant: a wire's groups are consecutive in ``groups``, between two empty
ones, so the next group in either direction of time is one step away.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...gates.blocks import Blocks, toffolis_of
from ...gates.matrices import TOLERANCE, Z_AXIS
from ...gates.runs import latest, opens, wire_order
from ...gates.standard import RZZ
from ...gates.table import NONE, GateTable, Indices, Mask, Matrices, concatenate, ranges
from ...jit.kernels import kernel
from ...jit.records import copied
from .diagonal_forms import twist_of
from .records import BARRIER, GROUP, GROUP_LIMIT, ITEM, MERGED_PIECE, OPERAND, PIECE, Graph
from .toffolis import ENDS, split


class Workload:
    """A circuit as items to route, and the loose one-qubit blocks that travel along with them."""

    def __init__(self, blocks: Blocks) -> None:
        self.blocks, outline = blocks, blocks.outline
        width = outline.width
        block, wire = outline.operands(first_classical=width)
        counts = np.bincount(block, minlength=len(blocks))
        self.is_item = is_item = counts > outline.is_single
        self.qubits = np.flatnonzero(np.bincount(wire[blocks.coupled[block] & (wire < width)]))
        """The circuit qubit of each virtual qubit."""
        group, opening = _groups(wire, blocks.axes[block, (~opens(block)).astype(np.intp)], is_item[block])

        self.loose = blocks.take(np.flatnonzero(~is_item))
        """Each is due before any member of its group. The circuit's global phase is with these."""
        loose_groups = np.full(len(blocks), NONE)
        loose_groups[block] = group
        self._loose_groups = loose_groups[~is_item]
        wire, group, opening = (column[is_item[block]] for column in (wire, group, opening))
        counts = counts[is_item]
        self.size = len(counts)
        """How many items are to be routed. After them come the three blocks that each Toffoli may leave."""
        number = len(self.qubits) + np.arange(wire.max(initial=0) + 1)
        number[self.qubits] = np.arange(len(self.qubits))
        operands = np.column_stack([np.arange(self.size).repeat(counts), number[wire], opening])
        self._operands = _without_lone_wires(operands, len(self.qubits))

        items = blocks.take(is_item.nonzero()[0])
        self.items = replace(items, table=items.table.with_phase(0.0))
        self._counts, self._wires, self._groups = counts, wire, group
        self._toffolis, qubits, diagonals = toffolis_of(self.items.outline)
        if len(self._toffolis):
            self._add_leftovers(qubits, diagonals)

    def _add_leftovers(self, qubits: Indices, diagonals: Matrices) -> None:
        """Append the three blocks that each Toffoli may leave."""
        items, counts, wire, group = self.items, self._counts, self._wires, self._groups
        twists = twist_of(split(diagonals).leftover).ravel()
        angles = np.where(np.abs(twists) < TOLERANCE, 0, -twists / 2)
        a, b = qubits[:, ENDS].reshape(-1, 2).T
        leftovers = GateTable.of_gates(RZZ, a, b, angles)
        self.items = Blocks(
            concatenate([items.table, leftovers]),
            np.append(items.lengths, np.ones(len(angles), np.intp)),
            np.append(items.axes, np.full((len(angles), 2), Z_AXIS), axis=0),
        )
        ends = ((np.cumsum(counts) - counts)[self._toffolis, None] + ENDS.ravel()).ravel()
        self._counts = np.append(counts, np.full(len(angles), 2))
        self._wires, self._groups = np.append(wire, wire[ends]), np.append(group, group[ends])

    def due(self, events: np.ndarray, present: Indices) -> Indices:
        """The event that each loose block runs before, given the qubits ``present`` at each p and q."""
        event = np.flatnonzero(events["item"] >= 0)
        item = events["item"][event]
        operand = ranges((np.cumsum(self._counts) - self._counts)[item], self._counts[item])
        event = event.repeat(self._counts[item])
        # A piece of a Toffoli is on only two of its qubits, and the third may still be busy.
        kind, wire = events["kind"][event], self._wires[operand]
        is_whole = (kind != PIECE) & (kind != MERGED_PIECE)
        involved = is_whole | (present[event, 0] == wire) | (present[event, 1] == wire)
        first = np.full(len(self._groups) + 1, len(events))
        np.minimum.at(first, self._groups[operand[involved]], event[involved])
        return first[self._loose_groups]

    @property
    def item_wires(self) -> tuple[Indices, Indices]:
        """An item and a wire for each operand of the items that are to be routed."""
        return self._operands[:, 0], self._operands[:, 1]

    @property
    def group_sizes(self) -> Indices:
        """For each item that is to be routed, the sizes of its groups added up."""
        counts = self._counts[: self.size]
        groups = self._groups[: counts.sum()]
        return np.add.reduceat(np.bincount(groups)[groups], counts.cumsum() - counts)

    @property
    def commutes(self) -> bool:
        """Whether any two items on one wire may change places."""
        return not self._operands[:, 2].all()

    def graphs(
        self, kinds: NDArray[np.uint8], prices: np.ndarray, variants: Sequence[bool]
    ) -> list[tuple[Graph, Graph]]:
        """The forward and the backward graph of each variant, which says whether items may commute."""
        if not len(kinds) == prices.shape[1] == len(self._counts):
            raise IndexError("The graph needs one kind and one column of prices for each item.")
        (item_of, wire_of, opens_group), toffolis = self._operands.T, self._toffolis
        size, virtuals, by_wire = self.size, len(self.qubits), wire_order(wire_of)
        # The blocks that a Toffoli may leave have copies of its operands.
        copies = (item_of.searchsorted(toffolis)[:, None] + ENDS.ravel()).ravel()
        origins = np.concatenate([np.arange(len(item_of)), copies])
        items = self._item_records(kinds, prices, wire_of[origins])
        members, counts = item_of[by_wire].astype(np.uint32), np.bincount(wire_of)
        lasts = counts.cumsum() - 1

        def directed(operands: np.ndarray, groups: np.ndarray, direction: int, ends: Indices) -> Graph:
            first_groups = np.zeros(len(ends) + 1, np.uint32)
            first_groups[:-1] = operands["group"][by_wire[ends]]
            _add_tails(items[:size], operands, groups, direction)
            return Graph(items, operands, groups, members, first_groups, prices, size, virtuals, direction)

        def both_ways(commute: bool) -> tuple[Graph, Graph]:
            operands, groups = np.zeros(len(by_wire), OPERAND), np.zeros(len(by_wire) + len(lasts) + 1, GROUP)
            opening = opens_group.astype(bool) | (not commute)
            groups = groups[: _form_groups(by_wire, wire_of.copy(), opening, operands, groups)]
            operands, spare = operands.take(origins), copied(groups)
            return directed(operands, groups, 1, lasts - counts + 1), directed(operands, spare, -1, lasts)

        return list(map(both_ways, variants))

    def _item_records(self, kinds: NDArray[np.uint8], prices: np.ndarray, wires: Indices) -> np.ndarray:
        """``wires`` has that of each operand, those of the Toffolis' leftovers included."""
        items, toffolis = np.zeros(len(kinds), ITEM), self._toffolis
        items["kind"], items["price"] = kinds, prices["plain"].min(axis=0)
        if len(toffolis):
            items["rest"][toffolis] = self.size + 3 * np.arange(len(toffolis))
            items["price"][toffolis] += items["price"][self.size :].reshape(-1, 3).min(axis=1)
        counts = np.bincount(self._operands[:, 0], minlength=len(items))
        counts[self.size :] = 2
        items["end_operand"] = ends = counts.cumsum()
        items["first_operand"] = firsts = ends - counts
        items["a"], items["b"] = wires[firsts], wires[firsts + (kinds != BARRIER)]
        return items


def _groups(wire: Indices, axis: Indices, of_item: np.ndarray) -> tuple[Indices, np.ndarray]:
    """The group of each operand, and whether it opens that.

    A loose block is in the group before it if it commutes with that, else in the next, or in NONE.
    """
    order = wire_order(wire)
    wire, axis, of_item = wire[order], axis[order], of_item[order]
    changes = np.cumsum(opens(wire) | opens(axis) | (axis == NONE))
    opening = np.zeros(len(wire), bool)
    opening[of_item] = opens(changes[of_item])
    group, earlier = np.cumsum(opening) - 1, latest(of_item)
    waits = ~of_item[earlier] | (changes[earlier] != changes)
    group[waits] += 1
    group[np.append(wire[opening], NONE)[group] != wire] = NONE
    back = np.empty_like(order)
    back[order] = np.arange(len(order))
    return group[back], opening[back]


def _without_lone_wires(operands: NDArray[np.int64], virtuals: int) -> NDArray[np.int64]:
    """Drop wires that order nothing, such as a bit measured once; every item keeps its first."""
    item_of, wire_of = operands[:, 0], operands[:, 1]
    first = opens(item_of)
    operands = operands[first | (wire_of < virtuals) | (np.bincount(wire_of)[wire_of] > 1)]
    operands[:, 1] = np.cumsum(np.bincount(operands[:, 1]) > 0)[operands[:, 1]] - 1
    return operands


@kernel
def _form_groups(
    by_wire: Indices, wires: Indices, opening: Mask, operands: np.ndarray, groups: np.ndarray
) -> int:
    """Give each operand its group, in the order ``by_wire``. Returns how many ``groups`` are used."""
    opened = rank = number = 0
    for place in range(len(by_wire)):
        operand = operands[by_wire[place]]
        rank = 0 if opening[by_wire[place]] else (rank + 1) % GROUP_LIMIT
        opened += rank == 0
        number = opened + wires[by_wire[place]]
        operand.wire, operand.group = wires[by_wire[place]], number
        operand.bit = np.uint64(1) << np.uint64(rank)
        groups[number].mask |= operand.bit
        if rank == 0:
            groups[number].first_member = place
    return number + 2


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
