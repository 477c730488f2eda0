"""The value of an expression of OpenQASM 3. Needs the ``qasm3`` extra."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from openqasm3 import ast
from qiskit.circuit import ParameterExpression
from qiskit.circuit.classical import expr

from ..limits import require_within
from . import arithmetic, classical
from .arithmetic import Angle, NeedsValue, Unbound
from .classical import RUN_TIME, Condition
from .dialects import COMPARISONS
from .syntax import parse

_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}


class Duration(NamedTuple):
    length: float
    unit: str


class Evaluator:
    """``resolve`` gives the number, parameter, bits or variable that a name or an indexed name stands for.

    With ``whole_division``, 1/2 is 0 as OpenQASM 3 specifies, except in an exponent.
    """

    def __init__(self, resolve: Callable[[Any], Any], whole_division: bool = True) -> None:
        self._resolve, self._whole_division, self._unbound = resolve, whole_division, 0

    def value(self, node: Any) -> Any:
        match node:
            case ast.FloatLiteral():
                return arithmetic.finite(node.value)
            case ast.IntegerLiteral() | ast.BooleanLiteral() | ast.BitstringLiteral():
                return node.value
            case ast.DurationLiteral():
                return Duration(arithmetic.finite(node.value), node.unit.name)
            case ast.BinaryExpression():
                return self._chain(node)
            case ast.UnaryExpression():
                return _unary(node.op.name, self.value(node.expression))
            case ast.Cast():
                return self.cast(self.value(node.argument), node.type)
            case ast.FunctionCall():
                return arithmetic.called(node.name.name, [self.known(each) for each in node.arguments])
            case ast.IndexExpression(index=[index]) if isinstance(index, ast.Expression):
                if isinstance(whole := self.value(node.collection), int):
                    return bool(whole >> self.whole_number(index) & 1)
                if isinstance(whole, expr.Expr | classical.Integer):
                    return expr.index(classical.bits_of(whole), classical.bits_of(self.value(index)))
        if not isinstance(meaning := self._resolve(node), ParameterExpression):
            return meaning
        self._unbound += 1
        require_within(None, self._unbound, "unbound terms in one angle")
        return arithmetic.unbound(meaning)

    def _chain(self, node: Any) -> Any:
        """A long sum is a tree as deep as it is long, so its left edge is walked in a loop."""
        links = []
        while isinstance(node, ast.BinaryExpression):
            links.append(node)
            node = node.lhs
        value = self.value(node)
        for link in reversed(links):
            symbol = link.op.name
            if symbol in ("&&", "||") and isinstance(value, int | float):
                is_settled = bool(value) == (symbol == "||")
                value = bool(value) if is_settled else classical.truth(self._bound(link.rhs))
                continue
            outside = self._whole_division
            self._whole_division = outside and symbol != "**"
            right = self.value(link.rhs)
            self._whole_division = outside
            value = self._binary(value, symbol, right)
        return value

    def _binary(self, left: Any, symbol: str, right: Any) -> Any:
        if isinstance(left, RUN_TIME) or isinstance(right, RUN_TIME):
            if isinstance(left, Unbound) or isinstance(right, Unbound):
                raise ValueError("an expression of both bits and parameters")
            return classical.binary(left, symbol, right)
        if isinstance(right, Duration) and symbol == "*":
            left, right = right, left
        if isinstance(left, Duration) and symbol in ("*", "/") and isinstance(right, int | float):
            return Duration(arithmetic.built(arithmetic.binary(left.length, symbol, right)), left.unit)
        if isinstance(left, Duration) or isinstance(right, Duration):
            raise ValueError(f"the operator {symbol} on durations")
        return arithmetic.binary(left, symbol, right, self._whole_division)

    def _bound(self, node: ast.Expression) -> Any:
        if isinstance(value := self.value(node), Unbound):
            raise NeedsValue("test")
        return value

    def cast(self, value: Any, kind: Any) -> Any:
        size = getattr(kind, "size", None)
        width = size and self.whole_number(size)
        require_within(None, width or 0, "classical bits")
        convert = classical.cast if isinstance(value, RUN_TIME) else arithmetic.cast
        return value if isinstance(value, Duration) else convert(value, type_name(kind), width)

    def known(self, node: ast.Expression) -> Any:
        """A number or an unbound value."""
        if not isinstance(value := self.value(node), int | float | Unbound):
            raise ValueError("bits, a variable or a duration in the place of a number")
        return value

    def angle(self, node: ast.Expression) -> Angle:
        value = arithmetic.built(self.known(node))
        return value if isinstance(value, ParameterExpression) else float(value)

    def number(self, node: ast.Expression, role: str) -> int | float:
        if isinstance(value := self.known(node), Unbound):
            raise NeedsValue(role)
        return value

    def whole_number(self, node: ast.Expression) -> int:
        if (number := Evaluator(self._resolve).number(node, "index or size")) % 1:
            raise ValueError(f"{number} is not a whole number")
        return int(number)

    def condition(self, node: ast.Expression) -> Condition | bool:
        """A bit or register and its value wherever that says it all, since more devices can run those."""
        if isinstance(node, ast.BinaryExpression) and (symbol := node.op.name) in COMPARISONS:
            left, right = self._bound(node.lhs), self._bound(node.rhs)
            return classical.as_pair(left, symbol, right) or self._binary(left, symbol, right)
        if isinstance(node, ast.UnaryExpression) and node.op.name in ("!", "~"):
            if classical.is_one_bit(classical.bits_of(operand := self._bound(node.expression))):
                return classical.as_pair(operand, "==", 0)
            return classical.truth(_unary(node.op.name, operand))
        if classical.is_one_bit(classical.bits_of(value := self._bound(node))):
            return classical.as_pair(value, "==", 1)
        return classical.truth(value)


def type_name(kind: ast.ClassicalType) -> str:
    return type(kind).__name__.removesuffix("Type").lower()


def _unary(symbol: str, value: Any) -> Any:
    if isinstance(value, RUN_TIME):
        return classical.unary(symbol, value)
    if isinstance(value, Duration):
        raise ValueError(f"the operator {symbol} on a duration")
    if symbol == "-":
        return arithmetic.scaled(value, -1)
    if isinstance(value, Unbound):
        raise NeedsValue(symbol)
    return not value if symbol == "!" or isinstance(value, bool) else ~value


def angle_in(text: str, parameters: Mapping[str, ParameterExpression]) -> Angle:
    """The value of an angle that stands outside a program. Raises ``ValueError`` if it has none."""
    names = _CONSTANTS | dict(parameters)
    try:
        statement: Any = parse(f"({text});").statements[0]
        return Evaluator(lambda node: names[node.name], whole_division=False).angle(statement.expression)
    except MemoryError:
        raise
    except Exception as error:  # The parser's faults share no base class with ours.
        raise ValueError(f"{error}"[:100]) from None
