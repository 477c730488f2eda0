"""Finding the parts of a program: the stretches in which its two-qubit blocks are of one character.

A cut need not be straight: each part takes all that it can reach, on every wire.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ..canopus.model.dependencies import Workload
from ..canopus.model.model import Model
from ..cost.timing import start_times
from ..gates.runs import by_wire, count_pairs, latest, occurring, opens
from ..gates.table import GateTable, Indices
from .characters import Character, characters_of, has_rotation
from .tuning import PartTuning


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
        return count_pairs(self.pairs) <= 2 * self.width

    @property
    def inside(self) -> GateTable:
        """Its rows without the one-qubit gates at either end, which may well be a neighbour's."""
        is_pair, backwards = self.table.is_pair, np.arange(len(self.table))[::-1]
        follows_pair = self.table.take(backwards).past_of(is_pair[::-1])[::-1]
        return self.table.take(self.table.past_of(is_pair) & follows_pair)

    @property
    def description(self) -> str:
        return f"{len(self.pairs)} {self.character.name.lower()} blocks on {self.width} qubits"


class _Stretch(NamedTuple):
    character: Character
    items: list[int]


def parts_of(model: Model, tuning: PartTuning, barriers: Sequence[int] = ()) -> list[Part]:
    """Two or more parts whose product is the circuit, or none. It is cut at the items ``barriers`` too."""
    workload, stretches = model.workload, _stretches(model, tuning)
    if barriers:
        stretches = stretches or [_Stretch(Character.GENERAL, list(range(workload.size)))]
        stretches = [piece for one in stretches for piece in _between(barriers, one, tuning)]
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


def dividing_barriers(workload: Workload, tuning: PartTuning) -> list[int]:
    """The barriers across a circuit that has few. Many mark layers, and not parts."""
    is_wide = np.bincount(workload.item_wires[0], minlength=workload.size) >= len(workload.qubits)
    found = np.flatnonzero(is_wide & workload.items.outline.is_named("barrier")[: workload.size])
    return found.tolist() if len(found) <= tuning.most_barriers else []


def _between(barriers: Sequence[int], stretch: _Stretch, tuning: PartTuning) -> list[_Stretch]:
    """A stretch, cut at those of the ``barriers`` that leave enough of it on each side."""
    items, cuts = sorted(stretch.items), [0]
    for cut in np.searchsorted(items, barriers).tolist():
        if min(cut - cuts[-1], len(items) - cut) >= tuning.fewest_without_dense:
            cuts.append(cut)
    return [_Stretch(stretch.character, items[start:end]) for start, end in pairwise([*cuts, len(items)])]


def _stretches(model: Model, tuning: PartTuning) -> list[_Stretch]:
    workload, has_layers = model.workload, False
    characters = characters_of(workload, tuning)
    _, clifford, general, dense = np.bincount(characters, minlength=len(Character)) / tuning.core_share
    if dense >= tuning.dense_blocks * tuning.fewest_qubits:
        has_layers = _has_staggered_layers(model, tuning)
        if clifford + general < tuning.fewest_blocks and not has_layers:
            return []
    elif clifford < tuning.clifford_blocks * tuning.fewest_qubits:
        return []
    elif general < tuning.fewest_without_dense:
        return _around_cliffords(_Stretch(Character.CLIFFORD, list(range(workload.size))), workload, tuning)
    stretches = _merged(_Frontier(workload, characters).stretches(), workload.items.outline.qubits, tuning)
    if has_layers:
        stretches = [layer for stretch in stretches for layer in _layers(stretch, workload, tuning)]
    return [piece for stretch in stretches for piece in _around_cliffords(stretch, workload, tuning)]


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
        """How far a stretch is from being whole, and the items that it could take now. Strays go first."""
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
        distance = held_up / cores if cores else -1.0
        if character == Character.CLIFFORD:
            return distance, items
        if character == Character.GENERAL and held_up:
            # The few blocks at the tip of a Pauli ladder must not bring half of the next part with them.
            blocked = {item for item in waiting if characters[item] == Character.CLIFFORD}
            if in_the_way := self._leading_to(items, blocked):
                return distance, in_the_way
            distance = math.inf
        # Only Clifford moves take a few more blocks for little, so other parts take those that they must.
        return distance, self._leading_to(items, {item for item in items if characters[item]})

    def _leading_to(self, items: list[int], goals: set[int]) -> list[int]:
        """Those of ``items`` that are among the ``goals``, or that one of these waits for."""
        needed = set(goals)
        for item in reversed(items):
            if not needed.isdisjoint(self._followers[item]):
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


