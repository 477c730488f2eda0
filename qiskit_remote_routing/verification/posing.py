"""From two circuits to a problem: their layouts, opening resets and final measurements."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from ..formats.writing import layouts
from .question import CNOT, FINE, SWAP, Block, Different, Fence, Problem, Side, fuse
from .reading import Reader, Steps

Record = tuple[Any, int]
"""A clbit, and how many measurements wrote to it before."""


def ends(original: QuantumCircuit, compiled: QuantumCircuit) -> tuple[list[int], list[int]]:
    """The wires of the compiled circuit on which the original's qubits start and end."""
    width, (start, end) = original.num_qubits, layouts(compiled)
    if compiled.layout is None:
        start, end = start[:width], end[:width]
    if len(start) != width:
        raise Different(f"the original has {width} qubits, but the compiled circuit carries {len(start)}")
    return start, end


def pose(
    original: QuantumCircuit, compiled: QuantumCircuit, reader: Reader, all_zero: bool
) -> tuple[Problem, float]:
    """The problem, and the global phase that the compiled circuit has over the original outside it."""
    qubits = list(range(original.num_qubits))
    start, end = ends(original, compiled)
    (before, phase_before), (after, phase_after) = reader.read(original), reader.read(compiled)
    zeros, idle = _idle_resets(before, after, start, all_zero)
    before, after = _without(before, idle), _without(after, idle)
    measured, final = _final_measurements(before, after, end)
    after = _without(after, final)
    for wire in sorted({end[qubit] for qubit in measured}.difference(start)):
        after = _with_swap_for_copy(after, wire, end)
    sides = Side(_without(before, final), qubits, qubits), Side(after, start, end)
    return Problem(*sides, frozenset(zeros), frozenset(measured)), phase_after - phase_before


def _without(steps: Steps, fences: set[Fence]) -> Steps:
    return [step for step in steps if isinstance(step, Block) or step not in fences]


def _with_swap_for_copy(steps: Steps, ancilla: int, end: list[int]) -> Steps:
    """``steps``, but with a SWAP where they only copy a bit to an ancilla that is then measured.

    That leaves the other qubit in zero, and changes nothing that is read.
    """
    first = next((k for k, step in enumerate(steps) if ancilla in step.wires and len(step.wires) > 1), None)
    if first is None or (giver := sum(steps[first].wires) - ancilla) in end:
        return steps
    own = {k: s for k, s in enumerate(steps) if ancilla in s.wires or (k > first and giver in s.wires)}
    gates = [step for step in own.values() if isinstance(step, Block) and {giver, ancilla} >= set(step.wires)]
    if len(gates) < len(own):
        return steps
    (block,) = fuse([*gates, Block((ancilla, giver), np.eye(4, dtype=complex))])
    # By the ancilla's bit, a matrix on the giver. In a copy, each takes one state of a basis and no other.
    _, sizes, bases = np.linalg.svd(block.matrix[:, :2].reshape(2, 2, 2))
    if sizes[:, 1].max() > FINE:
        return steps
    # The phases of the basis are free, and these keep a Clifford circuit one.
    largest = np.array([row[np.abs(row).argmax()] for row in bases[:, 0]])
    basis = bases[:, 0] * np.exp(-1j * np.angle(largest))[:, None]
    rest = [step for k, step in enumerate(steps) if k not in own]
    return [*rest, Block((giver,), basis), Block((giver, ancilla), SWAP)]


def _opening_resets(steps: Steps) -> tuple[dict[Fence, int], bool]:
    """The wire of each reset that nothing precedes, and whether there are others."""
    opening, touched, others = {}, set[int](), False
    for step in steps:
        if isinstance(step, Block) or step.name != "reset":
            touched.update(step.wires)
        elif step.wires[0] in touched:
            others = True
        else:
            opening[step] = step.wires[0]
    return opening, others


