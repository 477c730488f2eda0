"""Finding a head, equal steps and a tail in a table, from which gates lie on which qubits.

Angles play no part. Each wire's own period is found first, and the wires are then brought into step.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...gates.runs import wire_order
from ...gates.table import NONE, GateTable, Indices, Mask
from ..tuning import RepeatTuning


class Period(NamedTuple):
    """Rows of a table, split so that the head, the steps and the tail in turn make the same circuit."""

    head: Indices
    steps: Indices
    """By step and place in the step."""
    tail: Indices
    begun: Indices
    """For each place, its row in the tail, as far as its wires begin like one more step; or else NONE."""


class _Wire(NamedTuple):
    rows: Indices
    tokens: Indices
    anchor: int
    """A position from which it repeats."""
    length: int
    """The length of its period, or zero if it has none."""


def find_period(
    table: GateTable, size: int, tuning: RepeatTuning, odd: Indices | None = None
) -> Period | None:
    """None unless the table, on ``size`` qubits, has two equal steps in a row. No step has an ``odd`` row."""
    rows, qubits = table.operands()
    tokens = _tokens(table)
    if odd is not None:
        tokens[odd] = tokens.max() + 1 + np.arange(len(odd))
    order, shared = wire_order(qubits), ~table.is_single
    wires = {}
    for qubit, own in enumerate(np.split(rows[order], np.cumsum(np.bincount(qubits))[:-1])):
        if len(own):
            anchor, length = _own_period(tokens[own], tuning) if shared[own].any() else (0, 0)
            wires[qubit] = _Wire(own, tokens[own], anchor, length)
    repeating = _in_step({qubit: wire for qubit, wire in wires.items() if wire.length})
    if not repeating:
        return None
    early, ends = np.zeros(len(table), bool), []
    for wire in repeating:
        start, end = _extent(wire)
        early[wire.rows[:start]] = True
        ends.append(end)
    in_head = table.past_of(early)
    starts = [int(np.count_nonzero(in_head[wire.rows])) for wire in repeating]
    count = min(
        (end - start) // wire.length for wire, start, end in zip(repeating, starts, ends, strict=True)
    )
    if count < 2:
        return None
    # Each wire says which row stands for each of the first step's in the later ones, and all must agree.
    said = []
    for wire, start, end in zip(repeating, starts, ends, strict=True):
        padded = np.append(wire.rows[:end], np.full(wire.length, NONE))
        said.append(padded[start : start + (count + 1) * wire.length].reshape(count + 1, -1))
    every = np.concatenate(said, axis=1)
    _, first, place = np.unique(every[0], return_index=True, return_inverse=True)
    steps, begun = every[:count, first], every[count, first]
    if (steps[:, place] != every[:count]).any():
        return None
    if in_head[steps].any() or not _is_in_order(table, in_head, steps, size):
        return None
    begun[place[begun[place] != every[count]]] = NONE
    # A wire without a period does not say what else comes first in its tail.
    for wire in wires.values():
        if not wire.length:
            begun[np.isin(steps[0], wire.rows)] = NONE
    in_tail = ~in_head
    in_tail[steps] = False
    return Period(np.flatnonzero(in_head), steps, np.flatnonzero(in_tail), begun)


def _tokens(table: GateTable) -> Indices:
    """A number for each row, which is the same for the same kind of operation on the same qubits."""
    base, names = int(table.qubits.max(initial=0)) + 2, dict[object, int]()
    tokens = (table.kind.astype(np.int64) * base + table.qubits[:, 0] + 1) * base + table.qubits[:, 1] + 1
    for row in np.flatnonzero(~table.openable).tolist():
        name = table.sources[table.source[row]].op.name if table.source[row] >= 0 else int(table.kind[row])
        tokens[row] = -1 - names.setdefault((name, table.qubits_of(row)), len(names))
    return tokens


def _own_period(tokens: Indices, tuning: RepeatTuning) -> tuple[int, int]:
    """A position from which the tokens repeat, and the least period. Or zeros."""
    size = len(tokens)
    width, margin = max(size // tuning.window_parts, 1), size // tuning.margin_parts
    # The tokens are searched as bytes, eight to each, so only a match at a multiple of eight counts.
    for step in (1, -1):
        text, start = tokens[::step].tobytes(), 8 * margin
        window, again = text[start : start + 8 * width], start
        while (again := text.find(window, again + 1)) > 0:
            if again % 8 == 0:
                length = (again - start) // 8
                return margin if step > 0 else size - margin - width - length, length
    return 0, 0


def _in_step(wires: dict[int, _Wire]) -> list[_Wire]:
    """The wires with the least multiples of their periods that hold each shared gate equally often."""
    counts = {k: Counter(one.tokens[one.anchor :][: one.length].tolist()) for k, one in wires.items()}
    users = defaultdict(list)
    for qubit, tokens in counts.items():
        for token in tokens:
            users[token].append(qubit)
    found: dict[int, _Wire] = {}
    for root in wires:
        if root in found:
            continue
        rates, queue = {root: Fraction(1)}, [root]
        for qubit in queue:
            for token, count in counts[qubit].items():
                for other in users.pop(token, ()):
                    if other not in rates:
                        rates[other] = rates[qubit] * count / counts[other][token]
                        queue.append(other)
        common = math.lcm(*(rate.denominator for rate in rates.values()))
        for qubit, rate in rates.items():
            found[qubit] = wires[qubit]._replace(length=int(wires[qubit].length * rate * common))
    return list(found.values()) if all(2 * one.length <= len(one.rows) for one in found.values()) else []


def _extent(wire: _Wire) -> tuple[int, int]:
    """The longest run of positions round the anchor that has the wire's period."""
    breaks = np.flatnonzero(wire.tokens[: -wire.length] != wire.tokens[wire.length :])
    start = breaks[breaks < wire.anchor].max(initial=-1) + 1
    last = breaks[breaks >= wire.anchor].min(initial=len(wire.rows) - wire.length)
    return int(start), int(last) + wire.length


def _is_in_order(table: GateTable, in_head: Mask, steps: Indices, size: int) -> bool:
    """Whether the head, the steps in the first one's order, and the tail keep the order on every wire.

    That may fail on a wire without a period. And no step may order its own rows by a classical wire.
    """
    ranks = np.where(in_head, -1, steps.size)
    ranks[steps.ravel()] = np.arange(steps.size)
    rows, wires = table.operands(first_classical=size)
    order = wire_order(wires)
    wires, ranks = wires[order], ranks[rows[order]]
    turns = ranks // steps.shape[1]
    share_a_bit = (wires[1:] >= size) & (np.diff(turns) == 0) & (turns[1:] >= 0) & (turns[1:] < len(steps))
    return not ((wires[1:] == wires[:-1]) & ((np.diff(ranks) < 0) | share_a_bit)).any()
