"""Qiskit's importer of OpenQASM 3, extended to what exporters write. Needs the ``qasm3`` extra.

This is the only file that uses the importer's private names.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import isfinite
from typing import Any, NamedTuple

import openqasm3
from openqasm3 import ast
from qiskit import QuantumCircuit
from qiskit.circuit import CASE_DEFAULT, ClassicalRegister, Clbit, Gate, ParameterExpression
from qiskit.circuit.classical import expr
from qiskit_qasm3_import import ConversionError, types
from qiskit_qasm3_import.converter import ConvertVisitor
from qiskit_qasm3_import.data import Scope, Symbol
from qiskit_qasm3_import.expression import ValueResolver
from qiskit_qasm3_import.state import State

from ..limits import require_loop_within, require_within
from .angles import without_angles
from .arithmetic import Angle, evaluate
from .classical import ClassicalReader, Condition

_CONTROLS = (ast.GateModifierName.ctrl, ast.GateModifierName.negctrl)


def import_program(code: str, whole_division: bool) -> QuantumCircuit:
    """The circuit of a program. With ``whole_division``, 1/2 in an angle is 0."""
    bare, angles = without_angles(code)
    return _Importer(angles, whole_division).convert(openqasm3.parse(bare)).circuit


class _Controls(NamedTuple):
    """All of a gate's controls as one modifier. One by one, each would multiply the work."""

    modifiers: list[ast.QuantumGateModifier]


class _Resolver(ValueResolver):
    def _index_collection(self, collection: Any, kind: Any, indexer: Any, base: ast.QASMNode) -> Any:
        """The importer steps past a slice's end, which from -1 upwards or 0 downwards leaves no bits."""
        span = indexer[0] if isinstance(indexer, list) and len(indexer) == 1 else None
        if isinstance(span, ast.RangeDefinition):
            found, _ = self.visit(span)
            if found.stop == (0 if (found.step or 1) > 0 else -1):
                indexer = [ast.RangeDefinition(span.start, None, span.step)]
        return super()._index_collection(collection, kind, indexer, base)


