"""The size of a circuit once it is placed, routed and reduced."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit.circuit import Barrier, QuantumCircuit, QuantumRegister
from qiskit.dagcircuit import DAGCircuit

from ..device.device import Device
from ..gates.nesting import inline
from ..gates.reading import on_each, read_table, substituted
from ..gates.standard import CX
from ..gates.table import GateTable, spliced
from ..gates.writing import write_table
from ..identities.basis import Basis
from ..identities.reduction import reduced
from ..identities.tuning import Effort
from ..layout.fitting import coupling_map_of
from ..remote.passes import RemoteRouting


def in_cnots(table: GateTable) -> GateTable:
    """A model of ``table`` for counting gates: CNOTs, one-qubit gates and one-qubit barriers.

    Each control-flow body counts once, and a two-qubit operation without a definition as one CNOT.
    """
    cnot = QuantumCircuit(2)
    cnot.cx(0, 1)
    model = inline(table.split_final_measurements(table.width)[0])
    while others := model.operations(model.is_joint & model.is_pair & ((model.kind != CX) | ~model.openable)):
        definitions = ((row, getattr(op, "definition", None)) for row, op in others)
        circuits = [(row, cnot if definition is None else definition) for row, definition in definitions]
        model = inline(substituted(model, circuits, None)[0])
    is_fence = ~model.is_gate | (model.further >= 0)
    rows, wires = model.operands()
    barriers = on_each(Barrier(1), wires[is_fence[rows]]), rows[is_fence[rows]]
    return spliced(model, is_fence, [barriers])[0].with_phase(0.0)


class Scorer:
    """Sizes of one model circuit, as (gates, CNOTs), on one device."""

    def __init__(self, model: GateTable, device: Device, level: int) -> None:
        self._model, self._device = model, device
        self._router = RemoteRouting(coupling_map_of(device), optimization_level=level)
        self._relabel = level >= 2

    def unrouted(self, effort: Effort) -> tuple[int, int]:
        """The size if every pair were coupled both ways."""
        return self._reduced(self._model, Basis(), effort)

    def placed(self, physical: Sequence[int], effort: Effort) -> tuple[int, int]:
        """The size with qubit k on ``physical[k]``. A DAG orders the gates as in the real run."""
        dag = DAGCircuit()
        dag.add_qreg(QuantumRegister(self._device.num_qubits, "q"))
        write_table(dag, self._model.renumbered(physical))
        return self._reduced(read_table(self._router.run(dag)), Basis(cnots=self._device.arcs), effort)

    def _reduced(self, table: GateTable, basis: Basis, effort: Effort) -> tuple[int, int]:
        table = reduced(table, range(self._device.num_qubits), basis, effort, self._relabel).table
        return len(table), int(table.is_pair.sum())
