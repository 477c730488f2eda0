"""Replacing three-wire windows of a circuit by shortest networks on the device's edges.

A window that is already shortest is replaced too, by a random one of equal length. Gates then drift
between overlapping windows, and meet partners that no single window holds.
"""

import numpy as np
from numpy.typing import NDArray

from ..core.kernels import bare_kernel, subroutine
from .networks import (
    FIRST_HADAMARD,
    FIRST_PHASE,
    GATE_PRICE,
    IDLE_POLYNOMIALS,
    MATRICES,
    MATRIX_NUMBER,
    MOVES,
    NO_NETWORK,
    PAIRS,
    STANDARD_PROBLEM,
    STANDARD_WIRE,
    STATES,
    PRICES,
    TABLE_NUMBER,
    moved,
    state_of,
    tabulate,
)
from .rows import AXES, CX, DELETED, FIRST, KIND, NO_AXIS, PAULI_Z, PHASE, SECOND, VALUE, H, Integers, Rows, X

_REACH = 128
"""The rows that one window may span."""
_LONGEST = 64
"""More rows than any shortest network has."""

# Where a spanned row goes.
_BEFORE, _INSIDE, _AFTER = range(3)
# What is known of each wire: the axes of its gates inside and after the window, its place in the window
# counted from one, its last row before the window, and its last finished row.
_INSIDE_AXES, _AFTER_AXES, _SLOT, _RECENT, _FINISHED = range(5)
# What is known of each slot of the window: its wire, its frames, and the row of a Hadamard that opens it.
_WIRE, _START_FRAME, _FRAME, _OPENING = range(4)
_NEGATED = 8
"""Added to a parity under an X gate."""
_ONES = np.array([mask.bit_count() for mask in range(8)])


@subroutine
def _draw(random: Integers, bound: int) -> int:
    random[0] = (random[0] * 25214903917 + 11) & (1 << 48) - 1
    return (random[0] >> 24) * bound >> 24


@subroutine
def _put(rows: Rows, at: int, kind: int, first: int, second: int, value: int) -> None:
    rows[at, KIND], rows[at, FIRST], rows[at, SECOND], rows[at, VALUE] = kind, first, second, value


@subroutine
def _copy(source: Rows, row: int, rows: Rows, at: int) -> None:
    for column in range(4):
        rows[at, column] = source[row, column]


def backwards(rows: Rows, width: int) -> Rows:
    """The live rows from last to first, depth first, so that neighbours on a wire stay close.

    Every gate that is rewritten is a symmetric matrix, so this is the transpose, and the same rules hold.
    """
    earlier, waiting = np.empty((len(rows), 2), np.int64), np.zeros(len(rows), np.int64)
    result = np.empty_like(rows)
    return result[: _backwards(rows, result, earlier, waiting, np.full(width, -1, np.int64))]


@bare_kernel
def _backwards(rows: Rows, result: Rows, earlier: Integers, waiting: Integers, last: Integers) -> int:
    for gate in range(len(rows)):
        if rows[gate, KIND] != DELETED:
            for side in range(2):
                earlier[gate, side] = last[rows[gate, FIRST + side]]
                if earlier[gate, side] >= 0:
                    waiting[earlier[gate, side]] += 1
            last[rows[gate, FIRST]] = last[rows[gate, SECOND]] = gate
    ready = last  # No two ready gates share a wire.
    size = count = 0
    for gate in range(len(rows)):
        if rows[gate, KIND] != DELETED and waiting[gate] == 0:
            ready[size] = gate
            size += 1
    while size:
        size -= 1
        gate = ready[size]
        _copy(rows, gate, result, count)
        count += 1
        for side in range(2):
            other = earlier[gate, side]
            if other >= 0:
                waiting[other] -= 1
                if waiting[other] == 0:
                    ready[size] = other
                    size += 1
    return count


