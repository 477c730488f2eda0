"""Preparing a table for a device: what can be multiplied out is, and the rest is opened or kept."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from qiskit.circuit import Gate, Operation, Parameter, QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import UnitaryGate
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import TranspilerError

from ..gates.matrices import matrix_of
from ..gates.reading import read_table, substituted
from ..gates.standard import GATE_OF_KIND, KINDS, MATRIX, OTHER, RZ, STANDARD
from ..gates.table import NONE, GateTable, Indices
from .hardware import Coupler, Hardware
from .natives import UNBOUNDED, Kind

# The Pauli axes of each rotation on its two qubits; a controlled one also turns its target.
_PAULI_ROTATIONS = {"rzz": "zz", "rxx": "xx", "ryy": "yy", "rzx": "zx"}
_CONTROLLED_ROTATIONS = {"crz": "zz", "crx": "zx", "cry": "zy", "cp": "zz"}
_ROTATIONS = _PAULI_ROTATIONS | _CONTROLLED_ROTATIONS


def open_for(hardware: Hardware, table: GateTable, physical: Indices) -> GateTable:
    """``table``, whose qubit k is ``physical[k]``, with each row on several qubits made one of two sorts.

    An ``openable`` one has a matrix, and lies on a coupler that can make it. Any other runs as it stands.
    """
    table = with_native_matrices(hardware, table)
    couplers, which = hardware.couplers_of(table, physical)
    coupled, unbound = np.array([coupler is not None for coupler in couplers], bool)[which], table.is_unbound
    # The device's other gates, such as families that have no price, are kept where they run.
    unpriced_names = hardware.names - hardware.natives.keys()
    unpriced = np.isin(table.kind, [KINDS[name] for name in KINDS.keys() & unpriced_names])
    openable, opened, rotations = table.openable & ~unbound, [], defaultdict(list)
    is_joint = table.is_joint
    for row in np.flatnonzero((table.qubits[:, 1] >= 0) & (~openable | ~coupled | unpriced)).tolist():
        # A placeholder stands for any unbound angle, and is quicker to get.
        op = GATE_OF_KIND[table.kind[row]] if unbound[row] and table.source[row] < 0 else table.operation(row)
        coupler, place = couplers[which[row]], tuple(physical[list(table.qubits_of(row))].tolist())
        if not is_joint[row] or hardware.runs(op, place):
            openable[row] = False
        elif coupler is None and len(place) == 2:
            raise TranspilerError(
                f"Cannot translate '{op.name}' on qubits {list(place)}: the target has no entangling "
                "gate there that has a matrix or is a known rotation. Route the circuit first, or add one."
            )
        elif coupler is not None and table.kind[row] < OTHER and not unbound[row]:
            openable[row] = True
        elif coupler is not None and unbound[row] and op.name in _ROTATIONS:
            rotations[op.name, _free_rotation(coupler)].append(row)
        elif (circuit := circuit_of(table.operation(row))) is not None:
            opened.append((row, circuit))
        else:
            raise TranspilerError(
                f"Cannot translate '{op.name}' on qubits {list(place)}: the target does not run it "
                "there, and it has neither a matrix nor a definition. Give it one, or add it to the target."
            )
    table = replace(table, openable=openable)
    if not (opened or rotations):
        return _with_unbound_rz(hardware, table)
    tiled = [_tiled(_as_rotation(*key), table, np.array(rows)) for key, rows in rotations.items()]
    return open_for(hardware, substituted(table, opened, hardware.rules, tiled)[0], physical)


def _with_unbound_rz(hardware: Hardware, table: GateTable) -> GateTable:
    """``table`` with RZ for its unbound phase gates. Qiskit would lengthen the global phase for each."""
    foreign = [KINDS[name] for name in {"p", "u1"} - hardware.names if "rz" in hardware.names]
    rows = np.flatnonzero(np.isin(table.kind, foreign) & table.is_unbound & (table.source < 0))
    if not len(rows):
        return table
    kind = table.kind.copy()
    kind[rows] = RZ
    phase = table.phase_plus(table.angles[rows, 0] / 2, table.symbol[rows, 0])
    return replace(table, kind=kind, phase=phase)


def with_native_matrices(hardware: Hardware, table: GateTable) -> GateTable:
    """``table`` with matrices for the device's priced gates that are not standard ones, such as ``sqisw``."""
    rows, matrices = [], []
    for row, (op, *_) in table.sourced(table.is_pair & (table.kind == OTHER)):
        native = hardware.natives.get(op.name)
        if native and isinstance(op, Gate) and op.label == native.gate.label:
            known = op is native.gate and native.kind is Kind.FIXED
            if (matrix := native.matrix if known else matrix_of(op)) is not None:
                rows.append(row)
                matrices.append(matrix)
    if not rows:
        return table
    kind, place, openable = table.kind.copy(), table.matrix.copy(), table.openable.copy()
    kind[rows], place[rows], openable[rows] = MATRIX, len(table.matrices) + np.arange(len(rows)), True
    return replace(
        table, kind=kind, matrix=place, openable=openable, matrices=np.concatenate([table.matrices, matrices])
    )


