"""From two Qiskit circuits to a problem."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction, Gate, Instruction, Operation
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.exceptions import QiskitError

from ...formats.writing import layouts
from .question import Block, Different, Matrix, Problem, Side, Undecided, fuse

_CNOT = np.eye(4, dtype=complex)[[0, 1, 3, 2]]
_DYNAMIC = frozenset({"if_else", "switch_case", "while_loop", "break_loop", "continue_loop", "store"})

Record = tuple[int, int]
"""A clbit, and how many measurements wrote to it before."""


class _Measurement(NamedTuple):
    wire: int
    record: Record


@dataclass
class _Trace:
    """A circuit opened up into measurements and gates on at most two wires."""

    steps: list[Block | _Measurement] = field(default_factory=list)
    phase: float = 0.0
    writes: Counter[int] = field(default_factory=Counter)
    resets: set[int] = field(default_factory=set)
    touched: set[int] = field(default_factory=set)

    def read(self, circuit: QuantumCircuit, wires: Sequence[int], clbits: Sequence[int]) -> _Trace:
        wire_of = dict(zip(circuit.qubits, wires, strict=True))
        clbit_of = dict(zip(circuit.clbits, clbits, strict=True))
        self.phase += float(circuit.global_phase)
        for instruction in circuit.data:
            self._add(
                instruction,
                [wire_of[q] for q in instruction.qubits],
                [clbit_of[c] for c in instruction.clbits],
            )
        return self

    def _add(self, instruction: CircuitInstruction, wires: list[int], clbits: list[int]) -> None:
        name = instruction.name
        if name in ("barrier", "delay"):
            return
        if name in _DYNAMIC:
            raise Undecided(f"circuits with {name} are beyond these checks")
        if name == "reset":
            if wires[0] in self.touched:
                raise Undecided("a reset in mid-circuit is beyond these checks")
            self.resets.add(wires[0])
        elif name == "measure":
            self.steps.append(_Measurement(wires[0], (clbits[0], self.writes[clbits[0]])))
            self.writes[clbits[0]] += 1
            self.touched.add(wires[0])
        elif (matrix := _small_matrix(instruction)) is None:
            for body in _bodies(instruction.operation):
                self.read(body, wires, clbits)
        elif wires:
            self.steps.append(Block(tuple(wires[::-1]), matrix))
            self.touched.update(wires)
        else:
            self.phase += float(np.angle(matrix[0, 0]))

    def final_measurements(self) -> dict[Record, int]:
        """The wire of each measurement that no gate follows."""
        final, busy = {}, set[int]()
        for step in reversed(self.steps):
            if isinstance(step, Block):
                busy.update(step.wires)
            elif step.wire not in busy:
                final[step.record] = step.wire
        return final

    def side(self, inputs: list[int], outputs: list[int], width: int, deferred: list[Record]) -> Side:
        """The gates, with each deferred measurement as a CNOT onto a wire of its own past ``width``."""
        memory = {record: width + k for k, record in enumerate(deferred)}
        gates = (
            step if isinstance(step, Block) else Block((step.wire, memory[step.record]), _CNOT)
            for step in self.steps
            if isinstance(step, Block) or step.record in memory
        )
        return Side(fuse(gates), [*inputs, *memory.values()], [*outputs, *memory.values()])


def _small_matrix(instruction: CircuitInstruction) -> Matrix | None:
    if len(instruction.qubits) > 2:
        return None
    if instruction.is_standard_gate():
        return instruction.matrix
    op = instruction.operation
    # An evolution's matrix is the exact exponential, but what gets compiled is its product formula.
    if isinstance(op, Gate) and not isinstance(op, PauliEvolutionGate):
        with suppress(QiskitError):
            return np.asarray(op.to_matrix(), dtype=complex)
    return None


def _bodies(op: Operation) -> list[QuantumCircuit]:
    """Circuits that, one after another, do what ``op`` does."""
    if op.name == "box":
        return list(op.blocks)
    if op.name == "for_loop":
        indices, counter, body = op.params
        if counter is not None and counter in body.parameters:
            return [body.assign_parameters({counter: index}) for index in indices]
        return [body] * len(indices)
    if isinstance(op, Instruction) and op.definition is not None:
        return [op.definition]
    alone = QuantumCircuit(op.num_qubits, op.num_clbits)
    alone.append(op, alone.qubits, alone.clbits)
    with suppress(QiskitError):
        opened = transpile(alone, basis_gates=["u", "cx"], optimization_level=0, qubits_initially_zero=False)
        if op.name not in opened.count_ops():
            return [opened]
    raise Undecided(f"{op.name!r} has neither a matrix nor a definition")


def read_problem(original: QuantumCircuit, compiled: QuantumCircuit, all_zero: bool) -> tuple[Problem, float]:
    """The problem, and the global phase that the compiled circuit has over the original outside it."""
    width = original.num_qubits
    start, end = layouts(compiled)
    if compiled.layout is None:
        start, end = start[:width], end[:width]
    if len(start) != width:
        raise Different(f"the original has {width} qubits, but the compiled circuit carries {len(start)}")
    before, after = (
        _Trace().read(circuit, range(circuit.num_qubits), range(circuit.num_clbits))
        for circuit in (original, compiled)
    )
    zeros = set(range(width)) if all_zero else before.resets
    if not all_zero and zeros != {q for q in range(width) if start[q] in after.resets}:
        raise Undecided("the circuits open by resetting different qubits")
    measured, deferred = _match_measurements(before, after, end)
    memory = range(width, width + len(deferred))
    problem = Problem(
        before.side(list(range(width)), list(range(width)), width, deferred),
        after.side(start, end, compiled.num_qubits, deferred),
        frozenset(zeros).union(memory),
        frozenset(measured).union(memory),
    )
    return problem, after.phase - before.phase


def _match_measurements(before: _Trace, after: _Trace, end: list[int]) -> tuple[set[int], list[Record]]:
    """The qubits that both circuits measure last, and the records of all other measurements."""
    for clbit in sorted({*before.writes, *after.writes}):
        if before.writes[clbit] != after.writes[clbit]:
            raise Different(
                f"clbit {clbit} takes {before.writes[clbit]} measurement(s) in the original "
                f"and {after.writes[clbit]} in the compiled circuit"
            )
    qubit_of, wire_of = before.final_measurements(), after.final_measurements()
    final = qubit_of.keys() & wire_of.keys()
    for record in sorted(final):
        if wire_of[record] != end[qubit_of[record]]:
            raise Different(
                f"clbit {record[0]} reads physical qubit {wire_of[record]}, "
                f"but qubit {qubit_of[record]}, which it should read, ends on {end[qubit_of[record]]}"
            )
    records = {(clbit, k) for clbit, count in before.writes.items() for k in range(count)}
    return {qubit_of[record] for record in final}, sorted(records - final)
