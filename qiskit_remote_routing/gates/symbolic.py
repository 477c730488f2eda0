"""Arithmetic on unbound angles."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

from qiskit.circuit import Parameter, ParameterExpression
from qiskit.circuit.parameterexpression import ParameterValueType

_SHORT = 4  # Sums of so few parameters are added as they are.
_LONGEST = 8  # The time that Qiskit takes to bind a sum grows as the cube of its length.


@dataclass(frozen=True)
class Phase:
    """A phase with unbound angles, as terms that have yet to be added up.

    Qiskit may take exponential time to add two sums, so the terms are added one by one, at the very end.
    """

    constant: float
    terms: tuple[ParameterExpression, ...]
    __array_ufunc__ = None  # So that NumPy's numbers leave the adding to this class.

    @staticmethod
    def of(value: AnyPhase) -> Phase:
        if isinstance(value, Phase):
            return value
        return Phase(0.0, (value,)) if isinstance(value, ParameterExpression) else Phase(float(value), ())

    def __add__(self, value: AnyPhase) -> Phase:
        other = Phase.of(value)
        return Phase(self.constant + other.constant, self.terms + other.terms)

    __radd__ = __add__

    def __neg__(self) -> Phase:
        return Phase(-self.constant, tuple(-term for term in self.terms))

    def added_to(self, angle: ParameterValueType = 0.0) -> ParameterValueType:
        return reduce(sum_of, self.terms, angle + self.constant)


AnyPhase: TypeAlias = ParameterValueType | Phase


def total_phase(phases: Iterable[AnyPhase]) -> AnyPhase:
    """A number, if all of ``phases`` are."""
    return sum((Phase.of(one) if isinstance(one, ParameterExpression) else one for one in phases), 0.0)


def linear_parts(angle: ParameterExpression) -> tuple[float, dict[Parameter, float]] | None:
    """The constant and each parameter's factor, if the angle is no more than those."""
    try:
        factors = {parameter: float(angle.gradient(parameter)) for parameter in angle.parameters}
        return float(angle.bind(dict.fromkeys(factors, 0.0))), factors
    except (TypeError, RuntimeError, ZeroDivisionError):
        return None


def sum_of(one: ParameterValueType, other: ParameterValueType) -> ParameterValueType:
    """``one + other``, term by term if both are long. Qiskit would take exponential time."""
    if len(getattr(one, "parameters", ())) <= _SHORT or len(getattr(other, "parameters", ())) <= _SHORT:
        return one + other
    for whole, rest in ((one, other), (other, one)):
        if parts := linear_parts(rest):
            terms = sorted(parts[1].items(), key=lambda term: term[0].name)
            return sum((factor * parameter for parameter, factor in terms), whole + parts[0])
    return one + other


def short_sums(terms: Sequence[ParameterExpression]) -> list[ParameterExpression]:
    """Angles that add up to the sum of ``terms``, and are each quick to bind."""
    return [sum(terms[k + 1 : k + _LONGEST], terms[k]) for k in range(0, len(terms), _LONGEST)]
