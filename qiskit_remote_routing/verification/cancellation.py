"""Cancelling two circuits against each other, at any width.

A *stretch* is the gates between two fences. Each fence is matched with one of the other circuit, and the
bodies of control flow are cancelled as problems of their own.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from functools import cache
from itertools import groupby
from math import cos, sin, sqrt
from typing import NamedTuple, cast

from .dense import with_boxes
from .miter import Miter
from .paulis import Pauli, X, Z
from .posing import without_unseen_blocks
from .question import (
    FINE,
    ROUNDING,
    Agreement,
    Block,
    Budget,
    Different,
    Fence,
    Problem,
    Side,
    Undecided,
    fuse,
)

_MOST_WAITING = 2000  # The gates that may be put off past a fence on other wires.
_MOST_TERMS = _MOST_ROTATIONS = 64


class _Waiting(NamedTuple):
    """A fence of the original, with a mark and two pins on the stack for each of its wires."""

    fence: Fence
    marks: dict[int, tuple[Pauli, Pauli]]
    pins: list[int]


def cancel(problem: Problem, budget: Budget, with_phase: bool) -> Agreement:
    """How the sides agree on every input. Raises ``Different`` or ``Undecided`` otherwise."""
    with_phase &= not problem.measured
    # A compiler works from the gates as they are written, or from the KAK form of their blocks.
    boxed = cache(lambda: with_boxes(problem))
    for undo in (Miter.undo, Miter.undo_blocks):
        attempt = Cancellation(problem, budget, with_phase, ROUNDING)
        try:
            return attempt.run(undo)
        except Undecided as limit:
            doubt = limit
        if (other := boxed()) is not None:
            with suppress(Undecided):
                return Cancellation(other, budget, with_phase, ROUNDING).run(undo)
    if problem.fences and (trimmed := without_unseen_blocks(problem)) is not None:
        with suppress(Undecided):
            return Cancellation(trimmed, budget, with_phase, ROUNDING).run(Miter.undo)
    # What was taken for rounding may have been small angles, spelled exactly.
    if attempt.miter.stack.rounded > FINE:
        with suppress(Undecided):
            return Cancellation(problem, budget, with_phase, FINE).run(Miter.undo)
    raise doubt


class Cancellation:
    """One attempt to cancel the two sides.

    Wires are the compiled side's. Each qubit of the original keeps to the wire on which it enters.
    """

    def __init__(self, problem: Problem, budget: Budget, with_phase: bool, slack: float) -> None:
        self._problem, self._with_phase = problem, with_phase
        self._home = dict(zip(problem.original.inputs, problem.compiled.inputs, strict=True))
        wires = problem.compiled.wires()
        self.miter = Miter(wires, wires - set(problem.compiled.inputs), budget, slack)
        self._waiting: defaultdict[Hashable, deque[_Waiting]] = defaultdict(deque)
        self._order: defaultdict[Hashable, list[Fence]] = defaultdict(list)

    def run(self, undo: Callable[[Miter, Iterable[Block]], None]) -> Agreement:
        problem, miter = self._problem, self.miter
        entries = [miter.qubit[wire] for wire in problem.compiled.inputs]
        for fence, steps in groupby(reversed(problem.original.steps), lambda s: isinstance(s, Fence) and s):
            if fence:
                self._hold(cast(Fence, fence))
            else:
                gates = cast(Iterable[Block], steps)
                undo(miter, (Block(tuple([self._home[w] for w in wires]), matrix) for wires, matrix in gates))
        stretch: list[Block] = []
        for step in [*problem.compiled.steps, None]:
            if isinstance(step, Block):
                stretch.append(step)
                continue
            # A block may go on past a fence on other wires, and is best seen whole.
            due, stretch = _leading_to(step, stretch)
            miter.budget.spend(len(stretch) >> 4)
            for block in fuse(due):
                miter.add(block)
            if step is not None:
                self._cross(step)
        for queue in self._waiting.values():
            if queue:
                raise Undecided(f"the compiled circuit has no match for a {queue[0].fence.name}")
        miter.close()
        judge_leftovers(miter, entries, problem)
        return Agreement("cancellation", miter.stack.whole_phase() if self._with_phase else None)

    def _hold(self, fence: Fence) -> None:
        """Pin the wires of a fence of the original until the compiled side reaches its match."""
        miter = self.miter
        wires = list(miter.qubit) if fence.jumps else [self._home[wire] for wire in fence.wires]
        marks = {wire: miter.mark(wire) for wire in wires}
        pins = [miter.stack.pin(bits) for mark in marks.values() for bits, _ in mark]
        self._waiting[fence.header].appendleft(_Waiting(fence, marks, pins))
        for storage in fence.storage:
            self._order[storage].append(fence)

    def _cross(self, fence: Fence) -> None:
        """Cancel a fence against its match, which has the same qubits and the same turn at the clbits."""
        miter, queue = self.miter, self._waiting[fence.header]
        unmatched = Undecided(f"a {fence.name} on qubits {fence.wires} has no match in the original")
        for number, waiting in enumerate(queue):
            miter.budget.spend(1)
            if (wire_of := self._locate(waiting, fence)) is not None:
                del queue[number]
                break
        else:
            raise unmatched
        for home, mark in waiting.marks.items():
            if not miter.align(wire_of[home], mark, measured=fence.name == "measure"):
                raise unmatched
        own = sum(1 << pin for pin in waiting.pins)
        if any(miter.stack.blockers(pin) & ~own for pin in waiting.pins):
            raise unmatched
        for pin in reversed(waiting.pins):
            miter.stack.lift(pin)
        for storage in fence.storage:
            self._order[storage].pop()
        self._with_phase &= fence.repeats is not None
        ends = [wire_of[self._home[wire]] for wire in waiting.fence.wires]
        for before, after in zip(waiting.fence.bodies, fence.bodies, strict=True):
            # Wires that a route only passes through may hold anything, and must come back as they were.
            spare = sorted(set(fence.wires) - set(ends))
            qubits, wires = [*waiting.fence.wires, *(~wire for wire in spare)], ends + spare
            body = Problem(Side(before.steps, qubits, qubits), Side(after.steps, wires, wires))
            try:
                phase = cancel(body, miter.budget, self._with_phase).phase
            except Different as fault:
                raise Undecided(f"the bodies of a {fence.name} differ, for {fault}") from None
            if phase is None or fence.repeats is None:
                self._with_phase = False
            else:
                miter.stack.phase += fence.repeats * (phase + after.phase - before.phase)

    def _locate(self, waiting: _Waiting, fence: Fence) -> dict[int, int] | None:
        """The wire that each qubit of the original's fence is on now, if ``fence`` can be its match."""
        miter, theirs = self.miter, waiting.fence
        if theirs.storage != fence.storage or theirs.jumps != fence.jumps:
            return None
        if any(self._order[storage][-1] is not theirs for storage in fence.storage):
            return None
        wire_of = {}
        for home, mark in waiting.marks.items():
            # A jump skips the gates that would bring a qubit back.
            wires = [home] if fence.jumps else [*fence.wires, *(miter.qubit if fence.bodies else ())]
            if (wire := next((wire for wire in wires if miter.carries(wire, mark)), None)) is None:
                return None
            wire_of[home] = wire
        return wire_of


