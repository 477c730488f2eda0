"""What kind of two-qubit gate an operation is, which decides how cheaply it can be bridged."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import AnnotatedOperation, ControlledGate, Gate, Operation
from qiskit.circuit.library import CXGate, HGate, PauliEvolutionGate, SdgGate, SGate, UGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator

from ..gates.matrices import LOCAL_PAULIS, axis_names, standard_axes
from ..gates.reading import table_of_operations
from ..gates.rules import Rules
from ..gates.standard import STANDARD, is_standard, is_unbound
from ..gates.table import GateTable, concatenate
from .patterns import CNOT, HADAMARD, NOWHERE, Cargo, Form, Row

CX, H = CXGate(), HGate()

_DRESSED_CNOTS = frozenset({"cx", "cy", "cz", "ch", "ecr"})
_TOLERANCE = 1e-12


class Parts(NamedTuple):
    """A gate's form, the operations that the form's rows index, and the global phase that they lack."""

    form: Form
    ops: tuple[Operation, ...]
    phase: float = 0.0


def take_apart(op: Operation, rules: Rules) -> Parts:
    """The cheapest form of ``op``. It adds only Clifford gates, unless the rules allow rotations."""
    if op.name in rules.synthesised:  # what a method will make of it may commute with nothing
        return Parts(Form(("qubit", "qubit"), is_cnot=False), (op,))
    name = op.name.removesuffix("_o0")
    if name in _DRESSED_CNOTS and isinstance(op, STANDARD[name].base_class) and op.label is None:
        return _dressed_cnot(name, name != op.name)
    axes = _pauli_axes(op)
    may_rotate = rules.target is None or rules.makes_one_qubit_gates
    matrix = _matrix(op) if may_rotate and not all(axes) else None
    ops: list[Operation] = [op]
    cargo: list[Cargo] = []
    turns: list[tuple[int, int] | None] = []
    for wire, axis in enumerate(axes):
        turn: Sequence[Operation] = (SdgGate(), SGate()) if axis == "y" else ()
        if not axis and matrix is not None:
            turn = _turn_onto_z(matrix, wire)
        cargo.append("x" if axis in ("x", "y") else "z" if axis or turn else "qubit")
        turns.append((len(ops), len(ops) + 1) if turn else None)
        ops += turn
    return Parts(Form((cargo[0], cargo[1]), is_cnot=False, turns=tuple(turns)), tuple(ops))


@cache
def _dressed_cnot(name: str, open_control: bool) -> Parts:
    """A standard gate that is one CNOT between one-qubit gates."""
    ops: list[Operation] = [CX]
    rows: list[Row] = []

    def unroll(op: Operation, wires: Sequence[int]) -> float:
        if op.name == "cx":
            rows.append((CNOT, wires[0], wires[1]))
        elif op.name == "h":
            rows.append((HADAMARD, wires[0], NOWHERE))
        elif len(wires) == 1:
            rows.append((len(ops), wires[0], NOWHERE))
            ops.append(op)
        else:
            body = op.definition
            parts = ((i.operation, [wires[body.find_bit(q).index] for q in i.qubits]) for i in body.data)
            return float(body.global_phase) + sum(unroll(*part) for part in parts)
        return 0.0

    kind = STANDARD[name].base_class
    phase = unroll(kind(ctrl_state=0) if open_control else kind(), (0, 1))
    middle = rows.index((CNOT, 0, 1))
    return Parts(Form(before=tuple(rows[:middle]), after=tuple(rows[middle + 1 :])), tuple(ops), phase)


def _pauli_axes(op: Operation) -> tuple[str, ...]:
    """For each wire of a one- or two-qubit ``op``, a Pauli that it commutes with at all angles, or ''."""
    if is_standard(op):
        return standard_axes(op.name)
    matrix = _matrix(op)
    if matrix is not None:
        return axis_names(matrix)
    axes = _definition_axes(op)
    if isinstance(op, ControlledGate) and op.num_ctrl_qubits == 1:
        return ("z", *axes[1:])
    return axes


def _definition_axes(op: Operation) -> tuple[str, ...]:
    body = op.definition if isinstance(op, Gate) else None
    if body is None:
        return ("",) * op.num_qubits
    seen: list[set[str]] = [set() for _ in body.qubits]
    for inner in body.data:
        for qubit, axis in zip(inner.qubits, _pauli_axes(inner.operation), strict=True):
            seen[body.find_bit(qubit).index].add(axis)
    return tuple(axes.pop() if len(axes) == 1 else "" for axes in seen)


def _matrix(op: Operation) -> NDArray[np.complex128] | None:
    """The unitary of ``op``, unless it is no gate, is opaque or has unbound parameters."""
    if not isinstance(op, Gate | AnnotatedOperation | Clifford):
        return None
    # An evolution is compiled as a product formula, which need not commute with all that its matrix does.
    if isinstance(op, PauliEvolutionGate) or (isinstance(op, Gate) and is_unbound(op)):
        return None
    try:
        return Operator(op).data
    except (QiskitError, TypeError):
        return None


def _turn_onto_z(matrix: NDArray[np.complex128], wire: int) -> Sequence[Operation]:
    """A rotation onto Z of the Bloch axis that ``matrix`` commutes with, and its inverse; or nothing."""
    paulis = LOCAL_PAULIS[wire]
    commutators = (paulis @ matrix - matrix @ paulis).reshape(3, -1).view(np.float64)
    vectors, sizes, _ = np.linalg.svd(commutators, full_matrices=False)
    if sizes[-1] > _TOLERANCE:
        return ()
    x, y, z = vectors[:, -1]
    from_z = UGate(float(np.arctan2(np.hypot(x, y), z)), float(np.arctan2(y, x)), 0.0)
    return from_z.inverse(), from_z


class Palette:
    """The gates from which a route is put together, each under a number.

    A row of the table has its own number, ``CNOT`` and ``HADAMARD`` stand for themselves, and the one-qubit
    gates of ``Parts`` get the numbers after the table's.
    """

    def __init__(self, table: GateTable) -> None:
        self.table = table
        self._numbers: dict[int, int] = {}
        self._ops: list[Operation] = []
        self._phase = 0.0

    def add(self, row: int, parts: Parts) -> list[int]:
        """Note that a row is made of ``parts``, and return the number of each of their operations."""
        self._phase += parts.phase
        for op in parts.ops[1:]:
            if id(op) not in self._numbers:
                self._numbers[id(op)] = len(self.table) + len(self._ops)
                self._ops.append(op)
        return [row, *(self._numbers[id(op)] for op in parts.ops[1:])]

    def laid(self, gates: Sequence[Row]) -> GateTable:
        """The table of ``gates``, each a number and its first two qubits, with the phase that they lack."""
        numbers, first, second = np.array(gates, np.intp).reshape(-1, 3).T
        # CNOT and HADAMARD are negative, and so count from the end.
        added = table_of_operations([*self._ops, H, CX]).with_phase(self._phase)
        return concatenate([self.table, added]).take(numbers).on(first, second)
