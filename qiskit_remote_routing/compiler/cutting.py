"""Finding the parts of a program: the stretches in which its two-qubit blocks are of one character.

A block is a *core* of its character if its neighbours agree, and any other may go to either side of a cut.
A cut need not be straight: each part takes all that it can reach, on every wire.
"""

from __future__ import annotations

from bisect import bisect_left
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..canopus.model.dependencies import Workload
from ..canopus.model.model import Model
from ..gates.matrices import Z_AXIS
from ..gates.runs import by_wire, distinct_rows, latest, occurring, opens
from ..gates.standard import CX, CZ
from ..gates.table import GateTable, Indices
from .tuning import PartTuning


class Character(IntEnum):
    ANY = 0
    CLIFFORD = 1
    """Blocks that are one CX, as in Clifford circuits, Pauli ladders and arithmetic."""
    GENERAL = 2
    """Heavier blocks, each of which commutes with few others."""
    DENSE = 3
    """Controlled rotations in large commuting layers, as in a Fourier transform."""


class Part(NamedTuple):
    table: GateTable
    character: Character
    pairs: Indices
    """The qubits of each of its blocks on two."""
    price: float
    """What those blocks cost before they are routed."""

    @property
    def width(self) -> int:
        return len(occurring(self.pairs))

    @property
    def is_sparse(self) -> bool:
        """Whether each qubit has few partners, so that a layout can suit it."""
        return len(distinct_rows(*np.sort(self.pairs).T)[0]) <= 2 * self.width

    @property
    def description(self) -> str:
        return f"{len(self.pairs)} {self.character.name.lower()} blocks on {self.width} qubits"


class _Stretch(NamedTuple):
    character: Character
    items: list[int]


def parts_of(model: Model, tuning: PartTuning) -> list[Part]:
    """Two or more parts whose product is the circuit, or none."""
    workload = model.workload
    characters = _characters(workload, tuning)
    if np.count_nonzero(np.bincount(characters, minlength=1)[1:] >= tuning.fewest_blocks) < 2:
        return []
    stretches = _merged(_Frontier(workload, characters).stretches(), tuning)
    if len(stretches) < 2:
        return []
    owners = np.empty(workload.size, np.intp)
    for number, stretch in enumerate(stretches):
        owners[stretch.items] = number
    blocks = workload.blocks
    row_owners = _with_loose_blocks(workload, owners).repeat(blocks.lengths)
    order = row_owners.argsort(kind="stable")
    rows = np.split(order, np.searchsorted(row_owners[order], np.arange(1, len(stretches))))
    tables = [blocks.table.take(rows[0]), *(blocks.table.take(one).with_phase(0.0) for one in rows[1:])]
    items, prices = workload.items, model.graphs[0][0].items["price"]
    parts = []
    for table, (character, members) in zip(tables, stretches, strict=True):
        coupled = np.compress(items.coupled[members], members)
        parts.append(Part(table, character, items.outline.qubits[coupled], float(prices[coupled].sum())))
    return parts


def _characters(workload: Workload, tuning: PartTuning) -> Indices:
    """That of each item that is a core."""
    size, items = workload.size, workload.items
    is_diagonal = (items.axes[:size] == Z_AXIS).all(axis=1)
    is_dense = is_diagonal & (workload.group_sizes >= tuning.dense_groups)
    characters = np.where(is_dense, Character.DENSE, Character.GENERAL)
    is_one_cx = items.total(items.table.is_pair) == 1
    is_one_cx &= (items.outline.kind == CZ) | (items.outline.kind == CX)
    characters[is_one_cx[:size]] = Character.CLIFFORD
    characters[~items.pairs[:size]] = Character.ANY
    item, wire = by_wire(*workload.item_wires)
    runs = np.cumsum(opens(wire) | opens(characters[item]))
    characters[item[np.bincount(runs)[runs] == 1]] = Character.ANY
    return characters


class _Frontier:
    """Takes the items in stretches, from the start of the circuit to its end."""

    def __init__(self, workload: Workload, characters: Indices) -> None:
        self._characters: list[int] = characters.tolist()
        self._followers: list[list[int]] = [[] for _ in characters]
        item, wire = by_wire(*workload.item_wires)
        follows = ~opens(wire)[1:]
        earlier, later = item[:-1][follows], item[1:][follows]
        for first, second in zip(earlier.tolist(), later.tolist(), strict=True):
            self._followers[first].append(second)
        self._waits_for: list[int] = np.bincount(later, minlength=len(characters)).tolist()
        self._ready = [item for item, count in enumerate(self._waits_for) if not count]

    def stretches(self) -> list[_Stretch]:
        found = []
        while self._ready:
            reaches = [(self._reach(character), character) for character in list(Character)[1:]]
            (_, items), character = min(
                (reach for reach in reaches if reach[0][1]), key=lambda one: one[0][0]
            )
            self._take(items)
            found.append(_Stretch(character, items))
        return found

    def _reach(self, character: Character) -> tuple[float, list[int]]:
        """The items that a stretch could take now, after how far it is from being whole."""
        characters, suiting = self._characters, (character, Character.ANY)
        items = [item for item in self._ready if characters[item] in suiting]
        waiting: dict[int, int] = {}
        for item in items:
            for follower in self._followers[item]:
                waiting[follower] = waiting.get(follower, self._waits_for[follower]) - 1
                if not waiting[follower] and characters[follower] in suiting:
                    items.append(follower)
        cores = sum(characters[item] == character for item in items)
        held_up = sum(count > 0 and characters[item] == character for item, count in waiting.items())
        if character == Character.DENSE:
            items = self._without_strays(items)
        return (held_up / cores if cores else np.inf), items

    def _without_strays(self, items: list[int]) -> list[int]:
        """A parity network pays dearly for other blocks, so it takes only those that it must."""
        needed: set[int] = set()
        for item in reversed(items):
            if self._characters[item] or not needed.isdisjoint(self._followers[item]):
                needed.add(item)
        return [item for item in items if item in needed]

    def _take(self, items: list[int]) -> None:
        for item in items:
            for follower in self._followers[item]:
                self._waits_for[follower] -= 1
                if not self._waits_for[follower]:
                    self._ready.append(follower)
        taken = set(items)
        self._ready = [item for item in self._ready if item not in taken]


def _merged(stretches: list[_Stretch], tuning: PartTuning) -> list[_Stretch]:
    """Each short stretch joins a neighbour, and one that is not dense if it can."""
    long = [k for k, stretch in enumerate(stretches) if len(stretch.items) >= tuning.fewest_blocks]
    characters = []
    for k in range(len(stretches) if long else 0):
        after = bisect_left(long, k)
        nearest = [k] if long[after : after + 1] == [k] else long[max(after - 1, 0) : after + 1]
        near = [stretches[other].character for other in nearest]
        characters.append(min(near, key=lambda character: character == Character.DENSE))
    groups = groupby(zip(characters, stretches, strict=False), key=lambda pair: pair[0])
    return [_Stretch(kind, [item for _, one in group for item in one.items]) for kind, group in groups]


def _with_loose_blocks(workload: Workload, owners: Indices) -> Indices:
    """The part of each block. A loose one goes with the item before it on its wire, or else first."""
    of_blocks = np.zeros(len(workload.blocks), np.intp)
    of_blocks[workload.is_item] = owners
    block, wire = by_wire(*workload.blocks.outline.operands())
    is_item = workload.is_item[block]
    before = latest(is_item | opens(wire))
    of_blocks[block[~is_item]] = of_blocks[block[before[~is_item]]]
    return of_blocks
