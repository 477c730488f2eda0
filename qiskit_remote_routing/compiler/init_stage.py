"""The ``canopus`` and ``from_zero`` init stages: Qiskit's own, after noting what that would lose."""

from __future__ import annotations

from collections.abc import Generator
from copy import copy
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import BaseController, ConditionalController, PassManagerState, PropertySet
from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler import AnalysisPass, PassManager, PassManagerConfig, TranspilerError
from qiskit.transpiler.preset_passmanagers.common import generate_unroll_3q

from ..gates.error_detection import DETECTS_ERRORS, detects_errors
from ..gates.measuring import reads_whole_state
from ..gates.rules import Rules
from ..routing.clifford_t import clifford_t_init, is_clifford_t
from ..routing.exclusive import Exclusive
from ..routing.stages import hardware, named_stage
from .intent import READS, settled_reads
from .simplify.parking import PARAMETERS, parameters_of
from .simplify.passes import SimplifyFromZero
from .simplify.reads import Reads, observed_strings
from .spare_qubits import BorrowSpareQubits, RecordSpareQubits

_KEEPS_WIRES = "canopus_keeps_wires"


def canopus_init_stage(config: PassManagerConfig, level: int) -> PassManager:
    return PassManager([_NoteIntent(config.coupling_map is None), _QiskitInit(config, level)])


def from_zero_stage(config: PassManagerConfig, level: int, *, observables: Any = None) -> PassManager:
    """The user's word that only the job matters, and not its operator."""
    if not config.qubits_initially_zero:
        raise TranspilerError(
            "init_method='from_zero' needs a start from all zeros, but qubits_initially_zero is False. "
            "Drop one of the two."
        )
    rules, flatten = Rules.of_stage(config, level), _QiskitInit(config, level)
    settle = _SettleReads(Reads(None if observables is None else observed_strings(observables)))
    opening = generate_unroll_3q(
        config.target,
        config.basis_gates,
        config.approximation_degree,
        config.unitary_synthesis_method,
        config.unitary_synthesis_plugin_config,
        config.hls_config,
    )
    borrow = BorrowSpareQubits(hardware(config), opening, rules)
    # The canopus router makes blocks cheaper once it has used what commutes in them.
    only_vanishing = config.routing_method == "canopus" and config.coupling_map is not None

    def may_borrow(properties: PropertySet) -> bool:
        # An initial layout has no places for further qubits.
        return config.initial_layout is None and not properties[_KEEPS_WIRES]

    tasks: list[Task] = [
        ConditionalController(borrow, may_borrow),
        # Without a coupling map, Qiskit's own stage leaves wide gates whole below level 2.
        *([opening.to_flow_controller()] if level < 2 and config.coupling_map is None else []),
        flatten,
        SimplifyFromZero(rules, only_vanishing),
        *([RecordSpareQubits()] if config.coupling_map is None else []),
    ]
    return PassManager(
        [
            _NoteIntent(config.coupling_map is None),
            ConditionalController([settle, *tasks], lambda properties: not properties[DETECTS_ERRORS]),
            ConditionalController(flatten, lambda properties: properties[DETECTS_ERRORS]),
        ]
    )


class _NoteIntent(Exclusive, AnalysisPass):
    def __init__(self, couples_all: bool) -> None:
        super().__init__()
        self._couples_all = couples_all

    def run(self, dag: DAGCircuit) -> None:
        detects_errors(dag, self.property_set, is_as_written=True)
        self.property_set[_KEEPS_WIRES] = self._couples_all and reads_whole_state(dag)


class _SettleReads(Exclusive, AnalysisPass):
    """Tells the later passes what is read, and which parameters the circuit came with."""

    def __init__(self, observed: Reads) -> None:
        super().__init__()
        self._observed = observed

    def run(self, dag: DAGCircuit) -> None:
        self.property_set[READS] = settled_reads(dag, self._observed.paulis)
        self.property_set[PARAMETERS] = parameters_of(dag)


class _QiskitInit(BaseController):
    """Qiskit's init stage, less what would spoil the circuit in hand."""

    def __init__(self, config: PassManagerConfig, level: int) -> None:
        super().__init__()
        self._config, self._level = config, level
        self._usual = _qiskit_init(config, level).to_flow_controller()

    def iter_tasks(self, state: PassManagerState) -> Generator[Task, PassManagerState, None]:
        if state.property_set[DETECTS_ERRORS]:
            # The two gates onto a flag qubit would cancel.
            yield _qiskit_init(self._config, 0).to_flow_controller()
        elif state.property_set[_KEEPS_WIRES]:
            yield _qiskit_init(self._config, self._level, routing_method="none").to_flow_controller()
        else:
            yield self._usual


def _qiskit_init(config: PassManagerConfig, level: int, **changes: object) -> PassManager:
    """The init stage that Qiskit would build, with some ``changes`` to the options."""
    config = copy(config)
    vars(config).update(changes)
    return clifford_t_init(config, level) if is_clifford_t(config) else named_stage("init", config, level)