class _Importer(ConvertVisitor):
    def __init__(self, angles: Mapping[str, str], whole_division: bool) -> None:
        super().__init__()
        self._angles, self._whole_division = angles, whole_division
        self._slices: dict[tuple[Clbit, ...], ClassicalRegister] = {}
        self._phases: list[str] = []

    def visit(self, node: ast.QASMNode, context: State | None = None) -> Any:
        """Every fault gets its line."""
        try:
            return super().visit(node, context)
        except (MemoryError, RecursionError, ConversionError):
            raise
        except Exception as error:
            raise ConversionError(getattr(error, "message", str(error)), node) from None

    def visit_Program(self, node: ast.Program, context: State) -> State:
        context = super().visit_Program(node, context)
        if self._phases:
            context.circuit.global_phase += self._evaluate("+".join(self._phases), node, context)
        # A zero in the phase keeps each unused input. Adding them in pairs takes less than quadratic time.
        zeros = [unused - unused for unused in context.all_parameters - set(context.circuit.parameters)]
        while len(zeros) > 1:
            zeros = [sum(zeros[k + 1 : k + 2], zeros[k]) for k in range(0, len(zeros), 2)]
        if zeros:
            context.circuit.global_phase += zeros[0]
        return context

    def _resolve_generic(self, node: ast.Expression, context: State, strict: bool) -> Any:
        return _Resolver(context, strict).resolve(node)

    # Angles and other numbers.

    def _resolve_angle(self, node: ast.Expression, context: State) -> Angle:
        if not (isinstance(node, ast.Identifier) and node.name in self._angles):
            return super()._resolve_angle(node, context)
        return self._evaluate(self._angles[node.name], node, context)

    def _evaluate(self, text: str, node: ast.QASMNode, context: State) -> Angle:
        def look_up(name: str) -> Angle | None:
            meaning = getattr(context.symbol_table.get(name, node), "data", None)
            return meaning if isinstance(meaning, float | ParameterExpression) else None

        try:
            value = evaluate(text, look_up, whole_division=self._whole_division)
        except ValueError as error:
            raise ValueError(f"in the angle {text.strip():.40}, {error}") from None
        return value if isinstance(value, ParameterExpression) else float(value)

    def _resolve_constant_float(self, node: ast.Expression, context: State) -> float:
        return _finite(super()._resolve_constant_float(node, context))

    def _resolve_constant_duration(self, node: ast.Expression, context: State) -> tuple[float, str]:
        duration, unit = super()._resolve_constant_duration(node, context)
        return _finite(duration), unit

    def visit_ForInLoop(self, node: Any, context: State) -> State:
        indices, _ = self._resolve_generic(node.set_declaration, context, strict=True)
        if isinstance(indices, slice):
            indices = indices.start, indices.stop, indices.step
        if isinstance(indices, tuple):
            require_loop_within(None, [index for index in indices if isinstance(index, int | float)])
        return super().visit_ForInLoop(node, context)

    # Gates.

    def _define_gate(self, name: str, definition: Any, *details: Any) -> State:
        *_, node, _ = details
        if isinstance(node, ast.QuantumGateDefinition):
            # The importer would bind a call's angles in the alphabetical order of their names.
            by_name = {parameter.name: parameter for parameter in definition._order}
            definition._order = tuple(by_name[argument.name] for argument in node.arguments)
        return super()._define_gate(name, definition, *details)

    def visit_QuantumGate(self, node: ast.QuantumGate, context: State) -> State:
        return super().visit_QuantumGate(_with_controls_merged(node), context)

    def visit_QuantumPhase(self, node: ast.QuantumPhase, context: State) -> State:
        if not any(modifier.modifier in _CONTROLS for modifier in node.modifiers):
            node.qubits = []  # A phase is the same on whichever qubits it is said to act.
        text = self._angles.get(getattr(node.argument, "name", ""))
        is_plain = context.scope is Scope.GLOBAL and not node.modifiers
        if text and is_plain and isinstance(self._resolve_angle(node.argument, context), ParameterExpression):
            self._phases.append(text)  # Qiskit is quick to build one sum, and slow to add sums up.
            return context
        return super().visit_QuantumPhase(_with_controls_merged(node), context)

    def _apply_gate_modifier(self, modifier: Any, gate: Gate, context: State) -> Gate:
        if not isinstance(modifier, _Controls):
            return super()._apply_gate_modifier(modifier, gate, context)
        state = ""
        for each in modifier.modifiers:
            count = 1 if each.argument is None else self._resolve_constant_int(each.argument, context)
            require_within(None, len(state) + count, "qubits")
            state = ("1" if each.modifier is ast.GateModifierName.ctrl else "0") * count + state
        return gate.control(len(state), ctrl_state=state, annotated=False)

    # Classical values and control flow.

    def _classical(self, context: State) -> ClassicalReader:
        def resolve(node: Any) -> Any:
            value, kind = self._resolve_generic(node, context, strict=True)
            if isinstance(kind, types.BitArray) and not isinstance(value, ClassicalRegister):
                return self._register_of(tuple(value), context)
            return _finite(value) if isinstance(value, float) else value

        return ClassicalReader(resolve)

    def _register_of(self, bits: tuple[Clbit, ...], context: State) -> ClassicalRegister:
        if bits not in self._slices:
            require_within(None, len(self._slices) + 1, "declarations")
            self._slices[bits] = ClassicalRegister(name=context.unique_name("slice"), bits=bits)
            context.circuit.add_register(self._slices[bits])
        return self._slices[bits]

    def _resolve_condition(self, node: ast.Expression, context: State) -> Condition:
        return self._classical(context).condition(node)

    def _variable(self, node: ast.ClassicalDeclaration | ast.IODeclaration, context: State) -> expr.Var:
        variable = expr.Var.new(node.identifier.name, self._classical(context).type_of(node.type))
        kind = types.Bool(const=False) if isinstance(node.type, ast.BoolType) else types.Uint()
        context.symbol_table.insert(Symbol(variable.name, variable, kind, context.scope, node))
        return variable

    def visit_IODeclaration(self, node: ast.IODeclaration, context: State) -> State:
        if node.io_identifier is ast.IOKeyword.output or not _is_variable(node):
            return super().visit_IODeclaration(node, context)
        context.circuit.add_input(self._variable(node, context))
        return context

    def visit_ClassicalDeclaration(self, node: ast.ClassicalDeclaration, context: State) -> State:
        if not _is_variable(node):
            return super().visit_ClassicalDeclaration(node, context)
        start = node.init_expression and self._classical(context).value(node.init_expression)
        variable = self._variable(node, context)
        if start is None and context.scope is Scope.GLOBAL:
            context.circuit.add_uninitialized_var(variable)
        else:  # Qiskit wants a first value for a variable within a block.
            zero = False if isinstance(node.type, ast.BoolType) else 0
            context.circuit.add_var(variable, zero if start is None else start)
        return context

    def visit_ClassicalAssignment(self, node: ast.ClassicalAssignment, context: State) -> State:
        if node.op.name != "=":
            raise ValueError(f"{node.op.name} is not read, but = is")
        reader = self._classical(context)
        target: ast.QASMNode = node.lvalue
        if isinstance(target, ast.IndexedIdentifier) and len(target.indices) == 1:
            target = ast.IndexExpression(target.name, target.indices[0])
        context.circuit.store(reader.value(target), reader.value(node.rvalue))
        return context

    def visit_SwitchStatement(self, node: ast.SwitchStatement, context: State) -> State:
        reader = self._classical(context)
        with context.circuit.switch(reader.value(node.target)) as case:
            for labels, block in node.cases:
                with case(*map(reader.value, labels)):
                    self._visit_block(block.statements, context)
            if node.default is not None:
                with case(CASE_DEFAULT):
                    self._visit_block(node.default.statements, context)
        return context

    def _visit_block(self, statements: Iterable[ast.Statement], context: State) -> None:
        inner = State.new_with_local_scope(context)
        for statement in statements:
            self.visit(statement, inner)
        inner.symbol_table.pop()


def _is_variable(node: ast.ClassicalDeclaration | ast.IODeclaration) -> bool:
    return isinstance(node.type, ast.BoolType | ast.UintType)


def _finite(number: float) -> float:
    if not isfinite(number):
        raise ValueError("a number that is not finite")
    return number


def _with_controls_merged(node: Any) -> Any:
    """Controls commute with inverses and powers, so they can all come outermost."""
    controls = [modifier for modifier in node.modifiers if modifier.modifier in _CONTROLS]
    if not controls:
        return node
    others = [modifier for modifier in node.modifiers if modifier.modifier not in _CONTROLS]
    merged = replace(node, modifiers=[_Controls(controls), *others])
    merged.span = node.span
    return merged
