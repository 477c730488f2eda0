"""Ordering a pass's events in time, with commuting blocks packed into the gaps.

Each line has a record in ``lines``, and the times at which it is taken in ``busy``. Invariant: those are the
times of the members of one commuting group, and all that came before the group is over by ``opened``.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...cost.chip import Chip
from ...jit.intrinsics import fill_bytes
from ...jit.kernels import inlined, kernel
from ...jit.records import record
from ...jit.sorting import sort_by
from ..beam.beam_search import Pass
from ..beam.state import check_inputs
from ..model.records import BARRIER, EVENT, GROUP_LIMIT, MERGE, PIECE, RUN, SWAP, Graph

# A line is a physical qubit, or a wire that has none. It is busy at times within the group that it is on.
_LINE = record(opened="f8", latest="f8", group="i8", taken="i8", wire="i8")
_BUSY = record(begin="f8", finish="f8")


class Schedule(NamedTuple):
    """A whole answer, in forward time."""

    events: np.ndarray
    start: NDArray[np.int64]
    end: NDArray[np.int64]
    load: NDArray[np.float64]
    """The prices paid on each coupler, before its scale."""
    depth: float


class _Room(NamedTuple):
    """What packing works in. ``order`` lists the events in the order in which they are packed."""

    order: np.ndarray
    spare: np.ndarray
    finish: np.ndarray
    line_of: np.ndarray
    lines: np.ndarray
    busy: np.ndarray
    touched: np.ndarray


def schedule(found: Pass, direction: int, graph: Graph, chip: Chip) -> Schedule:
    """The route of a pass, by the commutation groups of ``graph``. A backward pass is read in reverse."""
    start, end = (found.start, found.end) if direction > 0 else (found.end, found.start)
    count, wires = len(found.events), len(graph.first_groups)
    lines = len(chip.link) + wires
    room = _Room(
        np.empty(count, np.uint32),
        np.empty(count, np.uint32),
        np.empty(count),
        np.empty(wires, np.int64),
        np.empty(lines, _LINE),
        np.empty((lines, GROUP_LIMIT), _BUSY),
        np.empty(lines, np.int64),
    )
    events, load = np.empty(count, EVENT), np.empty(len(chip.couplers))
    depth = _schedule(graph, chip, found.events, direction, start, end, room, events, load)
    return Schedule(events, start, end, load, depth)


@kernel
def _schedule(
    graph: Graph,
    chip: Chip,
    logged: np.ndarray,
    direction: int,
    start: np.ndarray,
    end: np.ndarray,
    room: _Room,
    events: np.ndarray,
    load: np.ndarray,
) -> float:
    """Write the ``logged`` events to ``events`` in the order in which they finish. Returns the depth."""
    check_inputs(graph, chip, start)
    check_inputs(graph, chip, end)
    order, last = room.order, len(logged) - 1
    commutes = len(graph.groups) < len(graph.members) + len(graph.first_groups)
    for number in range(len(logged)):
        order[number], event = number, logged[number]
        if not -1 <= event.item < len(graph.items) or max(event.p, event.q) >= len(chip.link):
            raise IndexError("An event names an item or a physical qubit that does not exist.")
    # Packing to the left, to the right and to the left again closes gaps that one packing leaves.
    for sweep in range(3 if commutes else 1):
        for number in range(len(logged) // 2 if sweep or direction > 0 else 0):
            order[number], order[last - number] = order[last - number], order[number]
        _pack(graph, chip, logged, end if sweep == 1 else start, room, load)
        sort_by(order, room.finish, room.spare)
    for number in range(len(logged)):
        events[number] = logged[order[number]]
    return room.finish[order[last]] if len(logged) else 0.0


@inlined
def _pack(
    graph: Graph, chip: Chip, events: np.ndarray, layout: np.ndarray, room: _Room, load: np.ndarray
) -> None:
    """Find the earliest finish of each event in turn. A block may take any gap among its groups' members."""
    order, _, finish, line_of, lines, busy, touched = room
    fill_bytes(lines, 0)
    fill_bytes(load, 0)
    for idle in range(len(lines)):
        lines[idle].wire = len(line_of) - 1
    for wire in range(len(line_of)):
        line_of[wire] = len(chip.link) + wire
        if wire < graph.num_virtual:
            line_of[wire], lines[layout[wire]].wire = layout[wire], wire
    for place in range(len(events)):
        number = order[place]
        event = events[number]
        item = graph.items[event.item]
        count = np.int64(2)
        if event.kind == RUN:
            count = np.int64(item.end_operand - item.first_operand)
        begin = span = 0.0
        for k in range(count):
            line = np.int64(event.p if k == 0 else event.q)
            group = np.int64(-1)
            if event.kind == RUN:
                operand = graph.operands[item.first_operand + k]
                line, group = line_of[operand.wire], np.int64(operand.group)
            on = lines[line]
            if group < 0 or group != on.group:
                on.group, on.taken, on.opened = group, 0, on.latest
            touched[k] = line
            if on.opened > begin:
                begin = on.opened

        if event.kind != RUN or item.kind != BARRIER:
            link = chip.link[event.p, event.q]
            if link < 0:
                raise IndexError("An event lies on two qubits that have no coupler.")
            coupler = chip.couplers[link]
            if event.kind == RUN:
                span = graph.prices[coupler.gate_set, event.item].plain
            elif event.kind == MERGE:
                span = graph.prices[coupler.gate_set, event.item].mirrored
            elif event.kind == SWAP:
                span = coupler.swap
            else:
                span = coupler.cx if event.kind == PIECE else coupler.iswap
            load[link] += span

        clash = True
        while clash:
            clash = False
            for k in range(count):
                for member in range(lines[touched[k]].taken):
                    other = busy[touched[k], member]
                    if other.begin < begin + span - 1e-6 and begin < other.finish:
                        begin, clash = other.finish, True
        finish[number] = begin + span
        for k in range(count):
            on = lines[touched[k]]
            mine = busy[touched[k], on.taken]
            mine.begin, mine.finish = begin, begin + span
            on.taken += 1
            if mine.finish > on.latest:
                on.latest = mine.finish
        if event.kind >= SWAP:
            left, right = lines[event.p], lines[event.q]
            left.wire, right.wire = right.wire, left.wire
            line_of[left.wire], line_of[right.wire] = event.p, event.q