def resynthesise(
    rows: Rows,
    room: int,
    width: int,
    arcs: NDArray[np.bool_],
    length: Integers,
    random: Integers,
) -> tuple[Rows, int]:
    """Rewrite a window from each CNOT in turn. Returns the new rows and the global phase that they lack.

    ``length[kind, value]`` counts a row's gates, and ``room`` is at least their sum. The last row and
    column of ``arcs`` stand for all higher wires.
    """
    # Finished rows grow from the front and the others wait at the back, so a window is rewritten in place.
    # There is at most one window for each CNOT, and it leaves at most three deleted Hadamards behind.
    tape = np.empty((4 * room, 4), np.int32)
    start = len(tape) - len(rows)
    tape[start:] = rows
    wires = np.zeros((width, 5), np.int64)
    wires[:, _RECENT:] = -1
    slots, places = np.empty((3, 4), np.int64), np.empty(_REACH, np.int64)
    scratch, network = np.empty((6, STATES), np.int64), np.empty((_LONGEST + _REACH, 4), np.int32)
    size, phase = _sweep(tape, start, wires, slots, places, arcs, length, PRICES, random, scratch, network)
    return tape[:size], phase


@bare_kernel
def _sweep(
    tape: Rows,
    cursor: int,
    wires: Integers,
    slots: Integers,
    places: Integers,
    arcs: NDArray[np.bool_],
    length: Integers,
    prices: NDArray[np.uint16],
    random: Integers,
    scratch: Integers,
    network: Rows,
) -> tuple[int, int]:
    done, phase, advanced = np.int64(0), 0, True
    while cursor < len(tape):
        if advanced and tape[cursor, KIND] == CX:
            span = _grow(tape, cursor, wires, slots, places, random)
            size, lacking = _shortest(
                tape, cursor, span, places, slots, arcs, length, prices, random, scratch, network
            )
            if size >= 0:
                phase += lacking
                cursor = _splice(tape, cursor, span, places, slots, network, size)
                advanced = False
                continue
        if tape[cursor, KIND] != DELETED:
            advanced |= tape[cursor, KIND] == CX
            _copy(tape, cursor, tape, done)
            for column in (FIRST, SECOND):
                wires[tape[done, column], _RECENT] = wires[tape[done, column], _FINISHED] = done
            done += 1
        cursor += 1
    return done, phase


@subroutine
def _grow(
    tape: Rows, start: int, wires: Integers, slots: Integers, places: Integers, random: Integers
) -> int:
    """Grow a window from the CNOT at ``start``: fill ``slots`` and ``places``, and return the rows spanned.

    A row joins if it commutes with all that must follow the window, and suits the frames.
    """
    for slot in range(3):
        slots[slot, _WIRE] = slots[slot, _OPENING] = -1
        slots[slot, _START_FRAME] = slots[slot, _FRAME] = 0
    choices = _draw(random, np.int64(64))
    takes_flips, takes_cz, passes_a_wire = choices & 3 != 0, choices & 4 != 0, choices & 24 == 0
    used = span = scanned = 0
    for row in range(start, min(start + _REACH, len(tape))):
        kind, a, b = tape[row, KIND], tape[row, FIRST], tape[row, SECOND]
        axis_a, axis_b = AXES[kind, 0], AXES[kind, 1]
        slot_a, slot_b = wires[a, _SLOT] - 1, wires[b, _SLOT] - 1
        after_a, after_b = wires[a, _AFTER_AXES], wires[b, _AFTER_AXES]
        held = (after_a and after_a | axis_a == NO_AXIS) or (after_b and after_b | axis_b == NO_AXIS)
        joins = False
        if held or (used and max(slot_a, slot_b) < 0):
            pass
        elif kind == H:
            joins = True
            slots[slot_a, _FRAME] ^= 1
        elif kind == X:
            joins = takes_flips
        elif kind == PHASE:
            joins = slots[slot_a, _FRAME] == 0 or (takes_flips and tape[row, VALUE] == PAULI_Z)
        elif kind == CX and min(slot_a, slot_b) >= 0:
            joins = (
                slots[slot_a, _FRAME] <= slots[slot_b, _FRAME]
                if takes_cz
                else (slots[slot_a, _FRAME] == slots[slot_b, _FRAME])
            )
        elif kind == CX and used == 2 and passes_a_wire:
            passes_a_wire = False
        elif kind == CX and used < 3:
            joins = True
            frame = slots[max(slot_a, slot_b), _FRAME] if used else -1
            for wire in (a, b):
                if wires[wire, _SLOT] == 0:
                    recent = wires[wire, _RECENT]
                    opens = recent >= 0 and tape[recent, KIND] == H
                    if frame < 0:
                        frame = choices >> 5 if opens else 0
                    slots[used, _WIRE], slots[used, _OPENING] = wire, (recent if opens else -1)
                    slots[used, _START_FRAME], slots[used, _FRAME] = frame ^ opens, frame
                    used += 1
                    wires[wire, _SLOT] = used
        scanned += 1
        inside_a, inside_b = wires[a, _INSIDE_AXES], wires[b, _INSIDE_AXES]
        if joins:
            places[row - start], span = _INSIDE, scanned
            wires[a, _INSIDE_AXES] |= axis_a
            wires[b, _INSIDE_AXES] |= axis_b
        elif (
            held or (inside_a and inside_a | axis_a == NO_AXIS) or (inside_b and inside_b | axis_b == NO_AXIS)
        ):
            places[row - start] = _AFTER
            wires[a, _AFTER_AXES] |= axis_a
            wires[b, _AFTER_AXES] |= axis_b
            closed = 0
            for slot in range(used):
                closed += wires[slots[slot, _WIRE], _AFTER_AXES] == NO_AXIS
            if closed >= 2:
                break
        else:
            places[row - start] = _BEFORE
            wires[a, _RECENT] = wires[b, _RECENT] = row
            for slot in (slot_a, slot_b):
                if slot >= 0:  # This row cannot pass an opening Hadamard, so the window gives that up.
                    slots[slot, _START_FRAME] ^= slots[slot, _OPENING] >= 0
                    slots[slot, _OPENING] = -1
    for row in range(start, start + scanned):
        for column in (FIRST, SECOND):
            wire = tape[row, column]
            wires[wire, _INSIDE_AXES] = wires[wire, _AFTER_AXES] = wires[wire, _SLOT] = 0
            wires[wire, _RECENT] = wires[wire, _FINISHED]
    return span


