"""OpenQASM 3's operations on what is known only when the circuit runs, as Qiskit's expressions."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr, types

from .dialects import COMPARISONS, passing_values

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
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_INTEGER_WIDTH = 64

Condition: TypeAlias = tuple[Clbit | ClassicalRegister, int] | expr.Expr


class Integer(NamedTuple):
    """Bits cast to a type that Qiskit lacks: one with a sign bit, or one with no stated width."""

    bits: Any
    has_sign: bool


RUN_TIME = (Clbit, ClassicalRegister, expr.Expr, Integer)


def bits_of(value: Any) -> Any:
    return value.bits if isinstance(value, Integer) else value


def _width(bits: Any) -> int:
    return getattr(expr.lift(bits).type, "width", 1)


def is_one_bit(value: object) -> bool:
    return isinstance(value, Clbit) or (isinstance(value, ClassicalRegister) and len(value) == 1)


def truth(value: Any) -> Any:
    if isinstance(value, Integer) and _width(value.bits) > 1:
        return expr.not_equal(value.bits, 0)
    if not isinstance(value := bits_of(value), RUN_TIME):
        return bool(value)
    if is_one_bit(value):
        return value if isinstance(value, Clbit) else value[0]
    return value if expr.lift(value).type == types.Bool() else expr.cast(value, types.Bool())


def cast(value: Any, kind: str, width: int | None) -> Any:
    if kind == "bool" or (kind == "bit" and width is None):
        return truth(value)
    if kind not in ("int", "uint", "bit"):
        raise ValueError(f"a cast of bits to {kind}")
    bits = bits_of(value)
    if width is None or (kind == "int" and (width > _width(bits) or _width(bits) == 1)):
        return value if isinstance(value, Integer) and kind == "int" else Integer(bits, has_sign=False)
    if width != _width(bits):
        bits = expr.cast(_without_sign(value), types.Uint(width))
    return Integer(bits, has_sign=True) if kind == "int" else bits


def unary(symbol: str, value: Any) -> expr.Expr:
    if symbol == "-":
        raise ValueError("a minus sign before bits")
    return expr.logic_not(_testable(value)) if symbol == "!" else expr.bit_not(_widened(value))


def binary(left: Any, symbol: str, right: Any) -> expr.Expr:
    if symbol in COMPARISONS and isinstance(left, int | float):
        left, symbol, right = right, _MIRRORED.get(symbol, symbol), left
    if symbol in COMPARISONS and isinstance(right, int | float):
        return _compared(left, symbol, right)
    if symbol in ("&&", "||"):
        return _BINARY[symbol](_testable(left), _testable(right))
    if symbol not in _BINARY or (symbol == "-" and Integer in (type(left), type(right))):
        raise ValueError(f"the operator {symbol} on these bits")
    left, right = _widened(left), _widened(right)
    if symbol in ("&", "|", "^"):  # A negative mask, such as ~1, has ones up to the width of the other side.
        left, right = (
            side % (1 << _width(other)) if type(side) is int and side < 0 else side
            for side, other in ((left, right), (right, left))
        )
    return _BINARY[symbol](left, right)


def as_pair(left: Any, symbol: str, right: Any) -> Condition | None:
    """The comparison as bits and the one value that passes it, or None if it is not of that kind."""
    if isinstance(left, int | float):
        left, symbol, right = right, _MIRRORED.get(symbol, symbol), left
    if not isinstance(right, int | float):
        return None
    if is_one_bit(bits := bits_of(left)):
        if len(passing := passing_values(symbol, right)) == 1:
            return bits, bool(passing[0]) if isinstance(bits, Clbit) else passing[0]
    elif symbol == "==" and isinstance(bits, ClassicalRegister) and isinstance(right, int):
        return bits, _pattern(left, right)
    return None


def _compared(value: Any, symbol: str, number: Any) -> expr.Expr:
    bits = bits_of(value)
    is_boolean = expr.lift(bits).type == types.Bool() and not isinstance(number, bool)
    if is_one_bit(bits) or is_boolean:  # Qiskit compares a bit only with true or false.
        passing, bit = passing_values(symbol, number), truth(bits)
        if len(passing) == 1:
            return expr.lift(bit) if passing[0] else expr.logic_not(bit)
        return (expr.logic_or if passing else expr.logic_and)(bit, expr.logic_not(bit))
    if isinstance(value, Integer) and value.has_sign and symbol in _MIRRORED:
        # Flipping the sign bit adds the same to every value, and leaves none of them negative.
        sign_bit = 1 << _width(bits) - 1
        value, number = Integer(expr.bit_xor(bits, sign_bit), has_sign=False), number + sign_bit
    return _BINARY[symbol](bits_of(value), _pattern(value, number))


def _pattern(value: Any, number: Any) -> Any:
    """The bits of ``value`` that stand for ``number``. The standard's examples test ``int[2](c) == 3``."""
    if number >= 0:
        return number
    width = _width(bits := bits_of(value))
    if isinstance(value, Integer) and value.has_sign and number >= -(1 << width - 1):
        return number + (1 << width)
    if isinstance(bits, ClassicalRegister) and bits is value:
        raise ValueError(f"the register {bits.name} has no sign, so compare it with 0 or more, not {number}")
    raise ValueError("a comparison with a number below the range of its type")


def _testable(value: Any) -> Any:
    return truth(value) if isinstance(value, Integer) else value


def _without_sign(value: Any) -> Any:
    if isinstance(value, Integer) and value.has_sign:
        raise ValueError("arithmetic on bits with a sign")
    return bits_of(value)


def _widened(value: Any) -> Any:
    """Qiskit's arithmetic wraps around at the width of the bits, where that of an integer does not."""
    if not isinstance(value, Integer):
        return value
    return expr.cast(_without_sign(value), types.Uint(max(_width(value.bits), _INTEGER_WIDTH)))
