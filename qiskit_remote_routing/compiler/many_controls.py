"""Gates with many controls, in any spelling, opened with clean ancillas. Qiskit does so only for ``mcx``."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from copy import copy
from typing import Any

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    ControlledGate,
    ControlModifier,
    Gate,
    Operation,
    QuantumCircuit,
)
from qiskit.circuit.library import DiagonalGate, UnitaryGate
from qiskit.transpiler.passes import HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from ..gates.matrices import PAULIS, TOLERANCE, Z_AXIS, matrix_of
from ..gates.standard import STANDARD

FEWEST_QUBITS = 4
"""Ancillas are of no use to a Toffoli gate."""

_HAVE_METHODS = ("annotated", "mcmt")  # Qiskit's own are tried where ours does not apply.
_BECOME_MCX = ("x", "y", "h")
_CX_PER_CONTROL = 6


def with_methods_for_controls(circuit: QuantumCircuit, given: HLSConfig | None) -> HLSConfig:
    """The user's synthesis methods, and ours for each other gate of ``circuit`` that has many controls."""
    config, plugin = copy(given) or HLSConfig(), _ManyControls()
    ours = {name: [plugin] for name in ("mcphase", "diagonal", *_controlled_names(circuit))}
    config.methods = ours | {name: [plugin, "default"] for name in _HAVE_METHODS} | config.methods
    return config


def as_marking_gate(op: Operation) -> DiagonalGate | None:
    """A ``unitary`` as a diagonal gate, if it is one that marks a few states, as an oracle does."""
    if (
        not isinstance(op, UnitaryGate)
        or np.count_nonzero(np.abs(op.params[0]) > TOLERANCE) > 2**op.num_qubits
    ):
        return None
    entries = np.diag(op.params[0])
    is_diagonal = (np.abs(entries) > TOLERANCE).all()
    return DiagonalGate(entries.tolist()) if is_diagonal and _marking(entries) is not None else None


def _controlled_names(circuit: QuantumCircuit) -> Iterator[str]:
    """Qiskit finds a method by the gate's name, and makes up a new one for each controlled gate."""
    for op in (one.operation for one in circuit.data if len(one.qubits) >= FEWEST_QUBITS):
        if isinstance(op, ControlledGate):
            yield from [op.name] if _controlled(op) else []
        elif not isinstance(op, DiagonalGate | UnitaryGate):
            for inner in getattr(op, "blocks", None) or [getattr(op, "definition", None)]:
                yield from () if inner is None else _controlled_names(inner)


def _controlled(op: Operation) -> tuple[Gate, int, int] | None:
    """The gate that ``op`` controls, the number of controls and their state, if those say all about it."""
    if isinstance(op, AnnotatedOperation) and [type(one) for one in op.modifiers] == [ControlModifier]:
        base, control = op.base_op, op.modifiers[0]
    elif isinstance(op, ControlledGate):
        base, control = op.base_gate, op
    else:
        return None
    count = control.num_ctrl_qubits
    # A controlled CU has a phase, as a fourth angle, that its base gate ignores.
    has_further_angle = base.name in STANDARD and len(base.params) != len(STANDARD[base.name].params)
    is_plain = isinstance(base, Gate) and op.num_qubits == count + base.num_qubits and not has_further_angle
    if not is_plain or op.num_qubits < FEWEST_QUBITS or count < 2 or base.name in _BECOME_MCX:
        return None
    return base, count, control.ctrl_state


class _ManyControls(HighLevelSynthesisPlugin):
    def run(self, high_level_object: Operation, *_: object, **options: Any) -> QuantumCircuit | None:
        if isinstance(high_level_object, DiagonalGate):
            return _marking(np.array(high_level_object.params, complex))
        if (found := _controlled(high_level_object)) is None:
            return None
        base, count, state = found
        matrix = matrix_of(base) if base.num_qubits == 1 else None
        if matrix is not None and np.abs(matrix - PAULIS[Z_AXIS]).max() < TOLERANCE:
            inner = QuantumCircuit(count + 1)
            inner.h(count)
            inner.mcx(list(range(count)), count)
            inner.h(count)
        elif ancillas := min(options.get("num_clean_ancillas", 0), count - 1):
            inner = _through_ancillas(base, count, ancillas)
        else:
            return None
        return _on_state(inner, count, state)


def _on_state(circuit: QuantumCircuit, count: int, state: int) -> QuantumCircuit:
    """What ``circuit`` does if its first ``count`` qubits are all 1, but done if they are in ``state``."""
    flips = QuantumCircuit(circuit.num_qubits)
    for qubit in range(count):
        if not state >> qubit & 1:
            flips.x(qubit)
    return flips.compose(circuit).compose(flips)


def _through_ancillas(base: Gate, count: int, ancillas: int) -> QuantumCircuit:
    """Each ancilla takes the AND of two controls and stands for both. Undoing that also undoes its phases."""
    width = count + base.num_qubits
    gathering, controls = QuantumCircuit(width + ancillas), deque(range(count))
    for ancilla in range(width, width + ancillas):
        gathering.rccx(controls.popleft(), controls.popleft(), ancilla)
        controls.append(ancilla)
    circuit = gathering.copy()
    circuit.append(base.control(len(controls), annotated=False), [*controls, *range(count, width)])
    return circuit.compose(gathering.reverse_ops())


def _marking(entries: np.ndarray) -> QuantumCircuit | None:
    """A diagonal as a controlled phase for each state that it marks, if that takes fewer gates than usual."""
    size, usual = len(entries).bit_length() - 1, np.sort(entries)[len(entries) // 2]
    marked = np.flatnonzero(np.abs(entries - usual) > TOLERANCE).tolist()
    if size < FEWEST_QUBITS or len(marked) * _CX_PER_CONTROL * (size - 2) > len(entries):
        return None
    circuit = QuantumCircuit(size, global_phase=float(np.angle(usual)))
    for state in marked:
        phase = QuantumCircuit(size)
        phase.mcp(float(np.angle(entries[state] / usual)), list(range(size - 1)), size - 1)
        circuit.compose(_on_state(phase, size, state), inplace=True)
    return circuit
