"""From a Qiskit circuit to gates on at most two wires and fences. The circuit is only read, never bound."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from fractions import Fraction
from functools import partial
from math import isclose, isfinite, tau
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction, Clbit, Gate, Instruction, Parameter, ParameterExpression
from qiskit.circuit.library import (
    PauliEvolutionGate,
    StatePreparation,
    UCRYGate,
    UCRZGate,
    get_standard_gate_name_mapping,
)
from qiskit.exceptions import QiskitError

from ..gates.standard import JUMPS, is_unbound
from .classical import patterns, plain
from .question import EXACT, ROUNDING, Block, Body, Budget, Fence, Matrix, Undecided, angle_of

_STANDARD = get_standard_gate_name_mapping()
_DYNAMIC = frozenset({"if_else", "switch_case", "while_loop", "for_loop", "store", *JUMPS})
# Stores and jumps all claim this made-up storage, which keeps them in their order.
_IN_ORDER = ("stores and jumps",)
_MEASURE_OR_RESET = re.compile("(measure_reset|measure|reset)(?:_(.+))?")

HUGE = 1e8
"""The round-off in a larger angle may be taken for a fault."""

Steps = list[Block | Fence]
_Numbering = dict[Clbit, int]


def slopes_of(angle: Any) -> dict[Parameter, float]:
    """The factor of each parameter of an angle that is linear in them. Empty for any other angle."""
    with suppress(RuntimeError, TypeError):
        return {each: float(angle.gradient(each)) for each in getattr(angle, "parameters", ())}
    return {}


class Reader:
    """Opens circuits at ``values`` of their parameters, and with ``unroll`` also plain ``for`` loops."""

    def __init__(self, values: Mapping[str, float], budget: Budget, unroll: bool) -> None:
        self.kept_a_loop = False
        self._values, self.budget, self._unroll = dict(values), budget, unroll
        self._depth = 0
        self._matrices: dict[tuple, Matrix] = {}
        self._wide_gates: dict[str, QuantumCircuit] = {}

    def read(self, circuit: QuantumCircuit) -> Body:
        return self._body(circuit, range(circuit.num_qubits), range(circuit.num_clbits))

    def _body(self, circuit: QuantumCircuit, wires: Sequence[int], clbits: Sequence[int]) -> Body:
        steps: Steps = []
        return Body(steps, self._open(circuit, wires, clbits, steps))

    def _open(
        self, circuit: QuantumCircuit, wires: Sequence[int], clbits: Sequence[int], steps: Steps
    ) -> float:
        """Add the circuit to ``steps``, and return the phase that they lack."""
        self.budget.spend(1 + len(circuit.data))
        wire_of = dict(zip(circuit.qubits, wires, strict=True))
        clbit_of = dict(zip(circuit.clbits, clbits, strict=True))
        phase = self._phase_of(circuit)
        for instruction in circuit.data:
            name, place = instruction.name, tuple([wire_of[qubit] for qubit in instruction.qubits])
            if (matrix := self._small_matrix(instruction) if len(place) < 3 else None) is not None:
                if place:
                    steps.append(Block(place[::-1], matrix))
                else:
                    phase += angle_of(matrix[0, 0])
            elif plain_names := _as_measure_and_reset(instruction):
                for name in plain_names:
                    written = [clbit_of[clbit] for clbit in instruction.clbits if name == "measure"]
                    steps.append(Fence(name, place, (name, *written), frozenset(written)))
            elif name in _DYNAMIC:
                phase += self._add_dynamic(instruction, place, clbit_of, steps)
            elif name not in ("barrier", "delay"):
                inner = [clbit_of[clbit] for clbit in instruction.clbits]
                phase += self._open(self._definition(instruction), place, inner, steps)
        return phase

    def _phase_of(self, circuit: QuantumCircuit) -> float:
        return self._angle(circuit.global_phase)

    def _angle(self, value: Any) -> float:
        """A standard gate's angle. A huge sum is taken exactly and modulo 4 pi, to keep its small terms."""
        number = self._number(value)
        if abs(number) <= HUGE or not (slopes := slopes_of(value)):
            return number
        exact = Fraction(complex(value.bind_all(dict.fromkeys(slopes, 0.0))).real)
        exact += sum(Fraction(slope) * Fraction(self._values[each.name]) for each, slope in slopes.items())
        return float(exact % Fraction(2 * tau)) if isclose(exact, number) else number

    def _number(self, value: Any) -> float:
        try:
            if isinstance(value, ParameterExpression):
                value = value.bind_all({each: self._values[each.name] for each in value.parameters})
            if abs((number := complex(value)).imag) < EXACT and isfinite(number.real):
                return number.real
        except (ArithmeticError, KeyError, RuntimeError, TypeError, ValueError):
            pass
        raise Undecided("an angle is not a real number; if it has parameters, bind them first")

    def _small_matrix(self, instruction: CircuitInstruction) -> Matrix | None:
        if instruction.is_standard_gate():
            key = instruction.name, *instruction.params
            if is_unbound(instruction):
                key = key[0], *map(self._angle, key[1:])
                if key[0] in _STANDARD:
                    return np.asarray(_STANDARD[key[0]].base_class(*key[1:]).to_matrix(), dtype=complex)
                return None
            if key not in self._matrices:
                for angle in key[1:]:
                    self._number(angle)
                self._matrices[key] = instruction.matrix
            return self._matrices[key]
        op = instruction.operation
        # An evolution's matrix is the exact exponential, but what gets compiled is its product formula.
        if not isinstance(op, Gate) or isinstance(op, PauliEvolutionGate):
            return None
        if is_unbound(op):
            if op.definition is not None:
                return None
            op = deepcopy(op)  # A controlled gate keeps its angles in its base gate.
            op.params = [self._number(p) if isinstance(p, ParameterExpression) else p for p in op.params]
        with suppress(QiskitError):
            matrix = np.asarray(op.to_matrix(), dtype=complex)
            if not np.abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max() < ROUNDING:
                raise Undecided(f"the matrix of {op.name!r} is not unitary")
            return matrix
        return None

    def _definition(self, instruction: CircuitInstruction) -> QuantumCircuit:
        if instruction.is_standard_gate() and not instruction.params:
            if instruction.name not in self._wide_gates:
                self._wide_gates[instruction.name] = instruction.operation.definition
            return self._wide_gates[instruction.name]
        op = instruction.operation
        if op.name == "box":
            return op.blocks[0]
        if isinstance(op, StatePreparation):
            return _preparation(op)
        if isinstance(op, Instruction) and op.definition is not None:
            return op.definition
        alone = QuantumCircuit(op.num_qubits, op.num_clbits)
        alone.append(deepcopy(op), alone.qubits, alone.clbits)
        with suppress(QiskitError):
            opened = transpile(
                alone, basis_gates=["u", "cx"], optimization_level=0, qubits_initially_zero=False
            )
            if op.name not in opened.count_ops():
                return opened
        raise Undecided(f"{op.name!r} has neither a matrix nor a definition")

    def _add_dynamic(
        self, instruction: CircuitInstruction, wires: tuple[int, ...], clbit_of: _Numbering, steps: Steps
    ) -> float:
        op, name = instruction.operation, instruction.name
        clbits = [clbit_of[clbit] for clbit in instruction.clbits]
        if name in JUMPS:
            steps.append(Fence(name, (), name, frozenset({_IN_ORDER}), jumps=True))
            return 0.0
        if name == "for_loop":
            return self._add_loop(op, wires, clbits, clbit_of, steps)
        storage: set[Hashable] = set()
        blocks: Sequence[QuantumCircuit]
        if name == "store":
            subject, blocks = [op.lvalue, op.rvalue], ()
            storage.add(_IN_ORDER)
        elif name == "switch_case":
            subject, blocks = [op.target, [labels for labels, _ in op.cases_specifier()]], op.blocks
        else:
            subject, blocks = [op.condition], op.blocks
        bodies = tuple(self._body(block, wires, clbits) for block in blocks)
        if name == "if_else" and len(bodies) == 1:
            bodies += (Body([], 0.0),)
        choice = partial(patterns, op, clbit_of) if name in ("if_else", "switch_case") else None
        steps.append(_fence(name, wires, plain(subject, clbit_of, storage), storage, bodies, patterns=choice))
        return 0.0

    def _add_loop(
        self, op: Instruction, wires: tuple[int, ...], clbits: list[int], clbit_of: _Numbering, steps: Steps
    ) -> float:
        indices, counter, block = op.params
        storage: set[Hashable] = set()
        outer, is_angle = self._values, isinstance(counter, Parameter)
        header = plain([indices, None if is_angle else counter], clbit_of, storage)

        def body_at(index: float) -> Body:
            self._values = outer | {counter.name: index} if is_angle else outer
            self._depth += 1
            body = self._body(block, wires, clbits)
            self._values, self._depth = outer, self._depth - 1
            return body

        is_counted = isinstance(indices, range | tuple) and not storage
        # Like any parameter, a counter is tried at random. Its last value shows an error that grows with it.
        samples = [np.random.default_rng(self._depth).uniform(1, 6)]
        has_counter = is_angle and counter in block.parameters
        if has_counter and is_counted and indices:
            samples.append(indices[-1])
        bodies = tuple(map(body_at, samples))
        is_plain = is_counted and not any(isinstance(s, Fence) and s.jumps for s in bodies[0].steps)
        if is_plain and (self._unroll or not indices):
            phase = 0.0
            self.budget.spend(len(indices))
            for index in indices:
                body = body_at(index)
                steps += body.steps
                phase += body.phase
            return phase
        self.kept_a_loop |= is_plain
        repeats = len(indices) if is_plain and not has_counter else None
        steps.append(_fence("for_loop", wires, (header, len(bodies)), storage, bodies, repeats=repeats))
        return 0.0


