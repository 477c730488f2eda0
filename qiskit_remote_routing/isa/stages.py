"""The ``canopus`` translation and optimization stages."""

from __future__ import annotations

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import CXGate, get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController, DoWhileController, PropertySet
from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler import (
    AnalysisPass,
    PassManager,
    PassManagerConfig,
    Target,
    TranspilerError,
    passes,
)
from qiskit.transpiler.preset_passmanagers import common
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from .hardware import Hardware, spellings
from .passes import CanopusSynthesis
from .targets import read_offers
from .writer import CLIFFORD_GROUP_SIZE

_SYNTHESIZED = "canopus_synthesized_size"
_SIZE = "canopus_two_qubit_size"
_CANCELLING = frozenset({"cx", "cy", "cz"})


class _CountTwoQubitGates(AnalysisPass):
    """Records, under ``key``, the number of gates on two qubits, control flow included."""

    def __init__(self, key: str, names: frozenset[str]) -> None:
        super().__init__()
        self._key, self._names = key, names

    def run(self, dag: DAGCircuit) -> None:
        counts = dag.count_ops(recurse=True)
        self.property_set[self._key] = sum(count for name, count in counts.items() if name in self._names)


def translation_stage(config: PassManagerConfig, level: int) -> PassManager | None:
    """Least-cost synthesis of two-qubit blocks, then Qiskit's translation of one-qubit gates."""
    target = _priced_target(config)
    if target is None:
        return _qiskit_stage("translation", config, level)
    _teach_qiskit_cx(target)
    narrow = {name for name, gate in get_standard_gate_name_mapping().items() if gate.num_qubits <= 2}
    unroll = passes.HighLevelSynthesis(
        hls_config=config.hls_config,
        coupling_map=config.coupling_map,
        use_qubit_indices=True,
        equivalence_library=SessionEquivalenceLibrary,
        basis_gates=sorted(narrow | {"unitary", *target.operation_names}),
        qubits_initially_zero=config.qubits_initially_zero,
    )
    return PassManager([unroll, *_synthesis(config, target), *_one_qubit_translation(target)])


def optimization_stage(config: PassManagerConfig, level: int) -> PassManager | None:
    """Qiskit's cancellations, with blocks synthesized again by cost for as long as that shortens them."""
    target = _priced_target(config)
    if target is None:
        return _qiskit_stage("optimization", config, level)
    stale = ConditionalController(_synthesis(config, target), condition=_is_stale)
    count = _CountTwoQubitGates(_SIZE, _two_qubit_names(target))
    stage = PassManager([count, stale])
    if level >= 1:
        stage.append(passes.ContractIdleWiresInControlFlow())
    if level >= 2 and _CANCELLING.intersection(target.operation_names):
        cancel = passes.CommutativeCancellation(target=target)
        stage.append([cancel, count])
        again = DoWhileController([*_synthesis(config, target), cancel, count], do_while=_is_stale)
        stage.append(ConditionalController(again, condition=_is_stale))
    stage.append(_one_qubit_translation(target))
    if level >= 3:
        stage.append(_final_placement(config, target))
    return stage


def _teach_qiskit_cx(target: Target) -> None:
    """Give Qiskit's session library a rule for CX in the target's gates, unless it has a way already.

    Its init stage, which runs before any of ours, refuses a Toffoli gate that it cannot translate.
    """
    if _CANCELLING.intersection(target.operation_names) or "ecr" in target:
        return
    cx = QuantumCircuit(2)
    cx.cx(0, 1)
    try:
        passes.BasisTranslator(SessionEquivalenceLibrary, ["u", *target.operation_names])(cx)
    except TranspilerError:
        pair = next(iter(read_offers(target))) or (0, 1)
        rule = CanopusSynthesis(target)._compile(Hardware(target), circuit_to_dag(cx), pair)
        SessionEquivalenceLibrary.add_equivalence(CXGate(), dag_to_circuit(rule))


def _is_stale(properties: PropertySet) -> bool:
    return bool(properties[_SIZE] != properties[_SYNTHESIZED])


def _priced_target(config: PassManagerConfig) -> Target | None:
    """The target, unless synthesis has nothing to work with: then Qiskit's own stage does the job."""
    target = config.target
    if target is None or not read_offers(target) or 0 < len(spellings(target)) < CLIFFORD_GROUP_SIZE:
        return None
    return target


def _qiskit_stage(stage: str, config: PassManagerConfig, level: int) -> PassManager | None:
    return PassManagerStagePluginManager().get_passmanager_stage(stage, "default", config, level)


def _two_qubit_names(target: Target) -> frozenset[str]:
    return frozenset(
        name for name in target.operation_names if target.operation_from_name(name).num_qubits == 2
    )


def _synthesis(config: PassManagerConfig, target: Target) -> list[Task]:
    return [
        CanopusSynthesis(target, approximation_degree=config.approximation_degree),
        _CountTwoQubitGates(_SYNTHESIZED, _two_qubit_names(target)),
    ]


def _one_qubit_translation(target: Target) -> list[Task]:
    merge = passes.Optimize1qGatesDecomposition(target=target)
    translate = [passes.BasisTranslator(SessionEquivalenceLibrary, None, target), merge]
    return [
        merge,
        passes.GatesInBasis(target=target),
        ConditionalController(translate, condition=lambda properties: not properties["all_gates_in_basis"]),
        *([passes.WrapAngles(target)] if target.has_angle_bounds() else []),
    ]


def _final_placement(config: PassManagerConfig, target: Target) -> list[Task]:
    """Qiskit's last search for better qubits, where moving a gate cannot change what it should be."""
    limits = common.get_vf2_limits(3, config.layout_method, config.initial_layout, exact_match=True)
    if not (config.coupling_map and all(limits)) or len(_two_qubit_names(target)) > 1:
        return []
    search = passes.VF2PostLayout(
        target=target,
        seed=-1,
        call_limit=limits.call_limit,
        max_trials=limits.max_trials,
        strict_direction=True,
    )
    found = passes.layout.vf2_post_layout.VF2PostLayoutStopReason.SOLUTION_FOUND
    return [
        search,
        ConditionalController(
            passes.ApplyLayout(),
            condition=lambda properties: properties["VF2PostLayout_stop_reason"] is found,
        ),
    ]
