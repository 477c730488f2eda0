"""The pass that simplifies a job from all zeros, ahead of any router.

Parameters that no longer matter are *parked*, so that the same values can still be bound. They become the
angles of RZ gates at the very start. There a qubit is still zero, so they do nothing.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from qiskit.circuit import Parameter
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from ...gates.opening import with_own_rzz_angles
from ...gates.reading import read_table
from ...gates.rules import Rules
from ...gates.standard import RZ
from ...gates.symbolic import short_sums
from ...gates.table import NONE, GateTable, concatenate
from ...gates.writing import followed_by
from ...jit.garbage import pausing_collection
from ...routing.exclusive import Exclusive
from ..intent import reads_of
from ..report import note_simplification
from .simplifying import simplified

PARAMETERS = "from_zero_parameters"
"""The key in the property set for the parameters that the user's circuit has."""


class SimplifyFromZero(Exclusive, TransformationPass):
    """Drops the gates that make no difference from all zeros to what is read."""

    def __init__(self, rules: Rules, only_vanishing: bool) -> None:
        super().__init__()
        self._rules, self._only_vanishing = rules, only_vanishing

    @pausing_collection()
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        size, properties = dag.num_qubits(), self.property_set
        if not size:
            return dag
        self._rules = self._rules.refreshed()
        whole = read_table(dag, self._rules)
        body, tail = whole.split_final_measurements(size)
        reads = reads_of(dag, properties)
        assert reads is not None
        shorter = simplified(body, reads.before(tail, body), self._rules, self._only_vanishing)
        shorter = with_own_rzz_angles(shorter, body, self._rules)
        before, after = (np.count_nonzero(one.is_pair & one.openable) for one in (body, shorter))
        note_simplification(properties, f"From all zeros, {after} of {before} two-qubit gates were left.")
        wanted = properties.pop(PARAMETERS) - getattr(dag.global_phase, "parameters", set())
        if shorter.kind is body.kind and wanted <= parameters_in(whole):
            return dag
        return followed_by(
            dag.copy_empty_like(), with_parked(concatenate([shorter, tail]), wanted, 0), self._rules.names
        )


def parameters_of(dag: DAGCircuit) -> set[Parameter]:
    return set(dag_to_circuit(dag, copy_operations=False).parameters)


def parameters_in(table: GateTable) -> set[Parameter]:
    """Those of its standard gates, and of the operations that it keeps whole."""
    angles = [table.expressions[symbol] for symbol in np.unique(table.symbol[table.symbol >= 0]).tolist()]
    angles += [angle for _, source in table.sourced() for angle in getattr(source.op, "params", ())]
    return {parameter for angle in angles for parameter in getattr(angle, "parameters", ())}


def with_parked(table: GateTable, wanted: Iterable[Parameter], spare_qubit: int) -> GateTable:
    """``table`` with all the ``wanted`` parameters, on one of its qubits or else on the spare one."""
    lost = sorted(set(wanted) - parameters_in(table), key=lambda parameter: parameter.name)
    if not lost:
        return table
    sums = short_sums(lost)
    qubit = next(iter(table.qubits[table.openable, 0].tolist()), spare_qubit)
    parked = GateTable.of_gates(RZ, [qubit] * len(sums), NONE, 1.0, np.arange(len(sums)), sums)
    return concatenate([parked, table])


def without_parked(table: GateTable) -> GateTable:
    """``table`` without the unbound RZ gates that come first on their qubits."""
    rows, wires = table.operands()
    is_rz = (table.kind == RZ) & table.is_unbound & table.openable
    first_other = np.full(wires.max(initial=0) + 1, len(table))
    np.minimum.at(first_other, wires[~is_rz[rows]], rows[~is_rz[rows]])
    return table.take(~(is_rz & (np.arange(len(table)) < first_other[table.qubits[:, 0]])))
