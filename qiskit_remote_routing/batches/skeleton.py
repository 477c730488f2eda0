"""A circuit taken apart into its skeleton, which a group shares, and its angles and one-qubit gates."""

from __future__ import annotations

import io
import pickle
from collections import defaultdict
from collections.abc import Hashable, Mapping

from qiskit.circuit import (
    CONTROL_FLOW_OP_NAMES,
    Barrier,
    CircuitInstruction,
    Gate,
    Instruction,
    Measure,
    Operation,
    QuantumCircuit,
)
from qiskit.circuit.library import PauliEvolutionGate, UnitaryGate
from qiskit.circuit.parameterexpression import ParameterValueType
from qiskit.quantum_info import Clifford

from ..gates.rules import Rules
from ..gates.standard import STANDARD
from ..gates.symbolic import sum_of

Slot = tuple[int, int]
"""A place for one-qubit gates: a qubit, and how many steps come before on it."""


class Skeleton:
    """The *steps* are all operations but the one-qubit gates with a known matrix, which lie in slots between.

    Composite gates are opened, since each holds angles of its own.
    """

    def __init__(self, circuit: QuantumCircuit, rules: Rules) -> None:
        self.circuit, self._rules = circuit, rules
        self.steps: list[CircuitInstruction] = []
        self.shape: list[tuple[Hashable, tuple[int, ...], tuple[int, ...]]] = []
        """For each step: what it is, apart from a standard gate's angles; its qubits; and its bits."""
        self.runs: dict[Slot, list[CircuitInstruction]] = defaultdict(list)
        self.phase: ParameterValueType = 0.0
        self._passed = [0] * circuit.num_qubits
        self._read(
            circuit, {bit: k for bits in (circuit.qubits, circuit.clbits) for k, bit in enumerate(bits)}
        )
        # The order taken for a formula is recorded by its place among the circuit's own evolution gates.
        formulas = [step for step in self.steps if step.name == "PauliEvolution"]
        if formulas and formulas != circuit.get_instructions("PauliEvolution"):
            self.shape.append((object(), (), ()))

    def _read(self, circuit: QuantumCircuit, number: Mapping[Hashable, int]) -> None:
        self.phase = sum_of(self.phase, circuit.global_phase)
        index, passed, synthesised = number.__getitem__, self._passed, self._rules.synthesised
        for instruction in circuit.data:
            qubits, name = tuple(map(index, instruction.qubits)), instruction.name
            is_plain = instruction.label is None and name not in synthesised
            kind: Hashable
            if is_plain and instruction.is_standard_gate() and name in STANDARD:
                kind, is_loose = name, len(qubits) == 1 and not instruction.is_parameterized()
            elif (body := self._body_of(op := instruction.operation)) is not None and not is_dynamic(body):
                places = map(index, instruction.qubits + instruction.clbits)
                self._read(body, dict(zip(body.qubits + body.clbits, places, strict=True)))
                continue
            else:
                is_loose = is_plain and type(op) is UnitaryGate and len(qubits) == 1
                is_bare = is_loose or getattr(op, "base_class", None) in (Measure, Barrier)
                kind = (name, instruction.label if is_bare else fingerprint(op))
            if is_loose:
                self.runs[qubits[0], passed[qubits[0]]].append(instruction)
                continue
            self.steps.append(instruction)
            self.shape.append((kind, qubits, tuple(map(index, instruction.clbits))))
            for qubit in qubits:
                passed[qubit] += 1

    def _body_of(self, op: Operation) -> QuantumCircuit | None:
        """The gates of an operation that means no more than those. The compiler sees any other whole."""
        is_bare_composite = type(op) in (Gate, Instruction)
        is_in_order = type(op) is PauliEvolutionGate and getattr(op.synthesis, "preserve_order", False)
        is_basis_change = isinstance(op, Clifford) and op.num_qubits == 1
        if not (is_bare_composite or is_in_order or is_basis_change):
            return None
        if not self._rules.may_open(op if isinstance(op, Gate) else Gate(op.name, op.num_qubits, [])):
            return None
        return op.to_circuit() if is_basis_change else op.definition


def is_dynamic(circuit: QuantumCircuit) -> bool:
    """Whether some operation may name bits or variables that are not among its operands."""
    names = circuit.count_ops().keys()
    return "store" in names or not names.isdisjoint(CONTROL_FLOW_OP_NAMES) or any(variables_of(circuit))


def variables_of(circuit: QuantumCircuit) -> tuple[Hashable, ...]:
    """The inputs, the captures and the declarations, each by themselves."""
    given = circuit.iter_input_vars(), circuit.iter_captures()
    return tuple(map(tuple, (*given, circuit.iter_declared_vars(), circuit.iter_declared_stretches())))


def fingerprint(thing: object) -> Hashable:
    """Equal only for equal things. Qiskit's ``==`` overlooks labels and small differences."""
    pickler = _NamelessPickler(file := io.BytesIO())
    pickler.fast = True  # Otherwise the bytes would tell which equal parts are one object.
    try:
        pickler.dump(thing)
    except Exception:  # A user's class may raise anything here. It then equals nothing else.
        return object()
    return file.getvalue()


class _NamelessPickler(pickle.Pickler):
    """Leaves out the names of the circuits inside an operation, since Qiskit makes up a new one for each."""

    def persistent_id(self, part: object) -> object:
        if not isinstance(part, QuantumCircuit):
            return None
        return part.qubits, part.clbits, part.cregs, variables_of(part), part.global_phase, list(part.data)
