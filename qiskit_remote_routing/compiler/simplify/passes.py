"""The pass that simplifies a job from all zeros, ahead of any router."""

from __future__ import annotations

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from ...gates.opening import with_own_rzz_angles
from ...gates.reading import read_table
from ...gates.rules import Rules
from ...gates.table import concatenate
from ...gates.writing import write_table
from ...jit.garbage import pausing_collection
from ...routing.exclusive import Exclusive
from ..intent import reads_of
from ..report import note_simplification
from .parking import PARAMETERS, parameters_in, with_parked
from .simplifying import simplified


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
        result = dag.copy_empty_like()
        write_table(result, with_parked(concatenate([shorter, tail]), wanted, 0), self._rules.names)
        return result