def _merged(stretches: list[_Stretch], qubits: Indices, tuning: PartTuning) -> list[_Stretch]:
    """The stretches that are worth a contest of their own, given the ``qubits`` of each item."""

    def width_of(stretch: _Stretch) -> int:
        return len(np.unique(qubits[stretch.items]))

    def character_of(stretch: _Stretch) -> Character:
        if stretch.character == Character.DENSE:
            is_thin = not _is_dense(qubits[stretch.items], tuning)
        else:
            is_thin = len(stretch.items) < tuning.clifford_blocks * width_of(stretch)
        return Character.GENERAL if is_thin else stretch.character

    stretches = _joined(stretches, list(map(character_of, stretches)))
    characters = [stretch.character for stretch in stretches]
    fewest, narrowest = tuning.fewest_blocks, 0.0
    if Character.DENSE not in characters:
        fewest, narrowest = tuning.fewest_without_dense, tuning.wide_share * max(map(width_of, stretches))
    for k, stretch in enumerate(stretches):
        is_slight = len(stretch.items) < fewest or width_of(stretch) < narrowest
        if stretch.character == Character.GENERAL and is_slight:
            neighbours = characters[max(k - 1, 0) : k] + characters[k + 1 : k + 2]
            characters[k] = min(neighbours, default=Character.GENERAL)
    return _joined(stretches, characters)


def _is_dense(pairs: Indices, tuning: PartTuning) -> bool:
    width = len(np.unique(pairs))
    return count_pairs(pairs) >= width * max(tuning.dense_blocks, tuning.dense_share * width / 2)


def _has_staggered_layers(model: Model, tuning: PartTuning) -> bool:
    """Whether pairs meet again, in layers that do not commute as a whole, as with two Fourier transforms.

    A parity network would begin each such layer before the last is done, and lose its order of qubits.
    """
    distinct = count_pairs(model.pairs)
    least, most = tuning.layer_bounds
    partners = 2 * distinct / len(model.workload.qubits)
    return least <= len(model.pairs) / distinct <= most and model.group_size < tuning.staggered * partners


def _layers(stretch: _Stretch, workload: Workload, tuning: PartTuning) -> list[_Stretch]:
    """A dense stretch as layers in which each pair meets once, if those are dense too."""
    if stretch.character != Character.DENSE:
        return [stretch]
    wires_of, layers = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for item, wire in zip(*(column.tolist() for column in workload.item_wires), strict=True):
        wires_of[item].append(wire)
    reached, free_from = defaultdict[int, int](int), dict[frozenset[int], int]()
    for item in stretch.items:
        wires = frozenset(wires_of[item])
        layer = max([free_from.get(wires, 0), *(reached[wire] for wire in wires)])
        reached.update(dict.fromkeys(wires, layer))
        free_from[wires] = layer + bool(workload.items.coupled[item])
        layers[layer].append(item)
    if not all(_is_dense(workload.items.outline.qubits[items], tuning) for items in layers.values()):
        return [stretch]
    return [_Stretch(Character.DENSE, layers[number]) for number in sorted(layers)]


def _around_cliffords(stretch: _Stretch, workload: Workload, tuning: PartTuning) -> list[_Stretch]:
    """A Clifford stretch, cut around each large Clifford circuit that many rotations follow.

    Taken through such a circuit, the strings of those rotations would spread over all its qubits.
    """
    if stretch.character != Character.CLIFFORD:
        return [stretch]
    items, qubits = np.sort(stretch.items), workload.items.outline.qubits
    turns = np.zeros(workload.size)
    turns[items] = has_rotation(workload)[items]
    # An item's level is the most rotations on any path to it, so that each level is a Clifford circuit.
    levels = (start_times(*workload.item_wires, turns) + turns)[items].astype(np.intp)
    sizes = np.bincount(levels, workload.items.coupled[items])
    large = np.flatnonzero(sizes >= tuning.clifford_blocks * tuning.fewest_qubits).tolist()
    bounds = []
    for level, next_large in pairwise([*large, len(sizes)]):
        width = len(np.unique(qubits[items[levels == level]]))
        if (
            sizes[level] >= tuning.clifford_blocks * width
            and next_large - level > tuning.later_levels * width
        ):
            bounds += [level, level + 1]
    pieces = np.searchsorted(bounds, levels, "right")
    return [_Stretch(Character.CLIFFORD, items[pieces == piece].tolist()) for piece in occurring(pieces)]


def _joined(stretches: list[_Stretch], characters: list[Character]) -> list[_Stretch]:
    """One stretch for each run of equal ``characters``."""
    runs = groupby(zip(characters, stretches, strict=True), key=itemgetter(0))
    return [_Stretch(character, [item for _, one in run for item in one.items]) for character, run in runs]


def _with_loose_blocks(workload: Workload, owners: Indices) -> Indices:
    """The part of each block. A loose one goes with the item before it on its wire, or else first."""
    of_blocks = np.zeros(len(workload.blocks), np.intp)
    of_blocks[workload.is_item] = owners
    block, wire = by_wire(*workload.blocks.outline.operands())
    is_item = workload.is_item[block]
    before = latest(is_item | opens(wire))
    of_blocks[block[~is_item]] = of_blocks[block[before[~is_item]]]
    return of_blocks
