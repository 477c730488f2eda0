"""Cutting a window out of a segment, and putting other gates in its place.

``cut`` marks each gate from the window's first on as INSIDE it, OUTSIDE (it can run before it), LATER (it
must run after it) or a GAP. Invariant: no gate inside follows a LATER one on any wire, so the window can be
taken as one block. The new gates may differ from the old by one-qubit Cliffords and by a permutation of free
wires, and ``replace`` renames all later gates to match.
"""

from __future__ import annotations

from ...jit.kernels import inlined
from ...jit.records import Record
from ..paulis import CLIFFORD, FENCE
from ..tuning import FIXED
from .segment import GAP, INSIDE, LATER, OUTSIDE, Plan, Segment


@inlined
def cut(segment: Segment, plan: Plan, first: int) -> tuple[int, int]:
    """Mark each gate's side of a window that grows from ``first``. Returns its wires, and its last gate."""
    gates, notes, wires, qubits = segment.gates, segment.notes, segment.wires, segment.qubits
    for wire in range(len(wires)):
        wires[wire].now, wires[wire].is_later = wires[wire].clock, False
    size = open_wires = 1
    segment.members[0], wires[gates[first].a].place = gates[first].a, 0
    qubits[0].parent, qubits[0].start = 0, wires[gates[first].a].clock
    moves = taken = 0
    last, fences_are_later, fence_end = first, False, first
    for number in range(first, min(len(gates), first + FIXED.reach)):
        gate, note = gates[number], notes[number]
        left, right = wires[gate.a], wires[gate.b]
        if gate.term <= FENCE:
            # An operation's qubits stay together, and operations stay in order.
            fence_end = max(fence_end, number)
            while fence_end < len(gates) and gates[fence_end].term == gate.term:
                other = wires[gates[fence_end].a]
                fences_are_later = fences_are_later or other.is_later or other.place >= 0
                fence_end += 1
            note.side = LATER if fences_are_later else OUTSIDE
        elif not gate.p:
            note.side = GAP
        elif left.is_later or right.is_later:
            note.side = LATER
        elif left.place < 0 and right.place < 0:
            note.side = OUTSIDE
            if gate.q:
                left.now = right.now = max(left.now, right.now) + 1
        elif (left.place < 0 or right.place < 0) and size == plan.wires:
            note.side = LATER
        else:
            if left.place < 0 or right.place < 0:
                newcomer = gate.a if left.place < 0 else gate.b
                qubits[size].parent, qubits[size].start = max(left.place, right.place), wires[newcomer].now
                segment.members[size], wires[newcomer].place = newcomer, size
                size, open_wires = size + 1, open_wires + 1
            note.side, taken = INSIDE, taken + 1
            if gate.q:
                qubits[left.place].tail, qubits[right.place].tail = note.tail_a, note.tail_b
                left.now = right.now = max(left.now, right.now) + 1
                moves, last = moves + 1, number
        if note.side == LATER:
            open_wires -= left.place >= 0 and not left.is_later
            left.is_later = True
            open_wires -= right.place >= 0 and not right.is_later
            right.is_later = True
        if open_wires == 0 or moves == plan.moves or taken == len(segment.local):
            break
    # A rotation after its wire's last move would only distract the search.
    moved, covered = 0, (1 - plan.overlap) * moves
    for number in range(last, first - 1, -1):
        gate, note = gates[number], notes[number]
        if note.side == INSIDE and gate.q:
            moved |= 1 << wires[gate.a].place | 1 << wires[gate.b].place
            moves -= 1
            note.is_covered |= moves <= covered
        elif note.side == INSIDE and not moved >> wires[gate.a].place & 1:
            note.side = LATER
    return size, last


@inlined
def replace(segment: Segment, plan: Plan, first: int, last: int, size: int, count: int, length: int) -> None:
    """Put the gates found between those outside the window and those after it, and rename what follows."""
    gates = segment.gates
    notes = segment.notes
    found = segment.found
    images = segment.images
    members = segment.members
    place = first
    later = 0
    for number in range(first, last + 1):
        if notes[number].side == LATER:
            segment.later[later], segment.later_notes[later] = gates[number], notes[number]
            later += 1
        elif notes[number].side == OUTSIDE:
            gates[place], notes[place] = gates[number], notes[number]
            place += 1
    moves = 0
    for number in range(length - 1, -1, -1):
        gate = found[number]
        moves += gate.q > 0
        notes[place + length - 1 - number].is_covered = moves <= (1 - plan.overlap) * (length - count) + 1
        if gate.term == CLIFFORD:
            for string in range(1, 4 * size):
                images[string] = _turned(images[string], gate)
    for number in range(length):
        gate, note = found[number], notes[place + length - 1 - number]
        left, right = segment.qubits[gate.a], segment.qubits[gate.b]
        note.tail_a, note.tail_b = left.tail, right.tail
        if gate.q:
            left.tail = right.tail = max(left.tail, right.tail) + 1
        gate.a, gate.b = members[gate.a], members[gate.b]
        gate.term = segment.terms[gate.term] if gate.term >= 0 else CLIFFORD
        gates[place + length - 1 - number] = gate
    place += length
    for number in range(place, last + 1):
        if number - place < later:
            gates[number], notes[number] = segment.later[number - place], segment.later_notes[number - place]
        else:
            gates[number].p = gates[number].q = 0
            gates[number].b, gates[number].term = gates[number].a, CLIFFORD

    for string in range(4 * size):
        target = 0
        while images[string] >> 2 * target > 3:
            target += 1
        pauli = images[string] >> 2 * target
        images[string] = 4 * members[target] + pauli if string & 3 else 4 * members[string >> 2]
    for number in range(place, len(gates)):
        gate = gates[number]
        left_code, right_code = _renamed(segment, 4 * gate.a + gate.p), _renamed(segment, 4 * gate.b + gate.q)
        gate.a = left_code >> 2
        gate.p = left_code & 3
        gate.b = (right_code if gate.q else left_code) >> 2
        gate.q = right_code & 3
    for code in range(len(segment.carried)):
        segment.carried[code] = _renamed(segment, segment.carried[code])


@inlined
def _turned(string: int, move: Record) -> int:
    on_a, on_b = string >> 2 * move.a & 3, string >> 2 * move.b & 3
    clashes = (on_a != 0 and on_a != move.p) != (on_b != 0 and on_b != move.q)
    return string ^ (move.p << 2 * move.a | move.q << 2 * move.b) if clashes else string


@inlined
def _renamed(segment: Segment, code: int) -> int:
    place = segment.wires[code >> 2].place
    return code if place < 0 else segment.images[4 * place + (code & 3)]
