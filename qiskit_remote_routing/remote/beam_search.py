"""A beam search over the constructions of a circuit's distant gates, cancelling as it goes.

Each wire is a stack of nodes. Stacks share their lower parts, so a state of the search is a few numbers
a wire. Hadamards are no nodes: a node records the frame (plain, or between Hadamards) that it runs in,
and one Hadamard is paid wherever the frame changes. A node's axis is taken in the plain frame, so two
gates commute on a wire exactly when their axes there are equal, whichever way their couplers run.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit.kernels import kernel, subroutine
from .patterns import CNOT, HADAMARD, NOWHERE, TURNING_HADAMARDS
from .tuning import TUNING

Ints = NDArray[np.int64]
Nodes = NDArray[np.int32]

# Codes of rows beside those of patterns.py: a wire held with nothing written, a gate to construct,
# and the end of a run of one-qubit gates.
SILENT, DISTANT, STOP = -3, -4, -5
# The axes Z and X, which a Hadamard exchanges by flipping the lowest bit.
LIKE_CONTROL, LIKE_TARGET, NO_AXIS = 0, 1, 2
# Columns of a node. Node 0 is the bottom of every stack.
BELOW, SERIAL, CODE, WIRE, PARTNER, AXIS, FRAME, TIME = range(8)
# Columns of a state: each wire's top node, its Hadamards so far modulo 2, and its next one-qubit gate.
_TOP, _PARITY, _LOOSE = range(3)
_UNDECIDED = 2
# A construction is the identity on the wires between its ends. So their one-qubit gates may come before
# it instead of after, and it may run on them in either frame.
_EARLY, _FREE_FRAMES, _MODES = 1, 2, 4
_MIXER = 1_000_003
WINDOW, LOOKAHEAD, _GATES_AHEAD = TUNING.window, TUNING.lookahead, TUNING.gates_ahead


class Choices(NamedTuple):
    """A span of circuit and the device, as arrays."""

    stream: Ints
    """Code, two wires, and for a distant gate its row in ``menus`` and the index of its first operation."""
    loose: Ints
    """Wire after wire, the codes of its one-qubit gates, with ``STOP`` for each row of ``stream`` on it."""
    loose_start: Ints
    axes: Ints
    """For each operation, its axis on both wires."""
    menus: Ints
    """The range of templates, then the range of paths, that a distant gate chooses from."""
    rows: Ints
    row_start: Ints
    paths: Ints
    path_start: Ints
    native: NDArray[np.bool_]
    weight: NDArray[np.float64]


class Prices(NamedTuple):
    """The terms of a state's score, and the layers that a one-qubit gate takes."""

    gates: float
    hadamard: float
    depth: float
    mean_depth: float
    target_depth: float
    one_qubit_time: int


class Space(NamedTuple):
    """The search's memory. ``beams`` and ``costs`` hold two generations of states."""

    nodes: Nodes
    beams: Ints
    costs: NDArray[np.float64]
    scores: NDArray[np.float64]
    faces: Ints
    needed: Ints
    """For each wire, the latest distant gate in sight whose paths cross it."""
    trial: Ints
    spare: Ints


def make_space(problem: Choices, width: int, gates: int) -> Space:
    """Room for a beam of ``width`` states over a circuit that grows to at most ``gates`` gates."""
    wires = len(problem.native)
    first_template, end_template, first_path, end_path = problem.menus.T
    options = _MODES * ((end_template - first_template) * (end_path - first_path)).max(initial=0)
    # A gate adds two nodes, or copies less than a window on each wire. Few of these pages are touched.
    nodes = np.empty(((gates + wires) * 2 * WINDOW * (width + 1), TIME + 1), np.int32)
    nodes[0] = 0
    nodes[0, [SERIAL, AXIS]] = 1, NO_AXIS
    return Space(
        nodes=nodes,
        beams=np.zeros((2, width, wires, 3), np.int64),
        costs=np.zeros((2, width)),
        scores=np.empty((width, options)),
        faces=np.zeros((width, options), np.int64),
        needed=np.zeros(wires, np.int64),
        trial=np.empty((wires, 3), np.int64),
        spare=np.empty(wires, np.int64),
    )


