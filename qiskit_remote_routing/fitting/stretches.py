"""Finding the *stretches* of a circuit in which many gates keep to a few qubits.

A quick pass groups the gates as they come, and notes where a group is crowded. Each such *seed* then grows
backwards and forwards as far as its qubits keep to themselves.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..gates.opening import cx_counts
from ..gates.runs import by_wire, occurring
from ..gates.standard import ANGLE_COUNTS, KINDS, MATRIX
from ..gates.table import Floats, GateTable, Indices, Mask, Matrices
from ..jit.kernels import kernel, subroutine
from ..jit.records import record
from .columns import applied, basis_states

_WALL, _RESET = -1.0, -2.0  # In place of a price, for a row that no stretch may hold.
_MOST_CX = 3.0  # No run of gates on one pair takes more.
_TURNS = ANGLE_COUNTS + np.isin(range(len(ANGLE_COUNTS)), (KINDS["t"], KINDS["tdg"], MATRIX)).astype(float)
_WIRE = record(leader="i8", next="i8", size="i8", inputs="i8", last="i8", price="f8", run="f8", turns="f8")


class Stretch(NamedTuple):
    rows: Indices
    place: int
    """A row at which all of them could stand together."""
    qubits: Indices
    is_input: Mask
    """Which of the qubits are not known to be zero at its start."""

    @property
    def description(self) -> str:
        kind = "unitary" if self.is_input.all() else "isometry" if self.is_input.any() else "state"
        return f"{kind} on {len(self.qubits)} qubits"

    def columns(self, table: GateTable, line: Indices) -> tuple[Matrices, Matrices]:
        """The states that it may start in and what it makes of them, with its qubits along ``line``."""
        number = np.zeros(line.max() + 1, np.intp)
        number[line] = np.arange(len(line))
        starts = basis_states(len(line), np.sort(number[self.qubits[self.is_input]]))
        return starts, applied(table.take(self.rows).renumbered(number).with_phase(0.0), starts)


class _Seeds(NamedTuple):
    crowded: Floats
    places: Indices
    """The last row of each, and then its qubits."""
    richness: Floats


class Stretches:
    """The seeds of a table, and the stretches that they grow into.

    ``crowded[size, inputs]`` is the price from which a group of so many qubits is a seed.
    """

    def __init__(self, table: GateTable, starts_from_zero: bool, crowded: Floats) -> None:
        self._table, self._starts_from_zero = table, starts_from_zero
        prices = np.minimum(cx_counts()[table.kind], _MOST_CX) * table.is_pair
        self._prices = np.where(table.openable & ~table.is_unbound, prices, _WALL)
        self._prices[table.is_named("reset")] = _RESET
        rows, wires = self._operands = table.operands()
        has_zeros = starts_from_zero or self._prices.min(initial=0) == _RESET
        widest = len(crowded) - 1 if has_zeros else np.isfinite(crowded.diagonal()).nonzero()[0].max()
        seeds, richness = np.empty((len(rows) // 2 + 1, 1 + widest), np.intp), np.empty(len(rows) // 2 + 1)
        found, state = _Seeds(crowded, seeds, richness), np.empty(table.width, _WIRE)
        count = _find_seeds(rows, wires, self._prices, _TURNS[table.kind], starts_from_zero, state, found)
        richest_first = seeds[np.argsort(-richness[:count], kind="stable")].tolist()
        self.seeds = list(dict.fromkeys((row, *sorted(set(qubits))) for row, *qubits in richest_first))
        """Those with the most gates that may be rotations, for their price, come first."""
        self._rows_on: dict[int, list[int]] = {}

    def grown(self, seed: tuple[int, ...]) -> Stretch | None:
        """None if the seed lies in a stretch that was taken."""
        place, *qubits = seed
        if self._prices[place] < 0:
            return None
        after = {qubit: bisect_right(self._wire(qubit), place) for qubit in qubits}
        before = {qubit: position - 1 for qubit, position in after.items()}
        rows = np.array(sorted([*self._reach(before, -1), *self._reach(after, 1)]))
        pairs = self._table.qubits[rows]
        qubits = occurring(pairs[pairs[:, 1] >= 0]).tolist()
        is_zero = [
            self._starts_from_zero if before[q] < 0 else self._prices[self._wire(q)[before[q]]] == _RESET
            for q in qubits
        ]
        return Stretch(rows[np.isin(pairs[:, 0], qubits)], place, np.array(qubits), ~np.array(is_zero))

    def take(self, stretch: Stretch) -> None:
        """Later stretches see this one as a single row at its place."""
        own = set(stretch.rows.tolist())
        for qubit in stretch.qubits.tolist():
            self._rows_on[qubit] = sorted(
                [stretch.place, *(row for row in self._wire(qubit) if row not in own)]
            )
        self._prices[stretch.rows] = _WALL

    def _wire(self, qubit: int) -> list[int]:
        if not self._rows_on:
            rows, wires = by_wire(*self._operands)
            self._rows_on = dict(
                enumerate(one.tolist() for one in np.split(rows, np.bincount(wires).cumsum()))
            )
        return self._rows_on[qubit]

    def _reach(self, positions: dict[int, int], step: int) -> Iterator[int]:
        """The rows on these qubits alone from the ``positions`` on, which move past them."""

        def row_on(qubit: int) -> int | None:
            is_left = qubit in positions and 0 <= positions[qubit] < len(self._rows_on[qubit])
            return self._rows_on[qubit][positions[qubit]] if is_left else None

        waiting = list(positions)
        while waiting:
            if (row := row_on(waiting.pop())) is None or self._prices[row] < 0:
                continue
            qubits = self._table.qubits_of(row)
            if all(row_on(qubit) == row for qubit in qubits):
                for qubit in qubits:
                    positions[qubit] += step
                waiting += qubits
                yield row


@kernel
def _find_seeds(
    rows: Indices,
    wires: Indices,
    prices: Floats,
    turns: Floats,
    starts_from_zero: bool,
    state: np.ndarray,
    seeds: _Seeds,
) -> int:
    """Write the last row and the qubits of each crowded group, for each width in turn, and count them.

    The wires of a group form a ring through ``next``, and its ``leader`` has its figures.
    """
    count = 0
    for widest in range(seeds.places.shape[1] - 1, 2, -1):
        for wire in range(len(state)):
            _set_apart(state, wire, starts_from_zero)
        for operand in range(len(rows)):
            row, wire = rows[operand], wires[operand]
            state[state[wire].leader].turns += turns[row]
            if prices[row] < 0:
                count = _close(state, wire, seeds, count)
                state[wire].inputs = prices[row] != _RESET
            elif operand and rows[operand - 1] == row:
                other = wires[operand - 1]
                ours, theirs = state[state[wire].leader], state[state[other].leader]
                if ours.leader != theirs.leader and ours.size + theirs.size > widest:
                    count = _close(state, other, seeds, _close(state, wire, seeds, count))
                _add_pair(state, wire, other, row, prices[row])
        for wire in range(len(state)):
            count = _close(state, wire, seeds, count)
    return count


@subroutine
def _set_apart(state: np.ndarray, wire: int, is_zero: bool) -> None:
    own = state[wire]
    own.leader, own.next, own.size, own.inputs = wire, wire, 1, not is_zero
    own.last, own.price, own.run, own.turns = -1, 0.0, 0.0, 0.0


@subroutine
def _add_pair(state: np.ndarray, wire: int, other: int, row: int, price: float) -> None:
    first, second = state[wire], state[other]
    group, joining = state[first.leader], state[second.leader]
    if first.leader != second.leader:
        group.size, group.inputs = group.size + joining.size, group.inputs + joining.inputs
        group.price, group.turns = group.price + joining.price, group.turns + joining.turns
        member = other
        for _ in range(joining.size):
            state[member].leader, member = first.leader, state[member].next
        first.next, second.next = second.next, first.next
    earlier = first.run if first.last == second.last else 0.0
    first.run = second.run = min(earlier + price, _MOST_CX)
    first.last = second.last = row
    group.price += first.run - earlier


@subroutine
def _close(state: np.ndarray, wire: int, seeds: _Seeds, count: int) -> int:
    group, places = state[state[wire].leader], seeds.places
    size, last = group.size, -1
    is_seed = count < len(places) and group.price > seeds.crowded[size, group.inputs]
    if is_seed:
        seeds.richness[count] = group.turns / group.price
    if size > 1:
        for place in range(places.shape[1] - 1):
            member = state[wire].next
            if is_seed:
                places[count, 1 + place], last = wire, max(last, state[wire].last)
            if place < size:
                _set_apart(state, wire, False)
            wire = member
    if is_seed:
        places[count, 0] = last
    return count + is_seed
