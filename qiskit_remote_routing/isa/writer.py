"""Putting circuits in the place of blocks, with one frame between each two gates, as cheap as can be."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import pi
from typing import NamedTuple

import numpy as np

from ..gates.frames import IDENTITY, Frames, from_matrices, times
from ..gates.reading import table_of_operations
from ..gates.row_matrices import products_of
from ..gates.runs import Runs, by_wire, lengths_from, opens
from ..gates.table import GateTable, Indices, Mask, Matrices, interleave
from .blocks import gate_matrices
from .gauge import Weights, settled
from .hardware import Hardware
from .kak import Links
from .reader import with_native_matrices
from .recipes import Recipes, links_of
from .spelling import spell

_Joined = tuple[Indices, Matrices]
"""The ends and the passages of links, as ``gauge.settled`` takes them."""


class Plan(NamedTuple):
    """Runs, by number; the circuits that replace them, or None if they stay; and what passes through."""

    runs: Indices
    recipes: Recipes | None
    links: Links


def assemble(
    hardware: Hardware, table: GateTable, runs: Runs, plans: Sequence[Plan], joinable: Mask, as_matrices: bool
) -> GateTable:
    """``table`` with the plans carried out, and its ``joinable`` one-qubit gates merged with theirs."""
    # A row's key is its place, run after run. New gates take that of their run's first row.
    table, starts = replace(table, openable=joinable).take(runs.rows), runs.starts
    made = [(plan.runs, plan.recipes) for plan in plans if plan.recipes is not None]
    stays = np.ones(len(starts), bool)
    for numbers, _ in made:
        stays[numbers] = False
    old, pairs = np.flatnonzero(np.repeat(stays, runs.lengths)), table.qubits[starts]
    natives = table_of_operations(hardware.gates.ops, hardware.rules)
    natives, parts = with_native_matrices(hardware, natives), [(table.take(old), old)]
    for numbers, recipes in made:
        gates, owners = recipes.gates.ravel(), np.repeat(numbers, recipes.gates.shape[1])
        qubits = np.where(gates[:, None] % 2, pairs[owners, ::-1], pairs[owners])
        placed = replace(natives.take(gates // 2), qubits=qubits, phase=recipes.phases.sum())
        parts.append((placed, starts[owners]))
    table, keys = interleave(parts)

    slots = _Slots(table)
    frames, phase = slots.frames()
    block_links = []
    for numbers, circuits, links in plans:
        first = np.searchsorted(keys, starts[numbers])
        last = np.searchsorted(keys, starts[numbers] + runs.lengths[numbers]) - 1
        if circuits is not None:
            before = slots.before(first[:, None] + np.arange(circuits.gates.shape[1]), pairs[numbers, None])
            frames[before] = times(circuits.layers[:, :-1], frames[before])
            frames[before[:, -1] + 1] = times(frames[before[:, -1] + 1], circuits.layers[:, -1])
        entering, leaving = slots.before(first, pairs[numbers]), slots.before(last, pairs[numbers]) + 1
        block_links.append(links.between(entering, leaving))
    gates = np.flatnonzero(table.openable & table.is_pair)
    before = slots.before(gates, table.qubits[gates])
    links = links_of(*gate_matrices(table, gates))
    gate_links = links.between(before, before + 1)
    frames = _cheapest(frames, slots.in_order(block_links), gate_links, hardware.weights)

    rows, owners = spell(frames, slots.qubits, hardware.spellings, as_matrices)
    table = interleave([(rows, slots.rows[owners]), (table.take(slots.kept), slots.kept)])[0]
    return table.with_phase(table.phase + phase % (2 * pi))


class _Slots:
    """The places for frames, numbered wire by wire: before each row that is kept, and at the end."""

    def __init__(self, table: GateTable) -> None:
        self._table, merged = table, table.openable & table.is_single
        self.kept = np.flatnonzero(~merged)
        rows, wires = by_wire(*table.operands())
        loose = merged[rows]
        slots = np.cumsum(~loose) - ~loose + wires
        self._loose = rows[loose], slots[loose]
        counts = np.bincount(wires[~loose], minlength=wires.max(initial=0) + 1) + 1
        self.qubits = np.repeat(np.arange(len(counts)), counts)
        self.rows = np.full(len(self.qubits), len(table))
        """The row that follows each slot."""
        self.rows[slots[~loose]] = rows[~loose]
        self._before = np.zeros((len(table), 2), np.intp)
        self._before[rows, (table.qubits[rows, 0] != wires).astype(np.intp)] = slots

    def before(self, rows: Indices, pairs: Indices) -> Indices:
        """The slots before two-qubit ``rows``, on the qubits of ``pairs``. Add 1 for those after."""
        same = self._table.qubits[rows, :1] == pairs[..., :1]
        return np.where(same, self._before[rows], self._before[rows, ::-1])

    def frames(self) -> tuple[Frames, float]:
        """The product of the table's own gates in each slot, and the global phase that they lack."""
        (rows, slots), frames = self._loose, np.tile(IDENTITY, (len(self.qubits), 1))
        starts = np.flatnonzero(opens(slots))
        products = products_of(self._table, rows, lengths_from(starts, len(rows)), 1)
        frames[slots[starts]], phases = from_matrices(products)
        return frames, float(phases.sum())

    def in_order(self, links: Sequence[_Joined]) -> _Joined:
        """The links together, in the order of the circuit."""
        ends, passages = map(np.concatenate, zip(*links, strict=True))
        order = np.argsort(self.rows[ends[:, 0]], kind="stable")
        return ends[order], passages[order]


def _cheapest(frames: Frames, block_links: _Joined, gate_links: _Joined, weights: Weights) -> Frames:
    clifford = frames.copy()
    if np.isfinite(settled(clifford, *block_links, weights, clifford=True).sum()):
        frames = clifford
    # Blocks first: their links hold only while the frames inside them are as they were made.
    settled(frames, *block_links, weights)
    settled(frames, *gate_links, weights)
    return frames
