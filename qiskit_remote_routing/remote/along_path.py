"""One remote gate along a path, as a circuit."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from numbers import Integral
from typing import NamedTuple

from qiskit.circuit import Instruction, Operation, QuantumCircuit
from qiskit.transpiler import CouplingMap, Target, TranspilerError

from ..arguments import require_choice
from ..device.device import Device
from ..gates.rules import Rules
from ..gates.standard import joins_its_qubits
from .isolated import Planner
from .parts import CX, H
from .paths import Path, roads_of
from .patterns import CNOT, GATE, HADAMARD, NOWHERE, OBJECTIVES, PATTERNS, measure


class RemoteGate(NamedTuple):
    """A construction, with its gates, its layers, and the layers until its target has its final value."""

    circuit: QuantumCircuit
    cos: int
    dep: int
    dept: int


def remote_cnot(
    path: Iterable[int],
    *,
    pattern: str = "wx",
    objective: str = "cost",
    coupling_map: CouplingMap | Target | None = None,
) -> RemoteGate:
    """A CNOT from the first qubit of ``path`` to the last, from CNOTs between neighbours on it.

    The qubits between may be in any state, and get it back.

    Args:
        path: Two or more distinct qubit numbers.
        pattern: ``"x"``, ``"w"`` or ``"wx"``.
        objective: What the split minimises first: ``"cost"``, ``"depth"`` or ``"target_depth"``.
        coupling_map: The device, whose one-way couplers cost Hadamards. By default all run both ways.

    Returns:
        The named tuple ``(circuit, cos, dep, dept)``. The circuit is as wide as the device, if given.

    Raises:
        TranspilerError: if an option is invalid, or ``path`` is no path of the device.
    """
    require_choice("pattern", pattern, PATTERNS)
    return _synthesize(CX, path, pattern, objective, coupling_map)


def bridge_gate(
    gate: Operation,
    path: Iterable[int],
    *,
    objective: str = "cost",
    coupling_map: CouplingMap | Target | None = None,
) -> RemoteGate:
    """``gate`` on the two ends of ``path``, bridged as ``BridgeRouting`` does it.

    ``gate`` is any two-qubit operation, and may be opaque or have unbound parameters. Unless it is a CNOT
    between one-qubit gates, it appears once in the middle and counts as one gate in the metrics. The other
    arguments, the result and the errors are those of ``remote_cnot``.
    """
    if not isinstance(gate, Operation) or gate.num_qubits != 2 or not joins_its_qubits(gate):
        name = gate.name if isinstance(gate, Instruction) else gate
        raise TranspilerError(f"Cannot bridge {name!r}. Give a gate on two qubits, such as RZZGate(0.3).")
    return _synthesize(gate, path, "bridge", objective, coupling_map)


def _synthesize(
    op: Operation, qubits: Iterable[int], family: str, objective: str, source: CouplingMap | Target | None
) -> RemoteGate:
    require_choice("objective", objective, OBJECTIVES)
    path = _read_path(qubits)
    device = Device.read(source) or Device.read(CouplingMap([*pairwise(path), *pairwise(path[::-1])]))
    assert device is not None
    for pair in pairwise(path):
        if pair not in device.arcs and pair[::-1] not in device.arcs:
            raise TranspilerError(
                f"The path steps from qubit {pair[0]} to {pair[1]}, which no coupler joins. "
                "Take one from coupling_map.shortest_undirected_path."
            )
    circuit = QuantumCircuit(device.num_qubits, op.num_clbits)
    parts, plan = Planner(roads_of(device), family, objective, Rules.of_device(source)).plan_along(op, path)
    circuit.global_phase = parts.phase
    ops = {CNOT: CX, HADAMARD: H} | dict(enumerate(parts.ops))
    for code, *places in plan.rows:
        qubits = [path[place] for place in places if place != NOWHERE]
        circuit.append(ops[code], qubits, circuit.clbits if code == GATE else ())
    return RemoteGate(circuit, *measure(plan.rows, len(path) - 1))


def _read_path(qubits: Iterable[int]) -> Path:
    path = tuple(qubits) if isinstance(qubits, Iterable) or hasattr(qubits, "__getitem__") else ()
    numbered = all(isinstance(q, Integral) and not isinstance(q, bool) and int(q) >= 0 for q in path)
    if len(path) < 2 or not numbered or len(set(path)) < len(path):
        raise TranspilerError(
            f"Invalid path {path or qubits!r}. Give two or more distinct qubit numbers, such as range(4)."
        )
    return tuple(map(int, path))