@subroutine
def _add_phase(powers: Integers, parity: int, power: int) -> None:
    """Add a phase on a parity that may be negated. Entry 0 collects the global phase."""
    if parity & _NEGATED:
        powers[0] += power
        power = -power
    powers[parity & 7] += power


@subroutine
def _shortest(
    tape: Rows,
    start: int,
    span: int,
    places: Integers,
    slots: Integers,
    arcs: NDArray[np.bool_],
    length: Integers,
    prices: NDArray[np.uint16],
    random: Integers,
    scratch: Integers,
    network: Rows,
) -> tuple[int, int]:
    """Write a shortest equivalent of the window into ``network``, last gate first.

    Returns its rows and the global phase that it lacks, or -1 rows if it has more gates or more CNOTs.
    """
    powers, parity, wire_of, frame = scratch[2], scratch[3], scratch[4], scratch[5]
    problem = old_price = 0
    for move in range(FIRST_HADAMARD):
        a, b = slots[PAIRS[move, 0], _WIRE], slots[PAIRS[move, 1], _WIRE]
        if min(a, b) >= 0 and arcs[min(a, len(arcs) - 1), min(b, len(arcs) - 1)]:
            problem |= 8 << move
    for slot in range(3):
        problem |= slots[slot, _START_FRAME] << slot
    for slot in range(3):
        name = STANDARD_WIRE[problem, slot]
        opens = slots[slot, _OPENING] >= 0
        wire_of[name], parity[name], frame[name] = (
            slots[slot, _WIRE],
            1 << name,
            slots[slot, _START_FRAME] ^ opens,
        )
        old_price += GATE_PRICE * opens
    table = prices[TABLE_NUMBER[problem]]
    problem = np.int64(STANDARD_PROBLEM[problem])

    for p in range(8):
        powers[p] = 0
    old_cnots = 0
    for row in range(start, start + span):
        if places[row - start] != _INSIDE:
            continue
        kind, value = tape[row, KIND], np.int64(tape[row, VALUE])
        a = (tape[row, FIRST] == wire_of[1]) + 2 * (tape[row, FIRST] == wire_of[2])
        b = (tape[row, SECOND] == wire_of[1]) + 2 * (tape[row, SECOND] == wire_of[2])
        old_price += GATE_PRICE * length[kind, value] + (kind == CX)
        old_cnots += kind == CX
        if kind == H:
            frame[a] ^= 1
        elif kind != CX:
            if (kind == X) == (frame[a] == 0):
                parity[a] ^= _NEGATED
            else:
                _add_phase(powers, parity[a], PAULI_Z if kind == X else value)
        elif frame[a] != frame[b]:  # A CZ: an S on each parity, undone on their sum.
            for term, power in ((parity[a], 2), (parity[b], 2), (parity[a] ^ parity[b], 6)):
                _add_phase(powers, term, power)
        elif frame[a]:
            parity[a] ^= parity[b]
        else:
            parity[b] ^= parity[a]
    if old_price <= GATE_PRICE + 1:
        return -1, 0
    if not table[-1]:
        tabulate(table, problem, scratch)

    # X gates go at the two ends, shared out so that there are fewest.
    flips_in = flips_out = 0
    fewest, offset = 7, _draw(random, np.int64(8))
    for candidate in range(8):
        before, after = candidate ^ offset, 0
        for wire in range(3):
            after |= ((_ONES[parity[wire] & before] ^ parity[wire] >> 3) & 1) << wire
        if _ONES[before] + _ONES[after] < fewest:
            fewest, flips_in, flips_out = _ONES[before] + _ONES[after], before, after
    for p in range(1, 8):
        if _ONES[p & flips_in] & 1:
            powers[0] += powers[p]
            powers[p] = -powers[p]

    matrix = np.int64(MATRIX_NUMBER[parity[0] & 7, parity[1] & 7, parity[2] & 7])
    frames = frame[0] | frame[1] << 1 | frame[2] << 2
    least, state, idle = NO_NETWORK, 0, 0
    offset = _draw(random, len(IDLE_POLYNOMIALS))
    for candidate in range(len(IDLE_POLYNOMIALS)):
        phased = extra = 0
        for p in range(1, 8):
            power = powers[p] + IDLE_POLYNOMIALS[candidate ^ offset, p] & 7
            phased |= (power != 0) << p - 1
            extra += length[PHASE, power] - (power != 0)
        price = table[state_of(matrix, frames, phased)] + GATE_PRICE * extra
        if price < least:
            least, state, idle = price, state_of(matrix, frames, phased), candidate ^ offset
    if least + GATE_PRICE * fewest > old_price or least % GATE_PRICE > old_cnots:
        return -1, 0

    size = _put_flips(network, np.int64(0), flips_out, frames, wire_of)
    while table[state]:
        move = _draw(random, np.int64(MOVES))
        before = moved(state, move, problem >> 3)
        if before < 0 or table[before] + GATE_PRICE + (move < FIRST_HADAMARD) != table[state]:
            continue
        if move < FIRST_HADAMARD:
            kind, a, b, value = CX, PAIRS[move, 0], PAIRS[move, 1], 0
        elif move < FIRST_PHASE:
            kind, a, b, value = H, move - FIRST_HADAMARD, move - FIRST_HADAMARD, 0
        else:
            p = MATRICES[state >> 10, move - FIRST_PHASE]
            kind, a, b, value = (
                PHASE,
                move - FIRST_PHASE,
                move - FIRST_PHASE,
                powers[p] + IDLE_POLYNOMIALS[idle, p] & 7,
            )
        _put(network, size, kind, wire_of[a], wire_of[b], value)
        size += 1
        state = before
    size = _put_flips(network, size, flips_in, problem & 7, wire_of)
    # The tables count Hadamards and flips as one gate each, which the basis may not allow.
    for row in range(size):
        old_price -= GATE_PRICE * length[network[row, KIND], network[row, VALUE]]
    return (size if old_price >= 0 else -1), powers[0]


@subroutine
def _put_flips(network: Rows, size: int, flips: int, frames: int, wire_of: Integers) -> int:
    for wire in range(3):
        if flips >> wire & 1:
            hidden = frames >> wire & 1
            _put(network, size, PHASE if hidden else X, wire_of[wire], wire_of[wire], PAULI_Z * hidden)
            size += 1
    return size


@subroutine
def _splice(
    tape: Rows, start: int, span: int, places: Integers, slots: Integers, network: Rows, size: int
) -> int:
    """Put ``network`` in the window's place, keeping the span's end fixed. Returns its new start."""
    for slot in range(3):
        if slots[slot, _OPENING] >= 0:
            tape[slots[slot, _OPENING], KIND] = DELETED
    ahead = size
    at = start + span
    for row in range(start + span - 1, start - 1, -1):
        if places[row - start] == _AFTER:
            at -= 1
            _copy(tape, row, tape, at)
        elif places[row - start] == _BEFORE and tape[row, KIND] != DELETED:
            _copy(tape, row, network, ahead)
            ahead += 1
    for row in range(ahead):
        at -= 1
        _copy(network, row, tape, at)
    return at
