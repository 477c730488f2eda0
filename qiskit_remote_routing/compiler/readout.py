"""Which wires are read at the end, and the measurements that an Estimator will add for that."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from qiskit.circuit import Measure
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet

from ..gates.reading import on_each
from ..gates.table import GateTable
from .intent import output_wires, reads_of


def estimator_readout(dag: DAGCircuit, wires: Iterable[int]) -> GateTable:
    """A measurement on each of ``wires``, unless the circuit measures something itself."""
    measures = any(name.startswith("measure") for name in dag.count_ops())
    return on_each(Measure(), [] if measures else list(wires))


def read_wires(dag: DAGCircuit, properties: PropertySet) -> Iterable[int]:
    """The wires that an Estimator would read.

    They are those of the observables if these are known, and else those of the user's qubits.
    """
    reads = reads_of(dag, properties)
    if reads is not None and reads.paulis is not None:
        return np.flatnonzero(reads.paulis.any(axis=0)).tolist()
    if properties["layout"] is not None:
        return output_wires(dag, properties)
    # Without a layout stage, the user's qubits cannot be told from the rest of the device.
    idle = set(dag.idle_wires())
    return [wire for wire, qubit in enumerate(dag.qubits) if qubit not in idle]