@subroutine
def _find(nodes: Nodes, node: int, axis: int, column: int, value: int) -> int:
    """The nearest node with ``value`` in ``column`` among those that commute to the top, else 0."""
    for _ in range(WINDOW):
        if nodes[node, AXIS] != axis:
            break
        if nodes[node, column] == value:
            return node
        node = nodes[node, BELOW]
    return 0


@subroutine
def _remove(nodes: Nodes, state: Ints, wire: int, gone: int) -> int:
    """Take ``gone`` out of a stack by copying the nodes above it. Returns the Hadamards saved."""
    node, below, frame = state[wire, _TOP], nodes[gone, BELOW], nodes[gone, FRAME]
    saved = frame ^ nodes[below, FRAME]
    if node == gone:
        state[wire, _TOP] = below
        return saved
    copy = state[wire, _TOP] = nodes[0, SERIAL]
    while node != gone:
        for column in range(nodes.shape[1]):
            nodes[copy, column] = nodes[node, column]
        nodes[copy, BELOW] = copy + 1
        node, copy = nodes[node, BELOW], copy + 1
    nodes[copy - 1, BELOW], nodes[0, SERIAL] = below, copy
    above = nodes[copy - 1, FRAME]
    return saved + (above ^ frame) - (above ^ nodes[below, FRAME])


@subroutine
def _push(
    nodes: Nodes, state: Ints, axes: Ints, native: NDArray[np.bool_], tick: int, code: int, p: int, q: int
) -> tuple[int, int]:
    """Add a gate, or cancel it. Returns the change in two-qubit gates and in Hadamards."""
    if code == HADAMARD:
        state[p, _PARITY] ^= 1
        return 0, 0
    axis_p, axis_q, turned, hadamards = NO_AXIS, NO_AXIS, 0, 0
    if code == CNOT:
        turned = int(not native[p, q])
        unpaid = 0
        for wire in (p, q):
            frame = nodes[state[wire, _TOP], FRAME]
            if state[wire, _PARITY] == _UNDECIDED:
                state[wire, _PARITY] = frame ^ turned
            unpaid += state[wire, _PARITY] ^ frame
        if unpaid == 2 and native[q, p]:
            turned = 1
        axis_p, axis_q = LIKE_CONTROL ^ state[p, _PARITY], LIKE_TARGET ^ state[q, _PARITY]
        twin_p = _find(nodes, state[p, _TOP], axis_p, PARTNER, q)
        if twin_p:
            serial = nodes[twin_p, SERIAL]
            twin_q = _find(nodes, state[q, _TOP], axis_q, SERIAL, serial)
            if twin_q:
                return -1, -_remove(nodes, state, p, twin_p) - _remove(nodes, state, q, twin_q)
        if turned:
            p, q, axis_p, axis_q = q, p, axis_q, axis_p
    elif code >= 0:
        axis_p = min(axes[code, 0] ^ state[p, _PARITY], NO_AXIS)
        if q != NOWHERE:
            axis_q = min(axes[code, 1] ^ state[q, _PARITY], NO_AXIS)

    # The bottom node's serial number counts the nodes in use.
    first = node = nodes[0, SERIAL]
    start = 0
    for wire, other, axis in ((q, p, axis_q), (p, q, axis_p)):
        if wire != NOWHERE:
            below, frame = state[wire, _TOP], state[wire, _PARITY] ^ turned
            change = frame ^ nodes[below, FRAME]
            hadamards += change
            start = max(start, nodes[below, TIME] + change * tick)
            nodes[node, BELOW], nodes[node, SERIAL], nodes[node, CODE] = below, first, SILENT
            nodes[node, WIRE], nodes[node, PARTNER] = wire, other if code == CNOT else NOWHERE
            nodes[node, AXIS], nodes[node, FRAME] = axis, frame
            state[wire, _TOP] = node
            node += 1
    nodes[node - 1, CODE], nodes[0, SERIAL] = code, node
    length = 1 if q != NOWHERE else 0 if code == SILENT else tick
    nodes[first, TIME] = nodes[node - 1, TIME] = start + length
    if q != NOWHERE and code != CNOT and not native[p, q]:
        hadamards += TURNING_HADAMARDS
    return int(q != NOWHERE), hadamards


