"""OpenQASM 3's arithmetic on what is known while a file is read: numbers and unbound parameters."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from qiskit.circuit import ParameterExpression

from ..limits import require_within
from .dialects import COMPARISONS

Number: TypeAlias = int | float
Angle: TypeAlias = float | ParameterExpression

_LARGEST_WHOLE = 2**63

# Each function on a number, and the method that applies it to an unbound angle.
_FUNCTIONS: dict[str, tuple[Callable[[Any], Number], str | None]] = {
    "sin": (math.sin, "sin"),
    "cos": (math.cos, "cos"),
    "tan": (math.tan, "tan"),
    "arcsin": (math.asin, "arcsin"),
    "arccos": (math.acos, "arccos"),
    "arctan": (math.atan, "arctan"),
    "exp": (math.exp, "exp"),
    "log": (math.log, "log"),
    "abs": (abs, "abs"),
    "sign": (lambda number: float((number > 0) - (number < 0)), "sign"),
    "conj": (float, "conjugate"),
    "floor": (lambda number: float(math.floor(number)), None),
    "ceiling": (lambda number: float(math.ceil(number)), None),
    "popcount": (int.bit_count, None),
}
_OTHER_SPELLINGS = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "ln": "log", "Abs": "abs"}
_OPERATOR_OF = {"power": "**", "mod": "%"}
_ON_NUMBERS: dict[str, Callable[[Any, Any], Number]] = {
    **COMPARISONS,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    ">>": operator.rshift,
    "<<": lambda number, places: number * _raised(2, places),
    "**": lambda base, exponent: _raised(base, exponent),
}


class NeedsValue(ValueError):
    """Qiskit can do this to a number, but not to an unbound parameter."""

    def __init__(self, operation: str) -> None:
        super().__init__(f"Qiskit has no {operation} of an unbound parameter")


class Unbound(NamedTuple):
    """``constant`` plus ``factor`` times the sum of the weighted ``terms``.

    It is kept in pieces, since Qiskit takes exponential time to add one long sum to another.
    """

    terms: list[tuple[Number, ParameterExpression]]
    factor: Number = 1
    constant: Number = 0


Value: TypeAlias = Number | Unbound


def unbound(expression: ParameterExpression) -> Unbound:
    return Unbound([(1, expression)])


def built(value: Value) -> Number | ParameterExpression:
    if not isinstance(value, Unbound):
        return value
    first, *others = (term if weight == 1 else term * float(weight) for weight, term in _terms(value))
    total = sum(others, first)
    return total + float(value.constant) if value.constant else total


def finite(number: Number) -> Number:
    """Large whole numbers become floats, which cannot grow without end."""
    if not math.isfinite(number):
        raise OverflowError
    return number if abs(number) < _LARGEST_WHOLE else float(number)


def binary(left: Value, symbol: str, right: Value, whole_division: bool = False) -> Value:
    """The result may take over the terms of ``left``. With ``whole_division``, 1/2 is 0."""
    if not isinstance(left, Unbound) and not isinstance(right, Unbound):
        if symbol == "/" and whole_division and isinstance(left, int) and isinstance(right, int):
            return left // right
        return finite(_ON_NUMBERS[symbol](left, right))
    if symbol in ("+", "-"):
        return _added(left, right if symbol == "+" else scaled(right, -1))
    if symbol in ("*", "/") and not isinstance(right, Unbound):
        return scaled(left, right if symbol == "*" else 1 / right)
    if symbol == "*" and not isinstance(left, Unbound):
        return scaled(right, left)
    if symbol not in ("*", "/", "**"):
        raise NeedsValue("remainder" if symbol == "%" else symbol)
    combine = {"*": operator.mul, "/": operator.truediv, "**": operator.pow}[symbol]
    return unbound(combine(built(left), built(right)))


def scaled(value: Value, factor: Number) -> Value:
    if not isinstance(value, Unbound):
        return value * factor
    return Unbound(value.terms, finite(value.factor * factor), finite(value.constant * factor))


def _terms(value: Unbound) -> list[tuple[Number, ParameterExpression]]:
    if value.factor == 1:
        return value.terms
    return [(finite(weight * value.factor), term) for weight, term in value.terms]


def _added(left: Value, right: Value) -> Unbound:
    left, right = (side if isinstance(side, Unbound) else Unbound([], 1, side) for side in (left, right))
    terms = _terms(left)
    terms += _terms(right)
    require_within(None, len(terms), "unbound terms in one angle")
    return Unbound(terms, 1, finite(left.constant + right.constant))


def _raised(base: Number, exponent: Number) -> Number:
    power = float(base) ** exponent
    if isinstance(power, complex):
        raise ValueError(f"({base})**{exponent} has no real value")
    is_whole = isinstance(base, int) and isinstance(exponent, int) and exponent >= 0
    return base**exponent if is_whole and abs(power) < _LARGEST_WHOLE else power


def takes_unbound(function: str) -> bool:
    _, method = _FUNCTIONS.get(_OTHER_SPELLINGS.get(function, function), (None, None))
    return method is not None or function in ("sqrt", "power")


def called(name: str, arguments: list[Value]) -> Value:
    name = _OTHER_SPELLINGS.get(name, name)
    if name in _OPERATOR_OF and len(arguments) == 2:
        return binary(arguments[0], _OPERATOR_OF[name], arguments[1])
    if name == "sqrt" and len(arguments) == 1:
        return binary(arguments[0], "**", 0.5)
    if name not in _FUNCTIONS or len(arguments) != 1:
        raise ValueError(f"there is no function {name[:40]!r} of {len(arguments)} argument(s)")
    (function, method), (value,) = _FUNCTIONS[name], arguments
    if not isinstance(value, Unbound):
        try:
            return function(value)
        except ValueError:
            raise ValueError(f"{name}({value}) has no real value") from None
    if method is None:
        raise NeedsValue(name)
    return unbound(getattr(built(value), method)())


def cast(value: Value, kind: str, width: int | None) -> Value:
    """``value`` in the type ``kind[width]``. An angle is a fraction of a turn, with ``width`` digits."""
    if isinstance(value, Unbound):
        if kind not in ("float", "angle"):
            raise NeedsValue(kind)
        return value
    if kind == "float":
        return float(value)
    if kind == "angle":
        steps = 2 ** min(width or 64, 64)
        return (round(value / math.tau * steps) / steps * math.tau if width else value) % math.tau
    if kind == "bool" or (kind == "bit" and width is None):
        return bool(value)
    if kind not in ("int", "uint", "bit"):
        raise ValueError(f"a number of the type {kind}")
    if width is None:
        return int(value)
    lowest = -(1 << width - 1) if kind == "int" else 0
    return (int(value) - lowest) % (1 << width) + lowest
