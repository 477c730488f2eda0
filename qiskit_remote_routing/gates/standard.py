"""What sorts of operation there are, and the number that stands for each kind of row in a table."""

from __future__ import annotations

import numpy as np
from qiskit.circuit import CONTROL_FLOW_OP_NAMES, Gate, Operation, ParameterExpression
from qiskit.circuit.library import get_standard_gate_name_mapping

from .internals import STANDARD_NAMES

_OPERATIONS = get_standard_gate_name_mapping()
STANDARD: dict[str, Gate] = {name: _OPERATIONS[name] for name in STANDARD_NAMES}
"""Qiskit's standard gates, with placeholders for their angles."""

GATE_OF_KIND = tuple(STANDARD.values())
KINDS = {name: kind for kind, name in enumerate(STANDARD)}
MATRIX, OTHER = len(KINDS), len(KINDS) + 1
"""After the standard gates: a gate on one or two qubits that is known by its matrix, and all the rest."""
CX, CZ, SWAP, H, RZ, RZZ, U = (KINDS[n] for n in ("cx", "cz", "swap", "h", "rz", "rzz", "u"))

ANGLE_COUNTS = np.array([len(gate.params) for gate in GATE_OF_KIND] + [0, 0])
MOST_ANGLES = int(ANGLE_COUNTS.max())

JUMPS = frozenset({"break_loop", "continue_loop"})
MAY_BE_FINAL = frozenset({"measure", "barrier"})
_NEED_NO_COUPLER = CONTROL_FLOW_OP_NAMES | JUMPS | {"barrier"}


def is_standard(op: Operation) -> bool:
    """Whether ``op`` is the standard gate of its name. A user's gate may borrow any name."""
    known = STANDARD.get(op.name)
    return known is not None and getattr(op, "base_class", None) is known.base_class


def joins_its_qubits(op: Operation) -> bool:
    """Whether ``op`` acts on all its qubits at once, as directives and control flow do not."""
    return op.name not in _NEED_NO_COUPLER and not getattr(op, "_directive", False)


def is_annotated_box(op: Operation) -> bool:
    """Whether ``op`` is a box that some later tool will read, such as a twirled layer."""
    return op.name == "box" and bool(op.annotations)


def is_unbound(gate: Gate) -> bool:
    """Whether an angle is still symbolic. Qiskit's ``is_parameterized`` says no for any controlled gate."""
    return any(isinstance(angle, ParameterExpression) and angle.parameters for angle in gate.params)