def circuit_of(op: Operation) -> QuantumCircuit | None:
    """An operation by its definition, else by Qiskit's rule for it, else by its matrix."""
    if getattr(op, "definition", None) is not None:
        return op.definition
    for circuit in SessionEquivalenceLibrary.get_entry(op) if isinstance(op, Gate) else ():
        return circuit
    matrix = matrix_of(op)
    return None if matrix is None else QuantumCircuit(op.num_qubits).compose(UnitaryGate(matrix))


def _tiled(circuit: QuantumCircuit, table: GateTable, rows: Indices) -> tuple[GateTable, Indices]:
    """A circuit of standard gates, whose angles are numbers or multiples of its parameter, for each row."""
    template = read_table(circuit_to_dag(circuit))
    factors = [
        float(expression.bind(dict.fromkeys(circuit.parameters, 1))) for expression in template.expressions
    ]
    gates, rows = template.take(np.tile(np.arange(len(template)), len(rows))), np.repeat(rows, len(template))
    unbound = gates.symbol >= 0
    return replace(
        gates,
        qubits=np.where(gates.qubits < 0, NONE, table.qubits[rows[:, None], gates.qubits]),
        angles=np.where(unbound, np.take(factors, gates.symbol) * table.angles[rows, :1], gates.angles),
        symbol=np.where(unbound, table.symbol[rows, :1], NONE),
        expressions=table.expressions,
        phase=float(circuit.global_phase) * len(rows) / len(template),
    ), rows


def _free_rotation(coupler: Coupler) -> tuple[str, bool] | None:
    """The name and direction of the coupler's cheapest rotation that runs at any angle."""
    families = [
        (offer.cost, name, offer.directions[0])
        for name, offer in coupler.offers.items()
        if name in _PAULI_ROTATIONS
        and offer.native.kind is Kind.ROTATION
        and offer.native.bounds == UNBOUNDED
    ]
    return min(families)[1:] if families else None


def _as_rotation(name: str, native: tuple[str, bool] | None) -> QuantumCircuit:
    """A rotation by a parameter as one native rotation; without such, by its definition."""
    angle = Parameter("angle")
    if native is None:
        return STANDARD[name].base_class(angle).definition
    circuit, wires = QuantumCircuit(2), [1, 0] if native[1] else [0, 1]
    own, theirs = _onto_z(_ROTATIONS[name], [0, 1]), _onto_z(_PAULI_ROTATIONS[native[0]], wires)
    circuit.compose(own, inplace=True)
    if name in _CONTROLLED_ROTATIONS:
        circuit.rz(angle / 2, 1)
        if name == "cp":
            circuit.p(angle / 2, 0)
        angle = -angle / 2
    circuit.compose(theirs.inverse(), inplace=True)
    circuit.append(STANDARD[native[0]].base_class(angle), wires)
    return circuit.compose(theirs).compose(own.inverse())


def _onto_z(axes: str, wires: Sequence[int]) -> QuantumCircuit:
    circuit = QuantumCircuit(2)
    for axis, wire in zip(axes, wires, strict=True):
        if axis != "z":
            (circuit.h if axis == "x" else circuit.sx)(wire)
    return circuit
