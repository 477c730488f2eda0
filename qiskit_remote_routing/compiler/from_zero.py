"""The ``from_zero`` init stage: the user's word that only the job matters, and not its operator."""

from __future__ import annotations

from typing import Any

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, PassManagerConfig, TransformationPass, TranspilerError
from qiskit.transpiler.preset_passmanagers.common import generate_unroll_3q

from ..gates.reading import read_table
from ..gates.rules import Rules
from ..gates.table import concatenate
from ..gates.writing import write_table
from ..jit.garbage import pausing_collection
from ..routing.exclusive import Exclusive
from ..routing.stages import hardware, named_stage
from .readout import READS, output_wires
from .report import note_simplification
from .simplify.parking import parameters_in, parameters_of, with_parked
from .simplify.reads import Reads
from .simplify.simplifying import simplified
from .spare_qubits import BorrowSpareQubits

_PARAMETERS = "from_zero_parameters"


def from_zero_stage(config: PassManagerConfig, level: int, *, observables: Any = None) -> PassManager:
    if not config.qubits_initially_zero:
        raise TranspilerError(
            "init_method='from_zero' needs a start from all zeros, but qubits_initially_zero is False. "
            "Drop one of the two."
        )
    rules = Rules.of_stage(config, level)
    opening = generate_unroll_3q(
        config.target,
        config.basis_gates,
        config.approximation_degree,
        config.unitary_synthesis_method,
        config.unitary_synthesis_plugin_config,
        config.hls_config,
    )
    # The canopus router makes blocks cheaper once it has used what commutes in them.
    only_vanishing = config.routing_method == "canopus" and config.coupling_map is not None
    stage = PassManager([_Declare(Reads() if observables is None else Reads.of_observables(observables))])
    # An initial layout has no places for further qubits.
    if config.initial_layout is None:
        stage.append(BorrowSpareQubits(hardware(config), opening, rules))
    # Without a coupling map, Qiskit's own stage leaves wide gates whole below level 2.
    if level < 2 and config.coupling_map is None:
        stage.append(opening.to_flow_controller())
    stage += named_stage("init", config, level)
    stage.append(SimplifyFromZero(rules, only_vanishing))
    return stage


class _Declare(Exclusive, TransformationPass):
    """Tells the later passes what is read, and which parameters the circuit came with."""

    def __init__(self, reads: Reads) -> None:
        super().__init__()
        self._reads = reads

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        paulis = self._reads.paulis
        if paulis is not None and paulis.shape[1] != dag.num_qubits():
            raise TranspilerError(
                f"The observables are on {paulis.shape[1]} qubits, but the circuit has {dag.num_qubits()}. "
                "Give them on the circuit's own qubits, before any layout is applied."
            )
        self.property_set[READS], self.property_set[_PARAMETERS] = self._reads, parameters_of(dag)
        return dag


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
        whole = read_table(dag, self._rules)
        body, tail = whole.split_final_measurements(size)
        reads = properties[READS].on(output_wires(dag, properties), size).and_measured(tail, size)
        shorter = simplified(body, reads, self._rules, self._only_vanishing)
        before, after = (np.count_nonzero(one.is_pair & one.openable) for one in (body, shorter))
        note_simplification(properties, f"From all zeros, {after} of {before} two-qubit gates were left.")
        wanted = properties.pop(_PARAMETERS) - getattr(dag.global_phase, "parameters", set())
        if shorter.kind is body.kind and wanted <= parameters_in(whole):
            return dag
        result = dag.copy_empty_like()
        write_table(result, with_parked(concatenate([shorter, tail]), wanted, 0), self._rules.names)
        return result
