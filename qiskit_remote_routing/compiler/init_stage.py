"""The ``canopus`` and ``from_zero`` init stages: Qiskit's own, after using what that would lose."""

from __future__ import annotations

from copy import copy
from functools import partial
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import FlowControllerLinear
from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler import AnalysisPass, PassManager, PassManagerConfig, TranspilerError

from ..device.device import Device
from ..gates.error_detection import DETECTS_ERRORS, detects_errors
from ..gates.measuring import reads_whole_state
from ..gates.rules import Rules
from ..routing.clifford_t import clifford_t_init, is_clifford_t
from ..routing.exclusive import Exclusive
from ..routing.stages import Unless, as_task, hardware, named_stage
from .formulas.passes import OrderFormulas
from .hints import NoteWhatZerosWouldSave
from .intent import READS, settled_reads
from .loading import LoadStates
from .simplify.passes import PARAMETERS, SimplifyFromZero, parameters_of
from .simplify.reads import Reads, observed_strings
from .spare_qubits import BorrowSpareQubits, RecordSpareQubits, wide_gate_opening

_KEEPS_WIRES = "canopus_keeps_wires"


def canopus_init_stage(
    config: PassManagerConfig, level: int, *, error_budget: float | str | None = None
) -> PassManager:
    usual = FlowControllerLinear([NoteWhatZerosWouldSave(config), _flattening(config, level)])
    return _stage(config, level, usual, error_budget, from_zero=False)


def from_zero_stage(
    config: PassManagerConfig, level: int, *, observables: Any = None, error_budget: float | str | None = None
) -> PassManager:
    """The user's word that only the job matters, and not its operator."""
    if not config.qubits_initially_zero:
        raise TranspilerError(
            "init_method='from_zero' needs a start from all zeros, but qubits_initially_zero is False. "
            "Drop one of the two."
        )
    rules, has_layout_stage = Rules.of_stage(config, level), config.coupling_map is not None
    tasks: list[Task] = [_SettleReads(Reads(None if observables is None else observed_strings(observables)))]
    # An initial layout has no places for further qubits.
    if config.initial_layout is None:
        tasks.append(Unless(_KEEPS_WIRES, BorrowSpareQubits(config, rules), PassManager))
    # Without a coupling map, Qiskit's own stage leaves wide gates whole below level 2.
    if level < 2 and not has_layout_stage:
        tasks.append(as_task(wide_gate_opening(config, config.hls_config)))
    # The canopus router makes blocks cheaper once it has used what commutes in them.
    only_vanishing = config.routing_method == "canopus" and has_layout_stage
    tasks += [_flattening(config, level), SimplifyFromZero(rules, only_vanishing)]
    if not has_layout_stage:
        tasks.append(RecordSpareQubits())
    return _stage(config, level, FlowControllerLinear(tasks), error_budget, from_zero=True)


def _stage(
    config: PassManagerConfig, level: int, usual: Task, budget: float | str | None, from_zero: bool
) -> PassManager:
    # Qiskit looks for the translation of a Clifford+T pipeline among the init plugins, and would find this.
    if is_clifford_t(config) and config.translation_method is not None:
        raise TranspilerError(
            f"Qiskit's pipeline for a Clifford+T basis cannot take translation_method="
            f"{config.translation_method!r}. Drop that option."
        )
    # From level 2, Qiskit's stage would cancel the two gates onto a flag qubit.
    as_written = partial(_qiskit_init, config, 0)
    usual = FlowControllerLinear([OrderFormulas(config, level), usual])
    tasks = [_NoteIntent(config.coupling_map is None), Unless(DETECTS_ERRORS, usual, as_written)]
    loading = LoadStates(hardware(config), Rules.of_stage(config, level), config.seed_transpiler, from_zero)
    stage = PassManager([loading, *tasks])
    if budget is None:
        return stage
    from .rounding.passes import within_budget  # An exact compilation need not wait for this import.

    return within_budget(stage, config, level, budget, is_routed(config))


def is_routed(config: PassManagerConfig) -> bool:
    """Whether our router will run."""
    return config.routing_method == "canopus" and Device.read(hardware(config)) is not None


def _flattening(config: PassManagerConfig, level: int) -> Task:
    without_elision = partial(_qiskit_init, config, level, routing_method="none")
    return Unless(_KEEPS_WIRES, as_task(_qiskit_init(config, level)), without_elision)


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


def _qiskit_init(config: PassManagerConfig, level: int, **changes: object) -> PassManager:
    """The init stage that Qiskit would build, with some ``changes`` to the options."""
    config = copy(config)
    vars(config).update(changes)
    return clifford_t_init(config, level) if is_clifford_t(config) else named_stage("init", config, level)
