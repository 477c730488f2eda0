"""Cutting three-wire windows out of a circuit, and putting other gates in their place.

A window is two arrays. ``slots`` describes its wires, and ``places`` says of each row that it spans whether
that row is inside it, or goes before or after it. Frames are as in ``shortest_networks``.
"""

import numpy as np

from ..jit.kernels import inlined, subroutine
from .rows import (
    AXES,
    BOTH_BITS,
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
)
from .tuning import TUNING

REACH = TUNING.window
BEFORE, INSIDE, AFTER = range(3)
WIRE, START_FRAME, FRAME, OPENING = range(4)
"""The columns of ``slots``. A slot may open with an earlier Hadamard, whose row this is."""

# What is known of each wire: the axes of its gates inside and after the window, its slot counted from one,
# its last row before the window, and its last finished row.
_INSIDE_AXES, _AFTER_AXES, _SLOT, _RECENT, _FINISHED = range(5)


def fresh_wires(width: int) -> Integers:
    """What is known of each wire when a sweep begins."""
    wires = np.zeros((width, 5), np.int64)
    wires[:, _RECENT:] = -1
    return wires


@subroutine
def draw(random: Integers, bound: int) -> int:
    """A number below ``bound``, from a linear congruential generator whose state is ``random[0]``."""
    random[0] = (random[0] * 25214903917 + 11) & (1 << 48) - 1
    return (random[0] >> 24) * bound >> 24


@subroutine
def finish(tape: Rows, row: int, wires: Integers) -> None:
    """Note that ``row`` is now the last finished one on its wires."""
    for side in range(2):
        wire = tape[row, FIRST + side]
        wires[wire, _RECENT] = wires[wire, _FINISHED] = row


@inlined
def _clash(axes: int, axis: int) -> bool:
    """Whether a gate along ``axis`` cannot pass those along ``axes`` on its wire, which may be none."""
    return axes != 0 and axes | axis == BOTH_BITS


@subroutine
def grow(tape: Rows, start: int, wires: Integers, slots: Integers, places: Integers, random: Integers) -> int:
    """Grow a window from the CNOT at ``start``: fill ``slots`` and ``places``, and return the rows spanned.

    A row joins if it commutes with all that must follow the window, and suits the frames.
    """
    for slot in range(3):
        slots[slot, WIRE] = slots[slot, OPENING] = -1
        slots[slot, START_FRAME] = slots[slot, FRAME] = 0
    # Windows differ from sweep to sweep in what they take, and in their third wire.
    choices = draw(random, 64)
    takes_flips, takes_cz, passes_a_wire = choices & 3 != 0, choices & 4 != 0, choices & 24 == 0
    used = span = scanned = 0
    for row in range(start, min(start + REACH, len(tape))):
        kind, a, b = tape[row, KIND], tape[row, FIRST], tape[row, SECOND]
        axis_a, axis_b = AXES[kind, 0], AXES[kind, 1]
        slot_a, slot_b = wires[a, _SLOT] - 1, wires[b, _SLOT] - 1
        held = _clash(wires[a, _AFTER_AXES], axis_a) or _clash(wires[b, _AFTER_AXES], axis_b)
        joins = False
        if held or (used and max(slot_a, slot_b) < 0):
            pass
        elif kind == H:
            joins = True
            slots[slot_a, FRAME] ^= 1
        elif kind == X:
            joins = takes_flips
        elif kind == PHASE:
            joins = slots[slot_a, FRAME] == 0 or (takes_flips and tape[row, VALUE] == PAULI_Z)
        elif kind == CX and min(slot_a, slot_b) >= 0:
            control, target = slots[slot_a, FRAME], slots[slot_b, FRAME]
            joins = control == target or (takes_cz and control < target)
        elif kind == CX and used == 2 and passes_a_wire:
            passes_a_wire = False
        elif kind == CX and used < 3:
            joins = True
            frame = slots[max(slot_a, slot_b), FRAME] if used else -1
            for wire in (a, b):
                if wires[wire, _SLOT] == 0:
                    recent = wires[wire, _RECENT]
                    opens = recent >= 0 and tape[recent, KIND] == H
                    if frame < 0:
                        frame = choices >> 5 if opens else 0
                    slots[used, WIRE], slots[used, OPENING] = wire, (recent if opens else -1)
                    slots[used, START_FRAME], slots[used, FRAME] = frame ^ opens, frame
                    used += 1
                    wires[wire, _SLOT] = used
        scanned += 1
        if joins:
            places[row - start], span = INSIDE, scanned
            wires[a, _INSIDE_AXES] |= axis_a
            wires[b, _INSIDE_AXES] |= axis_b
        elif held or _clash(wires[a, _INSIDE_AXES], axis_a) or _clash(wires[b, _INSIDE_AXES], axis_b):
            places[row - start] = AFTER
            wires[a, _AFTER_AXES] |= axis_a
            wires[b, _AFTER_AXES] |= axis_b
            closed = 0
            for slot in range(used):
                closed += wires[slots[slot, WIRE], _AFTER_AXES] == BOTH_BITS
            if closed >= 2:
                break
        else:
            places[row - start] = BEFORE
            wires[a, _RECENT] = wires[b, _RECENT] = row
            for slot in (slot_a, slot_b):
                if slot >= 0:  # This row cannot pass an opening Hadamard, so the window gives that up.
                    slots[slot, START_FRAME] ^= slots[slot, OPENING] >= 0
                    slots[slot, OPENING] = -1
    for row in range(start, start + scanned):
        for side in range(2):
            wire = tape[row, FIRST + side]
            wires[wire, _INSIDE_AXES] = wires[wire, _AFTER_AXES] = wires[wire, _SLOT] = 0
            wires[wire, _RECENT] = wires[wire, _FINISHED]
    return span


@subroutine
def splice(
    tape: Rows, start: int, span: int, places: Integers, slots: Integers, network: Rows, size: int
) -> int:
    """Put ``network`` in the window's place, keeping the span's end fixed. Returns its new start."""
    for slot in range(3):
        if slots[slot, OPENING] >= 0:
            tape[slots[slot, OPENING], KIND] = DELETED
    ahead = size
    at = start + span
    for row in range(start + span - 1, start - 1, -1):
        if places[row - start] == AFTER:
            at -= 1
            copy_row(tape, row, tape, at)
        elif places[row - start] == BEFORE and tape[row, KIND] != DELETED:
            copy_row(tape, row, network, ahead)
            ahead += 1
    for row in range(ahead):
        at -= 1
        copy_row(network, row, tape, at)
    return at
