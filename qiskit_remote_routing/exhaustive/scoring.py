"""Choosing among placements by the size of a circuit once it is placed, routed and reduced."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice

from qiskit.circuit import Barrier, QuantumCircuit, QuantumRegister
from qiskit.dagcircuit import DAGCircuit

from ..device.device import Device
from ..gates.nesting import inline
from ..gates.reading import on_each, read_table, substituted
from ..gates.standard import CX
from ..gates.table import GateTable, spliced
from ..gates.writing import followed_by
from ..identities.basis import Basis
from ..identities.passes import reduced
from ..identities.tuning import TUNING as REDUCTION
from ..identities.tuning import Effort
from ..layout.fitting import coupling_map_of
from ..remote.passes import RemoteRouting
from .placements import Placement
from .tuning import TUNING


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


def best_placement(
    model: GateTable, placements: Iterator[Placement], device: Device, level: int
) -> tuple[int, ...]:
    """Of ``placements``, which come least overhead first, the one that leaves ``model`` smallest."""
    router = RemoteRouting(coupling_map_of(device), optimization_level=level)

    def size(table: GateTable, basis: Basis, effort: Effort) -> tuple[int, int]:
        """The gates and the CNOTs that the reduction leaves."""
        table, _ = reduced(table, range(device.num_qubits), basis, effort, relabel=level >= 2)
        return len(table), int(table.is_pair.sum())

    def score(placement: Placement, effort: Effort) -> tuple[int, int, float]:
        dag = DAGCircuit()  # A DAG orders the gates as in the real run.
        dag.add_qreg(QuantumRegister(device.num_qubits, "q"))
        dag = followed_by(dag, model.renumbered(placement.physical))
        return *size(read_table(router.run(dag)), Basis(cnots=device.arcs), effort), placement.error

    quick, full = REDUCTION.efforts[min(level, 1)], REDUCTION.efforts[level]
    share = TUNING.short_circuit / max(len(model), TUNING.short_circuit)
    floor = size(model, Basis(), quick)[0]  # As if every pair were coupled both ways.
    scores: dict[Placement, tuple[int, int, float]] = {}
    least = math.inf
    for placement in islice(placements, math.ceil(share * TUNING.scored[level])):
        if floor + TUNING.surviving_overhead * placement.overhead >= least:
            break
        scores[placement] = score(placement, quick)
        least = min(least, scores[placement][0])
    finalists = sorted(scores, key=scores.__getitem__)[: math.ceil(share * TUNING.finalists[level])]
    if len(finalists) > 1:
        finalists.sort(key=lambda placement: score(placement, full))
    return finalists[0].physical
