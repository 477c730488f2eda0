"""Gates, their definitions, and the other operations on qubits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain, repeat
from typing import Any

from openqasm3 import ast
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter, Qubit
from qiskit_qasm3_import import ConversionError, types
from qiskit_qasm3_import.converter import GateBuilder
from qiskit_qasm3_import.state import State, add_dummy_parameter_reference

from ...limits import gates_in, gates_in_barrier, require_within
from .. import arithmetic
from ..arithmetic import Angle, NeedsValue, Unbound
from .modifiers import modified, own_gate
from .values import ValueImporter, length_of


class OperationImporter(ValueImporter):
    """A definition is built once in parameters, or else at each call if its body needs their values."""

    def visit_QuantumGateDefinition(self, node: ast.QuantumGateDefinition, context: State) -> State:
        name, angles = node.name.name, [Parameter(argument.name) for argument in node.arguments]
        outside, before, self._totals = self._totals, self._in_definitions.copy(), self._in_definitions
        self._is_template = True
        try:
            build: Any = GateBuilder(name, self._gate_of(node, context, *angles).definition, angles)
        except ConversionError as fault:
            if not isinstance(fault.__cause__, NeedsValue):
                raise
            build = partial(self._gate_of, node, context)
            self._gates_of_numbers.add(name)
        spent, self._totals, self._is_template = self._totals - before, outside, False
        self._angle_names[name] = [angle.name for angle in angles]
        if size := self._sizes.get(name):  # The survey has counted the body of a loop only once.
            size.gates, size.operands = max(size.gates, spent["gates"]), max(size.operands, spent["operands"])
        return self._define_gate(name, build, len(angles), len(node.qubits), node, context)

    def _gate_of(self, node: ast.QuantumGateDefinition, context: State, *angles: Angle) -> Gate:
        if len(angles) != len(node.arguments):
            raise ValueError(f"incorrect number of parameters: {node.name.name} takes {len(node.arguments)}")
        # A body sees the global names, and none of those around its call.
        tables, around = context.symbol_table, self._within
        stack, tables._stack, self._within = tables._stack, tables._stack[:1], ["gate"]
        try:
            inner = State.new_with_gate_scope(context)
            inner.circuit.add_bits([Qubit() for _ in node.qubits])
            for name, angle in zip(node.arguments, angles, strict=True):
                self._declare(name, angle, types.Angle(), inner)
            for name, qubit in zip(node.qubits, inner.circuit.qubits, strict=True):
                self._declare(name, qubit, types.Qubit(), inner)
            for statement in node.body:
                self.visit(statement, inner)
        finally:
            tables._stack, self._within = stack, around
        unbound = {angle for angle in angles if isinstance(angle, Parameter)}
        for unused in unbound - set(inner.circuit.parameters):
            add_dummy_parameter_reference(inner.circuit, unused)
        return own_gate(node.name.name, inner.circuit, angles)

    def _modifiers(self, node: Any, context: State) -> tuple[list[float], str]:
        """The exponents from the innermost on, and the states of the controls from the last on."""
        exponents, controls = [], ""
        for modifier in node.modifiers:
            if (word := modifier.modifier.name) == "inv":
                exponents.append(-1.0)
            elif word == "pow":
                exponents.append(self._evaluator(context, False).number(modifier.argument, "exponent"))
            else:
                count = modifier.argument and self._resolve_constant_int(modifier.argument, context)
                if count is not None and count < 1:
                    raise ValueError(f"a gate cannot have {count} controls")
                require_within(None, len(controls) + (count or 1), "qubits")
                controls = ("1" if word == "ctrl" else "0") * (count or 1) + controls
        return exponents[::-1], controls

    def visit_QuantumGate(self, node: ast.QuantumGate, context: State) -> State:
        name = node.name.name
        if node.duration is not None:
            raise ValueError("a gate with a duration")
        if not isinstance(getattr(symbol := context.symbol_table.get(name, node), "type", None), types.Gate):
            raise ValueError(f"gate '{name}' is not defined")
        named = zip(node.arguments, chain(self._angle_names.get(name, ()), repeat("")), strict=False)
        angles = [self._real_evaluator(formal, context).angle(angle) for angle, formal in named]
        exponents, controls = self._modifiers(node, context)
        if node.modifiers and self._is_template and not all(isinstance(each, float) for each in angles):
            raise NeedsValue("modifier on a gate")
        places = self._places(node.qubits, context)
        width, size = len(node.qubits), self._sizes.get(name)
        gates = size.gates * (gates_in(width + 1) if controls else 1) if size else gates_in(width)
        uses = len(places) - (name in self._gates_of_numbers)  # Building such a gate counts it once.
        self._spend(gates=uses * gates, operands=uses * (width + (size.operands if size else 0)))
        gate = modified(symbol.data(*angles), exponents, controls)
        for qubits in places:
            context.circuit.append(gate, qubits)
        return context

    def _places(self, operands: Sequence[Any], context: State) -> list[tuple[Qubit, ...]]:
        if not operands:
            raise ValueError("incorrect number of qubits: there are none")
        qubits = [self._resolve_qarg(each, context) for each in operands]
        return list(self._broadcast_gate(qubits, operands[0]))

    def visit_QuantumPhase(self, node: ast.QuantumPhase, context: State) -> State:
        angle = self._evaluator(context, self._whole_division).known(node.argument)
        if isinstance(angle, Unbound) and not node.modifiers and set(self._within) <= {"unrolled"}:
            self._phase = arithmetic.binary(self._phase, "+", angle)  # Qiskit is slow to add sums up.
            return context
        if isinstance(angle, Unbound) and node.modifiers and self._is_template:
            raise NeedsValue("modifier on a gate")
        phase = arithmetic.built(angle)
        exponents, controls = self._modifiers(node, context)
        gate = modified(own_gate("gphase", QuantumCircuit(global_phase=phase), [phase]), exponents, controls)
        if not controls:  # A phase is the same on whichever qubits it is said to act.
            context.circuit.global_phase += gate.definition.global_phase
            return context
        for qubits in self._places(node.qubits[: len(controls)], context):
            self._spend(gates=gates_in(len(qubits)))
            context.circuit.append(gate, qubits)
        return context

    def _count_qubits(self, operands: Iterable[Any], context: State) -> int:
        named = sum(length_of(self._resolve_qarg(each, context)) for each in operands)
        count = named or context.circuit.num_qubits
        self._spend(operands=count)
        return count

    def visit_QuantumMeasurementStatement(self, node: Any, context: State) -> State:
        self._spend(gates=self._count_qubits([node.measure.qubit], context))
        return super().visit_QuantumMeasurementStatement(node, context)

    def visit_QuantumReset(self, node: ast.QuantumReset, context: State) -> State:
        self._spend(gates=self._count_qubits([node.qubits], context))
        return super().visit_QuantumReset(node, context)

    def visit_DelayInstruction(self, node: ast.DelayInstruction, context: State) -> State:
        self._spend(gates=self._count_qubits(node.qubits, context))
        return super().visit_DelayInstruction(node, context)

    def visit_QuantumBarrier(self, node: ast.QuantumBarrier, context: State) -> State:
        self._spend(gates=gates_in_barrier(self._count_qubits(node.qubits, context)))
        return super().visit_QuantumBarrier(node, context)
