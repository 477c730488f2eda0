"""Replacing each window of a circuit by a shortest network on the device's edges.

A window that is already shortest is replaced too, by a random one of equal length, or of one gate more while
the search is hot. Gates then drift between overlapping windows, and meet partners that no one window holds.
"""

import numpy as np
from numpy.typing import NDArray

from ..jit.kernels import kernel, subroutine
from .rows import (
    CX,
    DELETED,
    FIRST,
    KIND,
    PAULI_Z,
    PHASE,
    SECOND,
    VALUE,
    H,
    Integers,
    Rows,
    X,
    copy_row,
    put_row,
)
from .shortest_networks import (
    FIRST_HADAMARD,
    FIRST_PHASE,
    GATE_PRICE,
    IDLE_POLYNOMIALS,
    MATRICES,
    MATRIX_NUMBER,
    MOVES,
    NO_NETWORK,
    PAIRS,
    PRICES,
    STANDARD_PROBLEM,
    STANDARD_WIRE,
    STATES,
    TABLE_NUMBER,
    moved,
    state_of,
    tabulate,
)
from .windows import INSIDE, OPENING, REACH, START_FRAME, WIRE, draw, finish, fresh_wires, grow, splice

_LONGEST = 64
"""More rows than any network has."""

# A window's action, under the tables' names for its wires: each wire's number in the circuit, its final
# parity and frame, and the power of T on each parity, of which parity 0 takes the global phase.
_NUMBER, _PARITY, _END_FRAME, _POWER = range(4)
_NEGATED = 8
"""Added to a parity under an X gate."""
_ONES = np.array([mask.bit_count() for mask in range(8)])


def resynthesise(
    rows: Rows, width: int, arcs: NDArray[np.bool_], lengths: Integers, heat: int, random: Integers
) -> tuple[Rows, int]:
    """Rewrite a window from each CNOT in turn. Returns the new rows and the global phase that they lack.

    ``lengths[kind, value]`` counts a row's gates, and the last row and column of ``arcs`` stand for all
    higher wires. ``heat`` is the percentage of windows that may grow by a gate.
    """
    # Finished rows grow from the front and the others wait at the back, so a window is rewritten in place.
    # The gap between takes what windows add, and the deleted Hadamards that they leave behind.
    start = 3 * len(rows) + 2 * _LONGEST
    tape = np.empty((start + len(rows), 4), np.int32)
    tape[start:] = rows
    window = np.empty((3, 4), np.int64), np.empty(REACH, np.int64), np.empty((4, 8), np.int64)
    work = np.empty((_LONGEST + REACH, 4), np.int32), np.empty((2, STATES), np.int64)
    size, phase = _sweep(tape, start, fresh_wires(width), arcs, lengths, PRICES, heat, random, *window, *work)
    return tape[:size], phase


@kernel
def _sweep(
    tape: Rows,
    cursor: int,
    wires: Integers,
    arcs: NDArray[np.bool_],
    lengths: Integers,
    prices: NDArray[np.uint16],
    heat: int,
    random: Integers,
    slots: Integers,
    places: Integers,
    action: Integers,
    network: Rows,
    work: Integers,
) -> tuple[int, int]:
    done, phase, advanced, windows_left = 0, 0, True, len(tape) - cursor
    while cursor < len(tape):
        if advanced and windows_left and cursor - done > _LONGEST and tape[cursor, KIND] == CX:
            windows_left -= 1
            span = grow(tape, cursor, wires, slots, places, random)
            problem = _problem(slots, arcs)
            price, cnots = _read_action(tape, cursor, span, places, slots, problem, lengths, action)
            table, problem = prices[TABLE_NUMBER[problem]], STANDARD_PROBLEM[problem]
            if not table[-1]:
                tabulate(table, problem, work)
            size = _write_network(action, table, problem, price, cnots, lengths, heat, random, network)
            if size >= 0:
                phase += action[_POWER, 0]
                cursor, advanced = splice(tape, cursor, span, places, slots, network, size), False
                continue
        if tape[cursor, KIND] != DELETED:
            advanced |= tape[cursor, KIND] == CX
            copy_row(tape, cursor, tape, done)
            finish(tape, done, wires)
            done += 1
        cursor += 1
    return done, phase


@subroutine
def _problem(slots: Integers, arcs: NDArray[np.bool_]) -> int:
    problem, last = 0, len(arcs) - 1
    for move in range(FIRST_HADAMARD):
        a, b = slots[PAIRS[move, 0], WIRE], slots[PAIRS[move, 1], WIRE]
        if a >= 0 and b >= 0 and arcs[min(a, last), min(b, last)]:
            problem |= 8 << move
    for slot in range(3):
        problem |= slots[slot, START_FRAME] << slot
    return problem


@subroutine
def _add_phase(action: Integers, parity: int, power: int) -> None:
    if parity & _NEGATED:
        action[_POWER, 0] += power
        power = -power
    action[_POWER, parity & 7] += power


