"""What the user's circuit says that its flattened gates no longer do. It is settled once, for all stages."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import TranspilerError

from ..gates.measuring import ends_in_measurement, has_lone_last_barrier, with_measurements_opened
from ..gates.table import Indices
from ..pauli.paulis import Paulis
from .simplify.reads import Reads

READS = "from_zero_reads"
"""The key in the property set under which the ``from_zero`` stage leaves its ``Reads``."""


def settled_reads(dag: DAGCircuit, observed: Paulis | None) -> Reads:
    """What the user's circuit ``dag`` reads at its end, with the strings of any observables."""
    width = dag.num_qubits()
    if observed is not None and observed.shape[1] != width:
        raise TranspilerError(
            f"The observables are on {observed.shape[1]} qubits, but the circuit has {width}. "
            "Give them on the circuit's own qubits, before any layout is applied."
        )
    dag = with_measurements_opened(dag)
    if observed is None and ends_in_measurement(dag):
        observed = np.zeros((0, width), np.uint8)
    return Reads(observed, has_lone_last_barrier(dag))


def output_wires(dag: DAGCircuit, properties: PropertySet) -> Sequence[int]:
    """The wire of ``dag`` on which each qubit of the user's circuit ends, with or without a layout."""
    layout, numbers = properties["layout"], properties["original_qubit_indices"]
    if numbers is None:
        return range(dag.num_qubits())
    qubits = sorted(numbers, key=numbers.__getitem__)
    elided, moves = properties["virtual_permutation_layout"], properties["final_layout"]
    wires = list(range(len(qubits)))
    if elided is not None:
        # It knows nothing of the ancillas that a layout stage has added since.
        wires = np.argsort([elided[qubit] for qubit in qubits[: len(elided)]]).tolist()
    wires = wires[: properties["num_input_qubits"]]
    wires = wires if layout is None else [layout[qubits[wire]] for wire in wires]
    return wires if moves is None else [moves[dag.qubits[wire]] for wire in wires]


def reads_of(dag: DAGCircuit, properties: PropertySet) -> Reads | None:
    """What the ``from_zero`` stage has settled, on the wires of ``dag``. None if the operator is kept."""
    reads = properties[READS]
    return None if reads is None else reads.on(output_wires(dag, properties), dag.num_qubits())


def clean_ancillas(dag: DAGCircuit, properties: PropertySet) -> Indices:
    """The wires that the layout stage has added. Without one, any may be the user's."""
    is_added = np.full(dag.num_qubits(), properties["layout"] is not None)
    is_added[list(output_wires(dag, properties))] = False
    return np.flatnonzero(is_added)