def _preparation(op: StatePreparation) -> QuantumCircuit:
    """Its definition. Qiskit fails to make one for some smooth states, and then any with that state does."""
    with suppress(ValueError):
        return op.definition
    sizes, phases, steps = np.abs(op.params), np.angle(op.params), []
    for qubit in range(op.num_qubits):
        sizes, phases, qubits = sizes.reshape(-1, 2).T, phases.reshape(-1, 2).T, range(qubit, op.num_qubits)
        steps.append((UCRZGate((phases[1] - phases[0]).tolist()), qubits))
        steps.append((UCRYGate((2 * np.arctan2(sizes[1], sizes[0])).tolist()), qubits))
        sizes, phases = np.hypot(*sizes), phases.mean(axis=0)
    circuit = QuantumCircuit(op.num_qubits, global_phase=phases[0])
    for gate, qubits in reversed(steps):
        circuit.append(gate, qubits)
    return circuit if op.name == "state_preparation" else circuit.inverse()


def _as_measure_and_reset(instruction: CircuitInstruction) -> list[str]:
    """Which of the two an instruction does, if it is Qiskit's or one of IBM's own, such as ``measure_2``."""
    if not (match := _MEASURE_OR_RESET.fullmatch(instruction.name)):
        return []
    names, suffix, op = match[1].split("_"), match[2], instruction.operation
    # A target or a file keeps only the name. Another suffix than a number may mean another basis.
    is_known = suffix is None or suffix.isdigit() or type(op).__module__.startswith("qiskit_ibm_runtime.")
    has_shape = (op.num_qubits, op.num_clbits) == (1, "measure" in names) and not instruction.params
    return names if is_known and has_shape and getattr(op, "definition", None) is None else []


def _fence(
    name: str, wires: tuple[int, ...], header: Hashable, storage: set, bodies: tuple[Body, ...], **more: Any
) -> Fence:
    inner = [step for body in bodies for step in body.steps if isinstance(step, Fence)]
    jumps = not name.endswith("_loop") and any(fence.jumps for fence in inner)
    used = frozenset(storage.union(*(fence.storage for fence in inner)))
    busy = {wire for body in bodies for step in body.steps for wire in step.wires}
    wires = tuple(wire for wire in wires if wire in busy)
    return Fence(name, wires, (name, header), used, bodies, jumps, **more)