@subroutine
def _read_action(
    tape: Rows,
    start: int,
    span: int,
    places: Integers,
    slots: Integers,
    problem: int,
    lengths: Integers,
    action: Integers,
) -> tuple[int, int]:
    """Fill ``action`` from the window's gates. Returns their price and their CNOTs."""
    number, parity, frame = action[_NUMBER], action[_PARITY], action[_END_FRAME]
    price = cnots = 0
    for p in range(8):
        action[_POWER, p] = 0
    for slot in range(3):
        name, opens = STANDARD_WIRE[problem, slot], slots[slot, OPENING] >= 0
        number[name], parity[name] = slots[slot, WIRE], 1 << name
        frame[name] = slots[slot, START_FRAME] ^ opens
        price += GATE_PRICE * opens
    for row in range(start, start + span):
        if places[row - start] != INSIDE:
            continue
        kind, first, second, value = tape[row, KIND], tape[row, FIRST], tape[row, SECOND], tape[row, VALUE]
        a = (first == number[1]) + 2 * (first == number[2])
        b = (second == number[1]) + 2 * (second == number[2])
        price += GATE_PRICE * lengths[kind, value]
        cnots += kind == CX
        if kind == H:
            frame[a] ^= 1
        elif kind != CX:
            if (kind == X) == (frame[a] == 0):
                parity[a] ^= _NEGATED
            else:
                _add_phase(action, parity[a], PAULI_Z if kind == X else value)
        elif frame[a] != frame[b]:  # A CZ: an S on each parity, undone on their sum.
            for term, power in ((parity[a], 2), (parity[b], 2), (parity[a] ^ parity[b], 6)):
                _add_phase(action, term, power)
        elif frame[a]:
            parity[a] ^= parity[b]
        else:
            parity[b] ^= parity[a]
    return price + cnots, cnots


@subroutine
def _share_flips(action: Integers, random: Integers) -> tuple[int, int]:
    """The fewest X gates at the window's start and end, as masks of wires. Adjusts the powers to match."""
    fewest, flips_in, flips_out, offset = 7, 0, 0, draw(random, 8)
    for candidate in range(8):
        before, after = candidate ^ offset, 0
        for wire in range(3):
            parity = action[_PARITY, wire]
            after |= ((_ONES[parity & before] ^ parity >> 3) & 1) << wire
        if _ONES[before] + _ONES[after] < fewest:
            fewest, flips_in, flips_out = _ONES[before] + _ONES[after], before, after
    for p in range(1, 8):
        if _ONES[p & flips_in] & 1:
            action[_POWER, 0] += action[_POWER, p]
            action[_POWER, p] *= -1
    return flips_in, flips_out


@subroutine
def _cheapest_powers(
    action: Integers, table: NDArray[np.uint16], lengths: Integers, random: Integers
) -> tuple[int, int]:
    """Change the powers to the equivalent ones with the cheapest network. Returns its price and end state."""
    powers, parity, frame = action[_POWER], action[_PARITY], action[_END_FRAME]
    matrix = MATRIX_NUMBER[parity[0] & 7, parity[1] & 7, parity[2] & 7]
    unphased = state_of(matrix, frame[0] | frame[1] << 1 | frame[2] << 2)
    least, state, idle, offset = NO_NETWORK, unphased, 0, draw(random, len(IDLE_POLYNOMIALS))
    for candidate in range(len(IDLE_POLYNOMIALS)):
        end, extra = unphased, 0
        for p in range(1, 8):
            power = powers[p] + IDLE_POLYNOMIALS[candidate ^ offset, p] & 7
            end |= (power != 0) << p - 1
            extra += lengths[PHASE, power] - (power != 0)
        if table[end] + GATE_PRICE * extra < least:
            least, state, idle = table[end] + GATE_PRICE * extra, end, candidate ^ offset
    for p in range(1, 8):
        powers[p] = powers[p] + IDLE_POLYNOMIALS[idle, p] & 7
    return least, state


@subroutine
def _write_network(
    action: Integers,
    table: NDArray[np.uint16],
    problem: int,
    old_price: int,
    old_cnots: int,
    lengths: Integers,
    heat: int,
    random: Integers,
    network: Rows,
) -> int:
    """Write a network for ``action``, last gate first. Returns its rows, or -1 if the old one is better."""
    flips_in, flips_out = _share_flips(action, random)
    price, state = _cheapest_powers(action, table, lengths, random)
    price += GATE_PRICE * (_ONES[flips_in] + _ONES[flips_out])
    if price > old_price or price % GATE_PRICE > old_cnots:
        return -1
    # One more gate, which may be a CNOT. It cannot reach an unused third wire, as that takes two.
    detour = GATE_PRICE + 2 if draw(random, 100) < heat else 0
    allowance = old_price + detour
    size = _put_flips(network, 0, flips_out, state >> 7, action)
    while table[state]:
        move = draw(random, MOVES)
        before = moved(state, move, problem >> 3)
        if before < 0 or (move >= FIRST_PHASE and before > state):
            continue
        excess = GATE_PRICE + (move < FIRST_HADAMARD) + table[before] - table[state]
        if excess > detour:
            continue
        detour -= excess
        if move < FIRST_HADAMARD:
            kind, a, b, value = CX, PAIRS[move, 0], PAIRS[move, 1], 0
        else:
            a = b = move % 3
            kind = H if move < FIRST_PHASE else PHASE
            value = 0 if kind == H else action[_POWER, MATRICES[state >> 10, a]]
        put_row(network, size, kind, action[_NUMBER, a], action[_NUMBER, b], value)
        size, state = size + 1, before
    size = _put_flips(network, size, flips_in, problem, action)
    # The tables count Hadamards and flips as one gate each, which the basis may not allow.
    for row in range(size):
        allowance -= GATE_PRICE * lengths[network[row, KIND], network[row, VALUE]]
    return size if allowance >= 0 else -1


@subroutine
def _put_flips(network: Rows, size: int, flips: int, frames: int, action: Integers) -> int:
    for wire in range(3):
        if flips >> wire & 1:
            hidden, number = frames >> wire & 1, action[_NUMBER, wire]
            put_row(network, size, PHASE if hidden else X, number, number, PAULI_Z * hidden)
            size += 1
    return size
