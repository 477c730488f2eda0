"""Conditions and stores in a form that can be compared between two circuits."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr

from .question import Undecided

_FIELDS = {
    expr.Value: ("value",),
    expr.Cast: ("operand",),
    expr.Unary: ("op", "operand"),
    expr.Binary: ("op", "left", "right"),
    expr.Index: ("target", "index"),
}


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
