"""Keeping the parameters that no longer matter, so that the same values can still be bound.

They become the angles of RZ gates at the very start. There a qubit is still zero, so they do nothing.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from qiskit.circuit import Parameter
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

from ...gates.standard import RZ
from ...gates.symbolic import short_sums
from ...gates.table import GateTable, concatenate

PARAMETERS = "from_zero_parameters"
"""The key in the property set for those that the user's circuit has."""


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
    parked = GateTable.of_gates(
        RZ, [qubit] * len(sums), angles=1.0, symbol=np.arange(len(sums)), expressions=sums
    )
    return concatenate([parked, table])


def without_parked(table: GateTable) -> GateTable:
    """``table`` without the unbound RZ gates that come first on their qubits."""
    rows, wires = table.operands()
    is_rz = (table.kind == RZ) & table.is_unbound & table.openable
    first_other = np.full(wires.max(initial=0) + 1, len(table))
    np.minimum.at(first_other, wires[~is_rz[rows]], rows[~is_rz[rows]])
    return table.take(~(is_rz & (np.arange(len(table)) < first_other[table.qubits[:, 0]])))