def _idle_resets(
    before: Steps, after: Steps, start: list[int], all_zero: bool
) -> tuple[set[int], set[Fence]]:
    """The qubits that start in |0> on both sides, and the resets that then do nothing."""
    (qubit_of, early), (wire_of, late) = _opening_resets(before), _opening_resets(after)
    wires = set(wire_of.values())
    zeros = {qubit for qubit in qubit_of.values() if start[qubit] in wires}
    if all_zero and not (early or late):
        zeros = set(range(len(start)))
    unknown = {wire for qubit, wire in enumerate(start) if qubit not in zeros}
    idle = {reset for reset, qubit in qubit_of.items() if qubit in zeros}
    idle |= {reset for reset, wire in wire_of.items() if wire not in unknown}
    return set(range(len(start))) if all_zero else zeros, idle


def _records(steps: Steps) -> dict[Fence, Record]:
    records, writes = {}, Counter[Hashable]()
    for step in steps:
        if isinstance(step, Fence) and step.name == "measure":
            (clbit,) = step.storage
            records[step] = clbit, writes[clbit]
            writes[clbit] += 1
    return records


def _last(steps: Steps) -> dict[Record, Fence]:
    """The measurements after which only measurements use the wire or the clbit."""
    records, final, wires, storage = _records(steps), {}, set[int](), set[Hashable]()
    for step in reversed(steps):
        if isinstance(step, Block) or step.name != "measure":
            wires.update(step.wires)
            storage.update(getattr(step, "storage", ()))
        elif step.wires[0] not in wires and storage.isdisjoint(step.storage):
            final[records[step]] = step
    return final


def _final_measurements(before: Steps, after: Steps, end: list[int]) -> tuple[set[int], set[Fence]]:
    """The qubits that both circuits measure last, and those measurements."""
    is_static = all(isinstance(step, Block) or step.name == "measure" for step in before + after)
    expected, found = (Counter(clbit for clbit, _ in _records(steps).values()) for steps in (before, after))
    for clbit in sorted({*expected, *found}):
        if expected[clbit] != found[clbit]:
            if not is_static:
                return set(), set()
            raise Different(
                f"clbit {clbit} takes {expected[clbit]} measurement(s) in the original "
                f"and {found[clbit]} in the compiled circuit"
            )
    ours, theirs = _last(before), _last(after)
    measured, final = set(), set()
    for record in sorted(ours.keys() & theirs.keys()):
        (qubit,), (wire,) = ours[record].wires, theirs[record].wires
        if wire != end[qubit]:
            raise Different(
                f"clbit {record[0]} reads physical qubit {wire}, "
                f"but qubit {qubit}, which it should read, ends on {end[qubit]}"
            )
        measured.add(qubit)
        final |= {ours[record], theirs[record]}
    return measured, final


def deferred(problem: Problem) -> Problem:
    """The problem with each measurement as a CNOT onto a new qubit. It must have no other fences."""
    count, sides = len(problem.fences) // 2, []
    for side in (problem.original, problem.compiled):
        records, first = _records(side.steps), max(side.wires(), default=0) + 1
        memory = {fence: first + k for k, fence in enumerate(sorted(records, key=records.__getitem__))}
        steps: Steps = [s if isinstance(s, Block) else Block((*s.wires, memory[s]), CNOT) for s in side.steps]
        sides.append(Side(steps, [*side.inputs, *memory.values()], [*side.outputs, *memory.values()]))
    added = range(problem.width, problem.width + count)
    return Problem(sides[0], sides[1], problem.zeros.union(added), problem.measured.union(added))


def without_unseen_blocks(problem: Problem) -> Problem | None:
    """The problem without the original's diagonal blocks that only measurements follow, if it has any."""
    side = problem.original
    measured, kept = {side.outputs[k] for k in problem.measured}, []
    for step in reversed(side.steps):
        if isinstance(step, Fence) and step.name == "measure":
            measured.update(step.wires)
        elif isinstance(step, Fence) and step.jumps:
            measured.clear()
        elif isinstance(step, Fence) or len(step.wires) == 1:
            measured.difference_update(step.wires)
        elif np.array_equal(step.matrix, SWAP):
            measured ^= set(step.wires) if len(measured.intersection(step.wires)) == 1 else set()
        else:
            is_unseen = measured.issuperset(step.wires) and np.count_nonzero(step.matrix) == 4
            measured.difference_update(step.wires)
            if is_unseen and step.matrix.diagonal().all():
                continue
        kept.append(step)
    if len(kept) == len(side.steps):
        return None
    return replace(problem, original=replace(side, steps=kept[::-1]))
