"""Refusing infinities and NaNs, wherever a circuit can hold a number."""

from __future__ import annotations

import cmath
import re
from collections.abc import Iterator

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, BoxOp, Operation, Parameter, ParameterExpression
from qiskit.circuit.library import PauliEvolutionGate

from .definitions import own_definition

_NOT_FINITE = re.compile(r"\b(?:inf|NaN)i?\b")


def require_finite(circuit: QuantumCircuit, where: object) -> None:
    if not _is_finite(circuit.global_phase):
        raise ValueError(f"{where}: the global phase is {circuit.global_phase!s:.60}. Give finite numbers.")
    for step in circuit.data:
        for value in step.params if step.is_standard_gate() else _numbers_in(step.operation):
            if not _is_finite(value):
                shown = " ".join(str(value).split())
                raise ValueError(f"{where}: {step.name} has the value {shown:.60}. Give finite numbers.")
        if step.is_control_flow():
            for block in step.operation.blocks:
                require_finite(block, where)
        elif (definition := own_definition(step)) is not None:
            require_finite(definition, where)


def _numbers_in(operation: Operation) -> Iterator[object]:
    yield from getattr(operation, "params", ())
    if isinstance(operation, BoxOp):
        yield operation.duration
    elif isinstance(operation, AnnotatedOperation):
        yield from (getattr(modifier, "power", 1) for modifier in operation.modifiers)
    elif isinstance(operation, PauliEvolutionGate):
        parts = operation.operator if isinstance(operation.operator, list) else [operation.operator]
        yield from (np.asarray(part.coeffs) for part in parts)


def _is_finite(value: object) -> bool:
    if isinstance(value, float | complex):
        return cmath.isfinite(value)
    if isinstance(value, np.ndarray):
        return value.dtype.kind not in "fc" or bool(np.isfinite(value).all())
    if isinstance(value, ParameterExpression) and _NOT_FINITE.search(str(value)):
        # Qiskit shows an expression's numbers only in its text, where a parameter may be called inf too.
        plain_names = {parameter: Parameter(f"p{k}") for k, parameter in enumerate(value.parameters)}
        return not _NOT_FINITE.search(str(value.subs(plain_names)))
    return True
