"""OpenQASM 3's classical expressions as Qiskit's. Needs the ``qasm3`` extra."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from openqasm3 import ast
from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr, types

from .dialects import COMPARISONS, passing_values

_UNARY = {"!": expr.logic_not, "~": expr.bit_not}
_BINARY = {
    "==": expr.equal,
    "!=": expr.not_equal,
    "<": expr.less,
    "<=": expr.less_equal,
    ">": expr.greater,
    ">=": expr.greater_equal,
    "&&": expr.logic_and,
    "||": expr.logic_or,
    "&": expr.bit_and,
    "|": expr.bit_or,
    "^": expr.bit_xor,
    "<<": expr.shift_left,
    ">>": expr.shift_right,
    "+": expr.add,
    "-": expr.sub,
    "*": expr.mul,
    "/": expr.div,
}
_ON_NUMBERS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}

Condition: TypeAlias = tuple[Clbit | ClassicalRegister, int] | expr.Expr


class ClassicalReader:
    """``resolve`` gives the number, bit, register or variable that a literal, name or index stands for."""

    def __init__(self, resolve: Callable[[ast.QASMNode], Any]) -> None:
        self._resolve = resolve

    def condition(self, node: ast.Expression) -> Condition:
        """A bit or register and its value wherever that says it all, since more devices can run those."""
        if isinstance(node, ast.BinaryExpression) and (symbol := node.op.name) in COMPARISONS:
            left, right = self.value(node.lhs), self.value(node.rhs)
            return _as_pair(left, symbol, right) or _binary(left, symbol, right)
        if isinstance(node, ast.UnaryExpression) and node.op.name in _UNARY:
            operand = self.value(node.expression)
            if _is_one_bit(operand):
                return _as_pair(operand, "==", 0)
            value = _UNARY[node.op.name](operand)
        else:
            value = self.value(node)
        if _is_one_bit(value):
            return _as_pair(value, "==", 1)
        value = expr.lift(value)
        return value if value.type == types.Bool() else expr.cast(value, types.Bool())

    def value(self, node: ast.QASMNode) -> Any:
        if isinstance(node, ast.BinaryExpression) and node.op.name in _BINARY:
            return _binary(self.value(node.lhs), node.op.name, self.value(node.rhs))
        if isinstance(node, ast.UnaryExpression) and node.op.name in _UNARY:
            return _UNARY[node.op.name](self.value(node.expression))
        if isinstance(node, ast.Cast):
            operand = self.value(node.argument)
            if isinstance(node.type, ast.IntType | ast.UintType) and (
                node.type.size is None or (isinstance(node.type, ast.IntType) and _is_one_bit(operand))
            ):
                return operand
            return expr.cast(operand, self.type_of(node.type))
        if isinstance(node, ast.IndexExpression) and isinstance(node.index, list) and len(node.index) == 1:
            target = self.value(node.collection)
            if isinstance(target, expr.Expr):
                return expr.index(target, self.value(node.index[0]))
        return self._resolve(node)

    def type_of(self, node: ast.ClassicalType) -> types.Type:
        if isinstance(node, ast.BoolType):
            return types.Bool()
        if isinstance(node, ast.UintType) and node.size is not None:
            return types.Uint(self.value(node.size))
        raise ValueError("of the classical types, only bit, bool and uint[n] are read")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float)


def _is_one_bit(value: object) -> bool:
    return isinstance(value, Clbit) or (isinstance(value, ClassicalRegister) and len(value) == 1)


def _as_pair(left: Any, symbol: str, right: Any) -> Any:
    """The comparison as bits and the one value that passes it, or None if it is not of that kind."""
    bits, number = (right, left) if _is_number(left) else (left, right)
    if _is_one_bit(bits) and _is_number(number):
        passing = passing_values(symbol, number, number_first=bits is right)
        if len(passing) == 1:
            return bits, bool(passing[0]) if isinstance(bits, Clbit) else passing[0]
    elif symbol == "==" and isinstance(bits, ClassicalRegister) and isinstance(number, int):
        if number < 0:
            raise ValueError(
                f"the register {bits.name} has no sign, so compare it with 0 or more, not {number}"
            )
        return bits, number
    return None


def _binary(left: Any, symbol: str, right: Any) -> Any:
    if _is_number(left) and _is_number(right) and symbol in _ON_NUMBERS:
        are_whole = isinstance(left, int) and isinstance(right, int)
        return left // right if symbol == "/" and are_whole else _ON_NUMBERS[symbol](left, right)
    bit, number = (right, left) if _is_number(left) else (left, right)
    if symbol in COMPARISONS and _is_one_bit(bit) and _is_number(number):
        # Qiskit compares a bit only with true or false.
        passing = passing_values(symbol, number, number_first=bit is right)
        bit = bit if isinstance(bit, Clbit) else bit[0]
        if len(passing) == 1:
            return expr.lift(bit) if passing[0] else expr.logic_not(bit)
        return (expr.logic_or if passing else expr.logic_and)(bit, expr.logic_not(bit))
    return _BINARY[symbol](left, right)
