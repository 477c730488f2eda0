"""The value of an angle or a size, in numbers and unbound parameters.

The reference parser of OpenQASM 3, like Python's, recurses once for each term and fails on a sum of a few
hundred. This one recurses only where the expression nests.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

from qiskit.circuit import ParameterExpression

from ..limits import require_within

Number: TypeAlias = int | float
Angle: TypeAlias = float | ParameterExpression

CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}

_TOKEN = re.compile(
    r"(?P<based>0(?:[xX][\da-fA-F_]+|o[0-7_]+|[bB][01_]+))"
    r"|(?P<decimal>(?:\d[\d_]*+\.?[\d_]*+|\.\d[\d_]*+)(?:[eE][-+]?\d+)?)"
    r"|(?P<name>\w+(?:\[\d+\])?)"
    r"|\*\*|\S"
)
_CAST = re.compile(r"float(\[\d+\])?")
_LARGEST_WHOLE = 2**63

# Each function on a number, and the method that applies it to an unbound angle.
_FUNCTIONS: dict[str, tuple[Callable[[Number], Number], str | None]] = {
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
}
_OTHER_SPELLINGS = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "ln": "log", "Abs": "abs"}


class _Sum(NamedTuple):
    """An unbound value, kept in pieces: Qiskit takes exponential time to add one long sum to another."""

    constant: Number
    terms: list[tuple[Number, ParameterExpression]]


_Value: TypeAlias = Number | _Sum


def evaluate(
    text: str, look_up: Callable[[str], Angle | None] = CONSTANTS.get, *, whole_division: bool = False
) -> Number | ParameterExpression:
    """The value of ``text``, in which ``look_up`` gives each name its meaning, or None.

    With ``whole_division``, 1/2 is 0 as OpenQASM 3 specifies, except in an exponent.

    Raises:
        ValueError: with the cause, if ``text`` is not arithmetic or has no finite real value.
    """
    reader = _Reader(text, look_up)
    try:
        value = reader.sum(whole_division)
        reader.expect("")
        return _built(value)
    except ZeroDivisionError:
        raise ValueError("a division by zero") from None
    except OverflowError:
        raise ValueError("a number that is not finite") from None


class _Reader:
    def __init__(self, text: str, look_up: Callable[[str], Angle | None]) -> None:
        self._tokens, self._look_up = _TOKEN.finditer(text), look_up
        self._depth = self._unbound = 0
        self._advance()

    def _advance(self) -> None:
        token = next(self._tokens, None)
        self._next, self._kind = (token[0], token.lastgroup) if token else ("", None)

    def _take(self, *symbols: str) -> str:
        if (symbol := self._next) not in symbols:
            return ""
        self._advance()
        return symbol

    def expect(self, symbol: str) -> None:
        if self._next != symbol:
            raise self._unexpected()
        self._advance()

    def _unexpected(self) -> ValueError:
        return ValueError(f"unexpected {self._next[:40]!r}" if self._next else "an unfinished expression")

    def sum(self, whole: bool) -> _Value:
        constant: Number = 0
        terms, sign = [], "+"
        while sign:
            value = _scaled(self._product(whole), -1 if sign == "-" else 1)
            if isinstance(value, _Sum):
                terms += value.terms
                value = value.constant
            constant, sign = _finite(constant + value), self._take("+", "-")
        return _Sum(constant, terms) if terms else constant

    def _product(self, whole: bool) -> _Value:
        # Numbers gather in a factor of their own, so that a long sum is scaled only once.
        factor: Number = 1
        unbound: _Sum | None = None
        symbol = "*"
        while symbol:
            value = self._power(whole)
            if symbol == "%":
                factor = _remainder(unbound or factor, value)
            elif isinstance(value, _Sum) and symbol == "*":
                unbound = value if unbound is None else _lifted(_built(unbound) * _built(value))
            elif isinstance(value, _Sum):
                unbound = _lifted(_built(unbound or 1) / _built(value))
            elif symbol == "*":
                factor = _finite(factor * value)
            elif whole and unbound is None and isinstance(factor, int) and isinstance(value, int):
                factor //= value
            else:
                factor = _finite(factor / value)
            symbol = self._take("*", "/", "%")
        return factor if unbound is None else _scaled(unbound, factor)

    def _power(self, whole: bool) -> _Value:
        require_within(None, self._depth, "levels of nesting")
        self._depth += 1
        sign = 1
        while symbol := self._take("+", "-"):
            sign = -sign if symbol == "-" else sign
        value = self._atom(whole)
        if self._take("**"):
            value = _raised(value, self._power(whole=False))
        self._depth -= 1
        return _scaled(value, sign)

    def _atom(self, whole: bool) -> _Value:
        if self._take("("):
            value = self.sum(whole)
            self.expect(")")
            return value
        token, kind = self._next, self._kind
        if kind is None:
            raise self._unexpected()
        self._advance()
        if kind != "name":
            return _literal(token, kind)
        if self._take("("):
            arguments = [self.sum(whole)]
            while self._take(","):
                arguments.append(self.sum(whole))
            self.expect(")")
            return _called(token, arguments)
        if (meaning := self._look_up(token)) is None:
            raise ValueError(f"{token[:40]!r} is neither a constant nor a parameter")
        if not isinstance(meaning, ParameterExpression):
            return meaning
        self._unbound += 1
        require_within(None, self._unbound, "unbound terms in one angle")
        return _lifted(meaning)


def _literal(token: str, kind: str) -> Number:
    digits = token.replace("_", "")
    if kind == "based":
        return _finite(int(digits, 0))
    return _finite(int(digits) if digits.isdecimal() and len(digits) < 20 else float(digits))


def _finite(number: Number) -> Number:
    """Large whole numbers become floats, which cannot grow without end."""
    if not math.isfinite(number):
        raise OverflowError
    return number if abs(number) < _LARGEST_WHOLE else float(number)


def _lifted(expression: ParameterExpression) -> _Sum:
    return _Sum(0, [(1, expression)])


def _scaled(value: _Value, factor: Number) -> _Value:
    if not isinstance(value, _Sum):
        return value * factor
    if factor == 1:
        return value
    terms = [(_finite(weight * factor), term) for weight, term in value.terms]
    return _Sum(_finite(value.constant * factor), terms)


def _built(value: _Value) -> Number | ParameterExpression:
    if not isinstance(value, _Sum):
        return value
    first, *others = (term if weight == 1 else term * float(weight) for weight, term in value.terms)
    total = sum(others, first)
    return total + float(value.constant) if value.constant else total


def _raised(base: _Value, exponent: _Value) -> _Value:
    if isinstance(base, _Sum) or isinstance(exponent, _Sum):
        return _lifted(_built(base) ** _built(exponent))
    power = float(base) ** exponent
    if isinstance(power, complex):
        raise ValueError(f"({base})**{exponent} has no real value")
    is_whole = isinstance(base, int) and isinstance(exponent, int) and exponent >= 0
    return base**exponent if is_whole and abs(power) < _LARGEST_WHOLE else power


def _remainder(left: _Value, right: _Value) -> Number:
    if isinstance(left, _Sum) or isinstance(right, _Sum):
        raise ValueError("Qiskit has no remainder of an unbound parameter")
    return left % right


_OTHER_CALLS: Mapping[tuple[str, int], Callable[..., _Value]] = {
    ("pow", 2): _raised,
    ("mod", 2): _remainder,
    ("sqrt", 1): lambda value: _raised(value, 0.5),
    ("float", 1): lambda value: _scaled(value, 1.0),
}


def _called(name: str, arguments: list[_Value]) -> _Value:
    name = "float" if _CAST.fullmatch(name) else _OTHER_SPELLINGS.get(name, name)
    if call := _OTHER_CALLS.get((name, len(arguments))):
        return call(*arguments)
    if name not in _FUNCTIONS or len(arguments) != 1:
        raise ValueError(f"there is no function {name[:40]!r} of {len(arguments)} argument(s)")
    (function, method), (value,) = _FUNCTIONS[name], arguments
    if not isinstance(value, _Sum):
        try:
            return function(value)
        except ValueError:
            raise ValueError(f"{name}({value}) has no real value") from None
    if method is None:
        raise ValueError(f"Qiskit has no {name} of an unbound parameter")
    return _lifted(getattr(_built(value), method)())