@subroutine
def _advance(
    problem: Choices,
    prices: Prices,
    nodes: Nodes,
    state: Ints,
    spare: Ints,
    start: int,
    end: int,
    option: int,
) -> float:
    """Add the rows ``start:end`` of the stream, the first by its ``option``. Returns their cost."""
    stream, loose, menus, rows = problem.stream, problem.loose, problem.menus, problem.rows
    paths, axes, native, weight = problem.paths, problem.axes, problem.native, problem.weight
    tick = prices.one_qubit_time
    cost, hadamards = 0.0, 0
    for index in range(start, end):
        distant = stream[index, 0] == DISTANT
        first_row, last_row, origin, between, mode = 0, 1, 0, 0, 0
        if distant:
            menu, mode = stream[index, 3], option % _MODES
            path, template = divmod(option // _MODES, menus[menu, 1] - menus[menu, 0])
            template, path = template + menus[menu, 0], path + menus[menu, 2]
            first_row, last_row = problem.row_start[template], problem.row_start[template + 1]
            origin = problem.path_start[path]
            between = problem.path_start[path + 1] - origin - 2
        for k in range(2 + between):
            wire = stream[index, 1 + k] if k < 2 else paths[origin + k - 1]
            if wire != NOWHERE and (k < 2 or mode & _EARLY):
                while loose[state[wire, _LOOSE]] != STOP:
                    code = loose[state[wire, _LOOSE]]
                    hadamards += _push(nodes, state, axes, native, tick, code, wire, NOWHERE)[1]
                    state[wire, _LOOSE] += 1
                state[wire, _LOOSE] += k < 2
            if k >= 2:
                spare[wire] = state[wire, _PARITY]
                if mode & _FREE_FRAMES:
                    state[wire, _PARITY] = _UNDECIDED
        for row in range(first_row, last_row):
            code, p, q = stream[index, 0], stream[index, 1], stream[index, 2]
            if distant:
                code = rows[row, 0] + (stream[index, 4] if rows[row, 0] >= 0 else 0)
                p = paths[origin + rows[row, 1]]
                q = NOWHERE if rows[row, 2] == NOWHERE else paths[origin + rows[row, 2]]
            pairs, extra = _push(nodes, state, axes, native, tick, code, p, q)
            cost += pairs * weight[p, q] + (distant and code >= 0 and q == NOWHERE) * prices.hadamard
            hadamards += extra
        for k in range(origin + 1, origin + 1 + between):
            state[paths[k], _PARITY] = spare[paths[k]]
    return cost + hadamards * prices.hadamard


@subroutine
def _outlook(prices: Prices, nodes: Nodes, state: Ints, target: int) -> float:
    """The part of the score that the wires' depths and unpaid Hadamards make."""
    latest, total, unpaid = 0, 0, 0
    for wire in range(len(state)):
        owed = nodes[state[wire, _TOP], FRAME] ^ state[wire, _PARITY]
        time = nodes[state[wire, _TOP], TIME] + owed * prices.one_qubit_time
        latest, total, unpaid = max(latest, time), total + time, unpaid + owed
    node, parity = state[target, _TOP], state[target, _PARITY]
    for _ in range(WINDOW):
        if nodes[node, AXIS] != LIKE_CONTROL ^ parity or nodes[node, FRAME] != parity:
            break
        node = nodes[node, BELOW]
    settled = nodes[node, TIME] + (nodes[node, FRAME] ^ parity) * prices.one_qubit_time
    depths = prices.depth * latest + prices.mean_depth * total / len(state) + prices.target_depth * settled
    return depths + prices.gates * prices.hadamard * unpaid


@subroutine
def _face(nodes: Nodes, state: Ints, needed: Ints, gate: int) -> int:
    """A hash of what the gates soon after ``gate`` can see of a state: the tops of the wires they need."""
    face = 0
    for wire in range(len(state)):
        if needed[wire] > gate:
            node = state[wire, _TOP]
            face = face * _MIXER + 2 * state[wire, _LOOSE] + state[wire, _PARITY]
            face = face * _MIXER + 8 * nodes[node, PARTNER] + 2 * nodes[node, AXIS] + nodes[node, FRAME]
    return face


@subroutine
def _copy(source: Ints, copy: Ints) -> None:
    for wire in range(len(source)):
        for column in range(3):
            copy[wire, column] = source[wire, column]


@subroutine
def _is_distinct(problem: Choices, state: Ints, menu: int, option: int, one_way: bool) -> bool:
    """Whether ``option`` can differ from the same one without its freedoms on the wires between."""
    if option & _FREE_FRAMES and not one_way:
        return False
    if not option & _EARLY:
        return True
    path = problem.menus[menu, 2] + option // _MODES // (problem.menus[menu, 1] - problem.menus[menu, 0])
    waiting = False
    for k in range(problem.path_start[path] + 1, problem.path_start[path + 1] - 1):
        waiting |= problem.loose[state[problem.paths[k], _LOOSE]] != STOP
    return waiting


@kernel
def search(problem: Choices, prices: Prices, stops: Ints, one_way: bool, space: Space) -> int:
    """Choose a construction for each distant gate, and return how many nodes are in use.

    ``stops`` lists the distant rows and then the stream's length. The result's nodes are marked
    in ``space.nodes`` with a ``TIME`` of -1.
    """
    nodes, beams, costs, scores, faces, needed, trial, spare = space
    width, wires = beams.shape[1], beams.shape[2]
    for wire in range(wires):
        beams[0, 0, wire, _LOOSE] = problem.loose_start[wire]
    _advance(problem, prices, nodes, beams[0, 0], spare, 0, stops[0], 0)
    alive, now = 1, 0
    for gate in range(len(stops) - 1):
        start, end = stops[gate], stops[gate + 1]
        menu, target = problem.stream[start, 3], problem.stream[start, 2]
        menus = problem.menus
        options = _MODES * (menus[menu, 1] - menus[menu, 0]) * (menus[menu, 3] - menus[menu, 2])
        horizon, in_use = min(end, start + 1 + LOOKAHEAD), nodes[0, SERIAL]
        for later in range(gate + 1, min(gate + 1 + _GATES_AHEAD, len(stops) - 1)):
            coming = problem.stream[stops[later], 3]
            for k in range(problem.path_start[menus[coming, 2]], problem.path_start[menus[coming, 3]]):
                needed[problem.paths[k]] = later
        for parent in range(alive):
            for option in range(options):
                scores[parent, option] = np.inf
                if _is_distinct(problem, beams[now, parent], menu, option, one_way):
                    _copy(beams[now, parent], trial)
                    cost = _advance(problem, prices, nodes, trial, spare, start, horizon, option)
                    outlook = _outlook(prices, nodes, trial, target)
                    scores[parent, option] = prices.gates * (costs[now, parent] + cost) + outlook
                    faces[parent, option] = _face(nodes, trial, needed, gate)
                    nodes[0, SERIAL] = in_use
        born = 0
        while born < width:
            best, parent, option = np.inf, 0, 0
            for state in range(alive):
                for choice in range(options):
                    if scores[state, choice] < best:
                        best, parent, option = scores[state, choice], state, choice
            if best == np.inf:
                break
            # States that look alike to the coming gates would crowd out those that do not.
            for state in range(alive):
                for choice in range(options):
                    if faces[state, choice] == faces[parent, option]:
                        scores[state, choice] = np.inf
            child = beams[1 - now, born]
            _copy(beams[now, parent], child)
            cost = _advance(problem, prices, nodes, child, spare, start, end, option)
            costs[1 - now, born] = costs[now, parent] + cost
            born += 1
        alive, now = born, 1 - now

    for wire in range(wires):
        node = beams[now, 0, wire, _TOP]
        while node:
            nodes[node, TIME] = -1
            node = nodes[node, BELOW]
    return nodes[0, SERIAL]
