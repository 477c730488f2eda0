"""The synthesis pass."""

from __future__ import annotations

from numbers import Real

import numpy as np
from qiskit.circuit import ControlFlowOp
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Target, TransformationPass, TranspilerError

from ..gates.error_detection import DETECTS_ERRORS, detects_errors
from ..gates.nesting import with_bodies
from ..gates.reading import read_table
from ..gates.rules import Rules
from ..gates.table import Indices
from ..gates.writing import followed_by
from ..jit.garbage import pausing_collection
from ..routing.exclusive import DevicePass
from .blocks import cancelling_rows
from .hardware import Hardware
from .planning import sparing_small_angles, synthesize
from .reader import open_for

_GATES_WORTH_KEEPING = 100


class CanopusSynthesis(DevicePass, TransformationPass):
    """Make each run of gates on one pair of qubits from the target's two-qubit gates, at least cost.

    Costs are those of ``target_isas``, coupler by coupler. The circuit must be routed. The result is the
    same operator, global phase included; its two-qubit gates are native in name, direction and angle, inside
    control flow too. A run that is native and cheapest already keeps its two-qubit gates. A gate with unbound
    parameters stays if it is native for all their values, and is opened otherwise.

    One-qubit gates are merged into one ``u`` between two-qubit gates, for Qiskit's passes to translate;
    on a target with no one-qubit rotation, into the shortest word of its Clifford gates. A Clifford circuit
    comes out in Clifford gates if the target's two-qubit gates are Clifford.

    A labelled gate that the target runs stays. So do the native gates in an annotated box, where each other
    gate is made by itself, between one-qubit ``unitary`` gates.

    Args:
        target: the device.
        approximation_degree: 1 is exact. Below 1, it is the fidelity of a CX's worth of gates, times the
            target's own, and a run is replaced by a cheaper one where that gives a better fidelity in all.
            None weighs the target's errors alone.

    Raises:
        TranspilerError: if a gate lies on qubits that have no entangling gate, or is opaque and not native.
    """

    _cancels = _keeps_small_angles = False

    def __init__(self, target: Target, *, approximation_degree: float | None = 1.0) -> None:
        if not isinstance(target, Target):
            raise TranspilerError(
                f"Expected a Target, not {type(target).__name__}. Pass backend.target or isa_target(...)."
            )
        if approximation_degree is not None and not (
            isinstance(approximation_degree, Real) and 0 <= approximation_degree <= 1
        ):
            raise TranspilerError(
                f"Invalid approximation_degree {approximation_degree!r}. Give a number from 0 to 1, or None."
            )
        super().__init__(target)
        self.target = target
        self.approximation_degree = approximation_degree

    @pausing_collection()
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The circuit in native two-qubit gates."""
        return self._compile(Hardware(self.target), dag, np.arange(dag.num_qubits()), False)

    def _compile(
        self, hardware: Hardware, dag: DAGCircuit, physical: Indices, gate_by_gate: bool
    ) -> DAGCircuit:
        def compile_body(body: DAGCircuit, op: ControlFlowOp, qubits: list[int]) -> DAGCircuit:
            is_kept = gate_by_gate or hardware.rules.keeps_body(op)
            return self._compile(hardware, body, physical[qubits], is_kept)

        table = with_bodies(open_for(hardware, read_table(dag, hardware.rules), physical), compile_body)
        degree = self.approximation_degree
        if self._keeps_small_angles and degree == 1 and len(table):
            table = sparing_small_angles(hardware, table, physical, gate_by_gate=gate_by_gate)
        may_cancel = self._cancels and not gate_by_gate and not self.property_set[DETECTS_ERRORS]
        while len(table):
            table = synthesize(hardware, table, physical, degree, gate_by_gate=gate_by_gate)
            if not may_cancel or not (gone := cancelling_rows(table)).any():
                break
            table = table.take(~gone)
        return followed_by(dag.copy_empty_like(), table)


class StageSynthesis(CanopusSynthesis):
    """The pass within a stage, which keeps what it has worked out for as long as the target stays the same.

    At level 0, native gates and one-qubit gates stay, and each other gate is made by itself.
    With ``cancels``, synthesis takes turns with cancelling gates that commute, until none goes.
    """

    def __init__(self, target: Target, approximation_degree: float | None, level: int, cancels: bool) -> None:
        super().__init__(target, approximation_degree=approximation_degree)
        rules = Rules(target, level)
        self._gate_by_gate, self._keeps_small_angles = rules.keeps_native_gates, rules.keeps_small_angles
        self._cancels = cancels
        self._hardware: Hardware | None = None

    @pausing_collection()
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        if self._cancels:
            detects_errors(dag, self.property_set)
        has_changed = self._reading is not self._refresh()
        # A rotation adds a gate for each angle, which the next circuit is unlikely to want.
        if self._hardware is None or has_changed or len(self._hardware.gates.ops) > _GATES_WORTH_KEEPING:
            self._hardware = Hardware(self.target)
        return self._compile(self._hardware, dag, np.arange(dag.num_qubits()), self._gate_by_gate)
