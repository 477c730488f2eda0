"""Conditions and stores in a form that can be compared, and the values of the clbits that take a branch."""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Mapping
from itertools import product
from typing import Any

from qiskit.circuit import CASE_DEFAULT, ClassicalRegister, Clbit, IfElseOp, SwitchCaseOp
from qiskit.circuit.classical import expr, types

from .question import Undecided

_FIELDS = {
    expr.Value: ("value",),
    expr.Cast: ("operand",),
    expr.Unary: ("op", "operand"),
    expr.Binary: ("op", "left", "right"),
    expr.Index: ("target", "index"),
}
_OPERATORS: dict[str, Callable[..., int]] = {
    "BIT_AND": operator.and_,
    "BIT_OR": operator.or_,
    "BIT_XOR": operator.xor,
    "BIT_NOT": operator.invert,
    "LOGIC_AND": operator.and_,
    "LOGIC_OR": operator.or_,
    "LOGIC_NOT": operator.not_,
    "EQUAL": operator.eq,
    "NOT_EQUAL": operator.ne,
    "LESS": operator.lt,
    "LESS_EQUAL": operator.le,
    "GREATER": operator.gt,
    "GREATER_EQUAL": operator.ge,
}
_MOST_CLBITS = 8  # An expression or a switch is tried on every value of its clbits.

Pattern = dict[int, int]
"""A value for each of some clbits."""


def plain(value: object, clbit_of: Mapping[Clbit, int], storage: set[Hashable]) -> Hashable:
    """``value`` with numbers for its clbits and names for its variables, which are added to ``storage``."""
    if isinstance(value, Clbit):
        storage.add(clbit_of[value])
        return "clbit", clbit_of[value]
    if isinstance(value, ClassicalRegister | tuple | list):
        return tuple(plain(part, clbit_of, storage) for part in value)
    if isinstance(value, expr.Var):
        if not value.standalone:
            return plain(value.var, clbit_of, storage)
        storage.add(value.name)
        return "variable", value.name, repr(value.type)
    if isinstance(value, expr.Expr):
        if type(value) not in _FIELDS:
            raise Undecided(f"{type(value).__name__} expressions are beyond these checks")
        parts = (plain(getattr(value, name), clbit_of, storage) for name in _FIELDS[type(value)])
        return type(value).__name__, repr(value.type), *parts
    return int(value) if isinstance(value, int) else repr(value)


def patterns(op: IfElseOp | SwitchCaseOp, clbit_of: Mapping[Clbit, int], body: int) -> list[Pattern]:
    """The values of the clbits for which a case of a switch runs, or the first body of an ``if``."""
    subject = op.condition if isinstance(op, IfElseOp) else op.target
    if isinstance(subject, tuple):
        bits, value = [subject[0]] if isinstance(subject[0], Clbit) else subject[0], int(subject[1])
        return [] if value >> len(bits) else [{clbit_of[bit]: value >> k & 1 for k, bit in enumerate(bits)}]
    read: set[Any] = set()
    plain(subject, clbit_of, read)
    if len(read) > _MOST_CLBITS or any(isinstance(name, str) for name in read):
        raise Undecided(f"a condition on a variable or on over {_MOST_CLBITS} clbits cannot be simulated")
    labels = [(1,)] if isinstance(op, IfElseOp) else [values for values, _ in op.cases_specifier()]
    case_of = {value: case for case, values in enumerate(labels) for value in values}
    every = (dict(zip(sorted(read), values, strict=True)) for values in product((0, 1), repeat=len(read)))
    default = case_of.get(CASE_DEFAULT)
    return [each for each in every if case_of.get(_value(subject, clbit_of, each), default) == body]


def _value(node: Any, clbit_of: Mapping[Clbit, int], pattern: Pattern) -> int:
    if isinstance(node, expr.Var):
        node = node.var
    if isinstance(node, Clbit | ClassicalRegister):
        bits = [node] if isinstance(node, Clbit) else node
        return sum(pattern[clbit_of[bit]] << k for k, bit in enumerate(bits))
    name = node.op.name if isinstance(node, expr.Unary | expr.Binary) else None
    if (name and name not in _OPERATORS) or node.type.kind not in (types.Bool, types.Uint):
        raise Undecided("a condition with arithmetic cannot be simulated")
    if isinstance(node, expr.Value):
        return int(node.value)
    parts = [_value(getattr(node, part), clbit_of, pattern) for part in _FIELDS[type(node)] if part != "op"]
    if isinstance(node, expr.Index):
        return parts[0] >> parts[1] & 1
    result = _OPERATORS[name](*parts) if name else parts[0]
    return int(bool(result)) if node.type.kind is types.Bool else result % (1 << node.type.width)
