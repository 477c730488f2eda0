"""How large an input and its numbers may be. Every size is checked before the work that it would cause."""

from __future__ import annotations

import cmath
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from math import ceil, prod

import numpy as np
import psutil
from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    BoxOp,
    CircuitInstruction,
    ForLoopOp,
    Operation,
    Parameter,
    ParameterExpression,
)
from qiskit.circuit.library import PauliEvolutionGate

from .definitions import own_definition

# Lengths are limited for 4 GB, and a machine that has room for more is not refused it.
_ROOM = max(1, round(psutil.virtual_memory().total / (4 << 30)))
LIMITS = {
    "qubits": 10_000,
    "classical bits": 100_000,
    "gates": 200_000 * _ROOM,
    "OpenQASM 3 statements": 100_000 * _ROOM,
    "operands": 4_000_000 * _ROOM,
    "couplers": 1_000_000 * _ROOM,
    # Qiskit takes quadratic time over these two, and more memory would not help.
    "declarations": 20_000,
    "unbound terms in one angle": 10_000,
    "levels of nesting": 100,
}
MAX_BYTES = (64 << 20) * _ROOM

_LARGEST_LOOP_INDEX = 10**18  # Qiskit keeps a range in 64 bits, and makes a list of any other.
_TOFFOLI_GATES = 15
_BARRIER_QUBITS = 8  # A barrier on so many qubits takes about as much memory to route as one gate.
# Operations whose circuits grow faster than their width.
_GATES_BY_WIDTH = {
    "unitary": lambda width: 4**width,
    "isometry": lambda width: 4**width,
    "hamiltonian": lambda width: 4**width,
    "initialize": lambda width: 2 << width,
    "state_preparation": lambda width: 2 << width,
    "diagonal": lambda width: 2 << width,
    "qft": lambda width: width * (width + 1) // 2,
}
_NOT_FINITE = re.compile(r"\b(?:inf|NaN)i?\b")


def require_within(where: object, count: int, unit: str) -> None:
    """Refuse a ``count`` of one of the units in ``LIMITS`` that is over its limit.

    The message starts with ``where``, unless that is None because the place is added further up.
    """
    if count > LIMITS[unit]:
        amount = f"{count:,}" if count < 10**15 else "far too many"
        how = " or more, once expanded," if unit in ("gates", "operands") else ""
        remedy = "Write it flatter." if unit == "levels of nesting" else "Use a part of it."
        _refuse(where, f"{amount} {unit}{how} is too large, over the limit of {LIMITS[unit]:,}. {remedy}")


def require_loop_within(where: object, indices: Iterable[float]) -> None:
    if not all(abs(index) <= _LARGEST_LOOP_INDEX for index in indices):
        _refuse(where, f"a loop's index is over the limit of {_LARGEST_LOOP_INDEX:.0e}. Use fewer rounds.")


def _refuse(where: object, message: str) -> None:
    raise ValueError(message if where is None else f"{where}: {message}")


def gates_in(width: int) -> int:
    """What one built-in gate on so many qubits counts as."""
    return max(1, _TOFFOLI_GATES * (width - 2))


def gates_in_barrier(width: int) -> int:
    return max(1, ceil(width / _BARRIER_QUBITS))


def require_routable_size(circuit: QuantumCircuit, where: object) -> None:
    require_within(where, circuit.num_qubits, "qubits")
    require_within(where, circuit.num_clbits, "classical bits")
    _count(circuit, where, Counter(), 0)


def _count(circuit: QuantumCircuit, where: object, totals: Counter[str], depth: int, times: int = 1) -> None:
    require_within(where, depth, "levels of nesting")
    for step in circuit.data:
        _count_step(step, where, totals, depth, times)
        require_within(where, totals["gates"], "gates")
        require_within(where, totals["operands"], "operands")


def _count_step(
    step: CircuitInstruction, where: object, totals: Counter[str], depth: int, times: int
) -> None:
    width = len(step.qubits)
    totals["operands"] += times * (width + len(step.clbits))
    if step.is_standard_gate():
        totals["gates"] += times * gates_in(width)
    elif step.is_control_flow():
        if isinstance(step.operation, ForLoopOp):
            indices = step.operation.params[0]
            if isinstance(indices, range):
                require_loop_within(where, (indices.start, indices.stop, indices.step))
        for block in step.operation.blocks:
            _count(block, where, totals, depth + 1, times)
    elif step.is_directive():
        totals["gates"] += times * gates_in_barrier(width)
    elif (definition := own_definition(step)) is not None:
        _count(definition, where, totals, depth + 1, times)
    elif isinstance(step.operation, AnnotatedOperation):
        # Qiskit compiles a power by repeating the gate, and a control by controlling each gate within.
        base, powers = step.operation.base_op, [getattr(m, "power", 1) for m in step.operation.modifiers]
        repeats = prod(ceil(abs(power)) for power in powers if abs(power) < float("inf"))
        inner = CircuitInstruction(base, step.qubits[width - base.num_qubits :], step.clbits)
        controls = gates_in(width - base.num_qubits + 1)
        _count_step(inner, where, totals, depth + 1, times * max(repeats, 1) * controls)
    else:
        totals["gates"] += times * (_GATES_BY_WIDTH.get(step.name, gates_in)(width) if width > 2 else 1)


def require_finite(circuit: QuantumCircuit, where: object) -> None:
    """Refuse infinities and NaNs, wherever a circuit can hold a number."""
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
