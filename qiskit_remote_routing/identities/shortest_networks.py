"""Shortest CNOT and phase networks on three wires, for each way of coupling them.

A *parity* is a sum of the three inputs, as a bit mask. A *matrix* is the parity on each wire. A wire's
*frame* is 1 while an odd number of Hadamards hides its parity: a phase gate needs frame 0, and a CNOT
between two wires in frame 1 acts the other way round, which is how a network uses a one-way edge.
"""

from itertools import permutations, product

import numpy as np
from numpy.typing import NDArray

from ..jit.kernels import subroutine
from .rows import Integers

GATE_PRICE = 32
"""A network costs this much for each gate, and one more for each CNOT, to break ties."""
NO_NETWORK = 0xFFFF

PAIRS = np.array(list(permutations(range(3), 2)))
"""The CNOT that each bit of an arc mask allows."""
MOVES = 12
FIRST_HADAMARD, FIRST_PHASE = 6, 9
"""A move is a CNOT of ``PAIRS``, or a Hadamard or a phase gate on one of the wires."""

MATRICES = np.array(
    [m for m in product(range(1, 8), repeat=3) if m[0] != m[1] and m[2] not in (m[0], m[1], m[0] ^ m[1])]
)
MATRIX_NUMBER = np.zeros((8, 8, 8), np.uint8)
MATRIX_NUMBER[tuple(MATRICES.T)] = range(len(MATRICES))
STATES = len(MATRICES) << 10


def _after_cnots() -> NDArray[np.uint8]:
    after = np.zeros((len(MATRICES), 3, 3), np.uint8)
    for control, target in PAIRS:
        changed = MATRICES.copy()
        changed[:, target] ^= changed[:, control]
        after[:, control, target] = MATRIX_NUMBER[tuple(changed.T)]
    return after


def _idle_polynomials() -> Integers:
    """The 32 ways to put powers of T on the parities so that they amount to nothing."""
    evens = np.array([(0, *powers) for powers in product((0, 2, 4, 6), repeat=7)])
    odd_overlap = np.array([[(p & x).bit_count() & 1 for x in range(8)] for p in range(8)])
    return evens[~(evens @ odd_overlap % 8).any(axis=1)]


def _orbits() -> tuple[NDArray[np.int16], NDArray[np.int8]]:
    """Wire numberings differ in name only, so one table serves all those of an arc mask and frames."""
    pairs = [tuple(pair) for pair in PAIRS.tolist()]

    def renamed(problem: int, name: tuple[int, ...]) -> int:
        arcs = sum(
            1 << pairs.index((name[a], name[b])) for k, (a, b) in enumerate(pairs) if problem >> 3 + k & 1
        )
        return arcs << 3 | sum((problem >> wire & 1) << name[wire] for wire in range(3))

    least = [min((renamed(problem, name), name) for name in permutations(range(3))) for problem in range(512)]
    problems, names = zip(*least, strict=True)
    return np.array(problems, np.int16), np.array(names, np.int8)


_AFTER_CNOT = _after_cnots()
IDLE_POLYNOMIALS = _idle_polynomials()
STANDARD_PROBLEM, STANDARD_WIRE = _orbits()
"""For a problem ``arc mask << 3 | starting frames``: the one tabulated, and each wire's name there."""
_DISTINCT, TABLE_NUMBER = np.unique(STANDARD_PROBLEM, return_inverse=True)

PRICES = np.zeros((len(_DISTINCT), STATES + 1), np.uint16)
"""The least price of each state. A row is filled on first use, and its last entry then set."""


@subroutine
def state_of(matrix: int, frames: int) -> int:
    """A network's state. Setting bit ``p - 1`` says that parity ``p`` has had its phase gate."""
    return matrix << 10 | frames << 7


@subroutine
def moved(state: int, move: int, arcs: int) -> int:
    """The state across ``move``, which is its own inverse, or -1 if the move is not allowed."""
    matrix, frames = state >> 10, state >> 7 & 7
    if move >= FIRST_PHASE:
        wire = move - FIRST_PHASE
        return -1 if frames >> wire & 1 else state ^ 1 << MATRICES[matrix, wire] - 1
    if move >= FIRST_HADAMARD:
        return state ^ 1 << 7 + move - FIRST_HADAMARD
    control, target = PAIRS[move, 0], PAIRS[move, 1]
    if not arcs >> move & 1 or (frames >> control ^ frames >> target) & 1:
        return -1
    if frames >> control & 1:
        control, target = target, control
    return state_of(_AFTER_CNOT[matrix, control, target], 0) | state & 1023


@subroutine
def tabulate(table: NDArray[np.uint16], problem: int, work: Integers) -> None:
    """Fill a row of ``PRICES`` by breadth-first search. ``work`` has two rows of ``STATES`` entries."""
    # Another thread may be reading or filling the same row, so it only ever receives final values.
    prices, queue = work[0], work[1]
    for state in range(STATES):
        prices[state] = NO_NETWORK
    queue[0] = state_of(MATRIX_NUMBER[1, 2, 4], problem & 7)
    prices[queue[0]] = 0
    head, tail = 0, 1
    while head < tail:
        state = queue[head]
        head += 1
        for move in range(MOVES):
            after = moved(state, move, problem >> 3)
            price = prices[state] + GATE_PRICE + (move < FIRST_HADAMARD)
            if after >= 0 and price < prices[after]:
                if prices[after] == NO_NETWORK:
                    queue[tail] = after
                    tail += 1
                prices[after] = price
    for state in range(STATES):
        table[state] = prices[state]
    table[STATES] = 1
