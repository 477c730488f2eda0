"""Declarations of bits, constants, variables and aliases, and assignments."""

from __future__ import annotations

from typing import Any

from openqasm3 import ast
from qiskit.circuit import ClassicalRegister, Clbit, Qubit
from qiskit.circuit.classical import expr
from qiskit.circuit.classical import types as qiskit_types
from qiskit_qasm3_import import types
from qiskit_qasm3_import.data import Scope
from qiskit_qasm3_import.state import State

from .. import arithmetic
from ..classical import RUN_TIME, bits_of, truth
from ..expressions import type_name
from .values import ValueImporter, length_of


class DeclarationImporter(ValueImporter):
    def visit_QubitDeclaration(self, node: ast.QubitDeclaration, context: State) -> State:
        self._spend(qubits=1 if node.size is None else self._resolve_constant_int(node.size, context))
        return super().visit_QubitDeclaration(node, context)

    def visit_ConstantDeclaration(self, node: Any, context: State) -> State:
        is_real = isinstance(node.type, ast.FloatType | ast.AngleType)
        name = node.identifier.name
        evaluator = self._real_evaluator(name, context) if is_real else self._evaluator(context)
        value = node.init_expression and evaluator.value(node.init_expression)
        if node.init_expression is None or isinstance(value, RUN_TIME):
            raise ValueError(f"a variable of the type {type_name(node.type)}")
        value = arithmetic.built(evaluator.cast(value, node.type))
        self._declare(node.identifier, value, (types.Float if is_real else types.Int)(const=True), context)
        return context

    def visit_IODeclaration(self, node: ast.IODeclaration, context: State) -> State:
        if node.io_identifier is ast.IOKeyword.output:
            return self.visit_ClassicalDeclaration(_without_value(node), context)
        if _is_variable(node):
            context.circuit.add_input(self._variable(node, context))
            return context
        self._inputs += 1
        return super().visit_IODeclaration(node, context)

    def visit_ClassicalDeclaration(self, node: Any, context: State) -> State:
        if isinstance(node.type, ast.BitType):
            return self._declare_bits(node, context)
        if not _is_variable(node):  # It is read as a constant, so an assignment to it is refused.
            return self.visit_ConstantDeclaration(node, context)
        start = node.init_expression and bits_of(self._evaluator(context).value(node.init_expression))
        variable = self._variable(node, context)
        if start is None and context.scope is Scope.GLOBAL:
            context.circuit.add_uninitialized_var(variable)
        else:  # Qiskit wants a first value for a variable within a block.
            context.circuit.add_var(variable, _storable(0 if start is None else start, variable))
        return context

    def _variable(self, node: Any, context: State) -> expr.Var:
        is_bool = isinstance(node.type, ast.BoolType)
        width = 1 if is_bool else self._resolve_constant_int(node.type.size, context)
        name = node.identifier.name
        if "unrolled" in self._within:  # Each round declares its own.
            name = context.unique_name(name)
        variable = expr.Var.new(name, qiskit_types.Bool() if is_bool else qiskit_types.Uint(width))
        self._spend(declarations=1)
        self._declare(node.identifier, variable, types.Uint(), context)
        return variable

    def _declare_bits(self, node: Any, context: State) -> State:
        size = node.type.size and self._resolve_constant_int(node.type.size, context)
        self._spend(**{"classical bits": size or 1, "declarations": 1})
        if context.scope is Scope.GLOBAL:
            super().visit_ClassicalDeclaration(_without_value(node), context)
        elif size is None:
            context.circuit.add_bits([bit := Clbit()])
            self._declare(node.identifier, bit, types.Bit(), context)
        else:
            register = ClassicalRegister(size, context.unique_name(node.identifier.name))
            context.circuit.add_register(register)
            self._declare(node.identifier, register, types.BitArray(size), context)
        if isinstance(start := node.init_expression, ast.QuantumMeasurement):
            measurement = ast.QuantumMeasurementStatement(start, node.identifier)
            return self.visit_QuantumMeasurementStatement(measurement, context)
        if start is not None:
            value = self._evaluator(context).value(start)
            if isinstance(value, RUN_TIME) or value or "loop" in self._within:  # A new bit is zero already.
                self._store(node.identifier, value, context)
        return context

    def visit_AliasStatement(self, node: ast.AliasStatement, context: State) -> State:
        bits, kind = self._resolve_generic(node.value, context)
        self._spend(operands=length_of(bits))
        if context.scope is Scope.GLOBAL and not isinstance(bits, Qubit | Clbit):
            return super().visit_AliasStatement(node, context)
        self._declare(node.target, bits, kind, context)
        return context

    def visit_ClassicalAssignment(self, node: ast.ClassicalAssignment, context: State) -> State:
        if node.op.name != "=":
            raise ValueError(f"an assignment with {node.op.name}")
        target: ast.QASMNode = node.lvalue
        if isinstance(target, ast.IndexedIdentifier) and len(target.indices) == 1:
            target = ast.IndexExpression(target.name, target.indices[0])
        self._store(target, self._evaluator(context).value(node.rvalue), context)
        return context

    def _store(self, target: ast.QASMNode, value: Any, context: State) -> None:
        if not isinstance(place := self._evaluator(context).value(target), RUN_TIME):
            raise ValueError("an assignment to anything but a bit, a bool or a uint[n]")
        self._spend(operands=length_of(place))
        context.circuit.store(place, _storable(bits_of(value), place))


def _is_variable(node: Any) -> bool:
    is_sized_uint = isinstance(node.type, ast.UintType) and bool(node.type.size)
    return is_sized_uint or isinstance(node.type, ast.BoolType)


def _without_value(node: ast.ClassicalDeclaration | ast.IODeclaration) -> ast.ClassicalDeclaration:
    bare = ast.ClassicalDeclaration(node.type, node.identifier)
    bare.span = node.span
    return bare


def _storable(value: Any, place: Any) -> Any:
    """Qiskit stores only true or false in a bit, and only a number in a register."""
    kind = expr.lift(place).type
    if not isinstance(value, int):
        return truth(value) if kind == qiskit_types.Bool() and isinstance(value, ClassicalRegister) else value
    width = getattr(kind, "width", 1)
    if not 0 <= value < 1 << width:
        raise ValueError(f"the value {value} is out of range for {width} bits")
    return bool(value) if kind == qiskit_types.Bool() else int(value)
