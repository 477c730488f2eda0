"""Which wires are read at the end, and the measurements that an Estimator will add for that."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from qiskit.circuit import Measure
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet

from ..gates.steps import Step
from .simplify.reads import Reads

READS = "from_zero_reads"
"""The key in the property set under which the ``from_zero`` stage leaves its ``Reads``."""


def estimator_readout(dag: DAGCircuit, wires: Iterable[int]) -> list[Step]:
    """A measurement on each of ``wires``, unless the circuit measures something itself."""
    if any(name.startswith("measure") for name in dag.count_ops()):
        return []
    return [Step(Measure(), (wire,)) for wire in wires]


def output_wires(dag: DAGCircuit, properties: PropertySet) -> Sequence[int]:
    """The wire of ``dag`` on which each qubit of the user's circuit ends, with or without a layout."""
    layout, numbers = properties["layout"], properties["original_qubit_indices"]
    if numbers is None:
        return range(dag.num_qubits())
    qubits = sorted(numbers, key=numbers.__getitem__)
    elided, moves = properties["virtual_permutation_layout"], properties["final_layout"]
    order = range(len(qubits)) if elided is None else np.argsort([elided[qubit] for qubit in qubits]).tolist()
    wires = list(order[: properties["num_input_qubits"]])
    wires = wires if layout is None else [layout[qubits[wire]] for wire in wires]
    return wires if moves is None else [moves[dag.qubits[wire]] for wire in wires]


def reads_of(dag: DAGCircuit, properties: PropertySet) -> Reads | None:
    """What the ``from_zero`` stage has declared, on the wires of ``dag``.

    None if the operator must be kept.
    """
    reads = properties[READS]
    return None if reads is None else reads.on(output_wires(dag, properties), dag.num_qubits())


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