def _leading_to(fence: Fence | None, gates: list[Block]) -> tuple[list[Block], list[Block]]:
    """The gates that have to come before ``fence``, and those that can wait."""
    if fence is None or fence.bodies or fence.jumps or len(gates) > _MOST_WAITING:
        return gates, []
    wires, due, rest = set(fence.wires), [], []
    for gate in reversed(gates):
        if wires.isdisjoint(gate.wires):
            rest.append(gate)
        else:
            wires.update(gate.wires)
            due.append(gate)
    return due[::-1], rest[::-1]


def judge_leftovers(miter: Miter, entries: list[int], problem: Problem) -> None:
    """Raises ``Different`` or ``Undecided`` unless what is left takes each of ``entries`` to its exit."""
    stack, clifford = miter.stack, miter.stack.clifford
    exits = [miter.qubit[wire] for wire in problem.compiled.outputs]
    everything = set(range(len(clifford.rows) // 2))
    ancillas = sum(Z << 2 * qubit for qubit in everything - set(entries))
    unseen = ancillas + sum(Z << 2 * entries[k] for k in problem.measured)
    # Each observable at the end, the one that it has to be at the start, and the fault if it is not.
    duties = [(Z << 2 * q, 0, "an ancilla does not return to |0>") for q in sorted(everything - set(exits))]
    for k, (entry, end) in enumerate(zip(entries, exits, strict=True)):
        fault = f"the qubit that ends on {problem.compiled.outputs[k]} is left in another state"
        duties += [(p << 2 * end, p << 2 * entry, fault) for p in ((Z,) if k in problem.measured else (X, Z))]
    images = [clifford.before(bits) for bits, _, _ in duties]
    left = sorted(stack.angles, reverse=True)
    if not any(stack.axes[place] & ~unseen for place in left) and all(
        (bits & ~ancillas, power) == (duty[1], 0) for (bits, power), duty in zip(images, duties, strict=True)
    ):
        if not stack.rounded <= problem.tolerance:
            raise Undecided(f"the circuits cancel only to within {stack.rounded:.1e}")
        return
    if len(left) <= _MOST_ROTATIONS:
        for image, (_, expected, fault) in zip(images, duties, strict=True):
            if (terms := _pulled_back(image, miter, left)) is not None:
                overlap = sum(weight for bits, weight in terms.items() if bits & ~ancillas == expected)
                if sqrt(2 * abs(1 - overlap)) > 2 * (2 * stack.rounded + problem.beyond_rounding):
                    raise Different(fault)
    raise Undecided(f"the circuits do not cancel, with {len(left)} rotation(s) left over")


def _pulled_back(pauli: Pauli, miter: Miter, places: list[int]) -> dict[int, float] | None:
    """An observable as a sum of strings before the rotations, unless that has too many terms."""
    stack, clifford = miter.stack, miter.stack.clifford
    terms = {pauli[0]: float(clifford.sign(pauli))}
    for place in places:
        axis, angle = clifford.hermitian(stack.axes[place]), stack.angles[place]
        dual, turned = clifford.dual(axis[0]), defaultdict[int, float](float)
        for bits, weight in terms.items():
            if (bits & dual).bit_count() & 1:
                other = clifford.times(clifford.hermitian(bits), axis, -1)
                turned[other[0]] += weight * sin(angle) * clifford.sign(other)
                weight *= cos(angle)
            turned[bits] += weight
        miter.budget.spend(len(turned) >> 3)
        if len(terms := turned) > _MOST_TERMS:
            return None
    return terms
