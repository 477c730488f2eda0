"""The whole reduction: as a transpiler pass, and of straight-line code."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qiskit.circuit import ControlFlowOp
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target, TransformationPass

from ..arguments import require_choice, require_flag
from ..gates.error_detection import detects_errors
from ..gates.nesting import with_bodies
from ..gates.reading import read_table
from ..gates.table import GateTable, Indices, concatenate
from ..gates.writing import followed_by
from ..routing.exclusive import DevicePass
from ..routing.property_set import add_final_moves
from .annealing import Rules, shorten
from .basis import Basis, row_lengths, runs_everywhere
from .encoding import decode, encode
from .outputs import relabel_outputs
from .respelling import respell_runs
from .tuning import TUNING, Effort


class CliffordTIdentities(DevicePass, TransformationPass):
    """Shortens a Clifford+T circuit with exact identities, on the edges and in the gates of a device.

    Gates slide back until they cancel or merge (Dueck, Pathak, Rahman, Shukla and Banerjee, "Optimization of
    Circuits for IBM's five-qubit Quantum Computers"). Phase gates merge across CNOTs and Hadamards, and
    three-qubit windows are replaced by shortest networks.

    The result has the same operator, global phase included, and no more gates or two-qubit gates. It has
    no more T gates if the basis has ``s`` or ``sdg``. Depth is not an objective. Other gates, labelled gates,
    annotated boxes and non-gates are kept, and each other control-flow body is reduced by itself. The result
    is deterministic, and the time is near linear in the gates.

    Args:
        coupling_map: The device. A new gate is one that it runs, a CNOT's direction included. With a
            ``CouplingMap`` the gates are ``h``, ``x``, ``z``, ``s``, ``sdg``, ``t``, ``tdg`` and ``cx``;
            with None, moreover, a CNOT may join any two qubits.
        optimization_level: 0 to 3; how long to search.
        relabel_outputs: Whether qubits may end on one another's wires where that saves gates. It takes
            effect once the circuit has a ``layout``, and composes ``final_layout``.

    Raises:
        TranspilerError: if an argument is invalid.
    """

    def __init__(
        self,
        coupling_map: CouplingMap | Target | None = None,
        *,
        optimization_level: int = 2,
        relabel_outputs: bool = False,
    ) -> None:
        super().__init__(coupling_map)
        require_choice("optimization_level", optimization_level, range(len(TUNING.efforts)))
        require_flag("relabel_outputs", relabel_outputs)
        self._effort = TUNING.efforts[int(optimization_level)]
        self._relabel = relabel_outputs

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Reduce ``dag``, whose k-th wire is the device's qubit k."""
        if detects_errors(dag, self.property_set):
            return dag
        reading = self._refresh()
        target = reading.target
        measures_anywhere = target is None or "measure" not in target or runs_everywhere(target, "measure")
        relabel = self._relabel and self.property_set["layout"] is not None and measures_anywhere
        result, end = self._reduce(dag, range(dag.num_qubits()), Basis.of(reading), relabel)
        if end != sorted(end):
            add_final_moves(self.property_set, dag.qubits, end)
        return result

    def _reduce(
        self, dag: DAGCircuit, qubits: Sequence[int], basis: Basis, relabel: bool
    ) -> tuple[DAGCircuit, list[int]]:
        def reduce_body(body: DAGCircuit, op: ControlFlowOp, wires: list[int]) -> DAGCircuit:
            inner = [qubits[wire] for wire in wires]
            return body if self._rules.keeps_body(op) else self._reduce(body, inner, basis, relabel=False)[0]

        body, tail = with_bodies(read_table(dag), reduce_body).split_final_measurements(len(qubits))
        table, end = reduced(body, qubits, basis, self._effort, relabel)
        result = followed_by(dag.copy_empty_like(), concatenate([table, tail.renumbered(end)]))
        return result, end.tolist()


def reduced(
    table: GateTable, qubits: Sequence[int], basis: Basis, effort: Effort, relabel: bool
) -> tuple[GateTable, Indices]:
    """A shorter ``table``, whose wire k is the device's ``qubits[k]``, and where each output ends.

    Outputs move only if ``relabel``.
    """
    end = np.arange(len(qubits))
    arcs, lengths, eighths = basis.arc_matrix(qubits), row_lengths(basis.names), 0
    # A first round, whose respelled runs then no longer stand in the search's way.
    for search, may_relabel in ((TUNING.efforts[0], False), (effort, relabel)):
        rows, width = encode(table, len(qubits), basis.names)
        rules = Rules(width, arcs, lengths)
        rows, lacking = shorten(rows, rules, search.rounds(len(rows)))
        eighths += lacking
        if may_relabel:
            rows, lacking, outputs = relabel_outputs(rows, rules)
            eighths, end = eighths + lacking, np.array(outputs[: len(qubits)], np.intp)
        table, lacking = respell_runs(decode(rows, table, basis.names), basis.names)
        eighths += lacking
    return table.with_phase(table.phase + eighths % 8 * np.pi / 4), end
