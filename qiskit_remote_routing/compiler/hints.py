"""Telling the user, in the report, where ``from_zero`` would clearly save gates.

That is worked out only when the report is read.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from qiskit.circuit import Operation, QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, PassManagerConfig, TranspilerError

from ..gates.standard import STANDARD
from ..routing.exclusive import Exclusive
from ..routing.stages import hardware
from .many_controls import FEWEST_QUBITS, with_methods_for_controls
from .report import HINTS
from .spare_qubits import NEED_NO_ANCILLAS, opened_with_spares, spare_room, wide_gate_opening
from .tuning import HINTING


class NoteWhatZerosWouldSave(Exclusive, AnalysisPass):
    """Keeps the wide operations of a circuit that is compiled as an operator, before they are flattened."""

    def __init__(self, config: PassManagerConfig) -> None:
        super().__init__()
        self._config = config

    def run(self, dag: DAGCircuit) -> None:
        names = dag.count_ops(recurse=False).keys() - STANDARD.keys() - {"measure", "barrier", "reset"}
        if names and self._config.qubits_initially_zero:
            nodes = [node for node in dag.named_nodes(*names) if len(node.qargs) > 2 and not node.cargs]
            self.property_set[HINTS] = partial(
                _from_zero, [node.op for node in nodes], self._config, dag.num_qubits()
            )


def _from_zero(ops: list[Operation], config: PassManagerConfig, width: int) -> Iterator[str]:
    if states := [op.num_qubits for op in ops if op.name == "state_preparation"]:
        yield (
            f"If its qubits start in zero, from_zero=True would load the state on {max(states)} qubits "
            "with far fewer gates."
        )
    wide = (
        op
        for op in ops
        if op.num_qubits >= FEWEST_QUBITS and op.name not in {*NEED_NO_ANCILLAS, "state_preparation"}
    )
    widest = max(wide, key=lambda op: op.num_qubits, default=None)
    if widest is None or not (room := spare_room(hardware(config), width)):
        return
    alone = QuantumCircuit(widest.num_qubits)
    alone.append(widest, alone.qubits)
    try:
        opening = wide_gate_opening(config, with_methods_for_controls(alone, config.hls_config))
        without, with_spare = (
            len(opened_with_spares(alone, opening, count).two_qubit_ops()) for count in (0, room)
        )
    except TranspilerError:
        return
    if without >= HINTING.least_factor * with_spare > 0:
        yield (
            f"With from_zero=True, {widest.name} could borrow unused qubits. By itself it would then "
            f"take {with_spare:,} two-qubit gates before routing, and not {without:,}."
        )
