"""The ``canopus`` translation and optimization stages."""

from __future__ import annotations

from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController, PropertySet
from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler import AnalysisPass, PassManager, PassManagerConfig, Target, TransformationPass, passes
from qiskit.transpiler.passes.layout.vf2_post_layout import VF2PostLayoutStopReason
from qiskit.transpiler.preset_passmanagers.common import get_vf2_limits

from ..device.device import has_every_rotation
from ..gates.rules import Rules
from ..gates.sparing import Sparing
from ..gates.symbolic import sum_of
from ..routing.stages import KeptCurrent, as_task, named_stage
from .later_stages import NARROW_GATES, names_methods, open_wide_gates
from .passes import StageSynthesis
from .spelling import CLIFFORD_GROUP_SIZE, spellings
from .targets import at_fixed_angles, is_priced, one_qubit_gates, two_qubit_names

_SYNTHESIZED = "canopus_synthesized_size"
_PHASE = "canopus_phase_set_aside"
_SIZE = "canopus_two_qubit_size"
_READ_AS_THEY_ARE = NARROW_GATES - {"global_phase"} | {"unitary"}


class _CountTwoQubitGates(AnalysisPass):
    """Records, under ``key``, the number of native gates on two qubits, control flow included."""

    def __init__(self, key: str, target: Target) -> None:
        super().__init__()
        self._key, self._names = key, two_qubit_names(target)

    def run(self, dag: DAGCircuit) -> None:
        counts = dag.count_ops(recurse=True)
        self.property_set[self._key] = sum(counts.get(name, 0) for name in self._names)


class _ExchangePhase(TransformationPass):
    """Sets the global phase aside, or adds it back. A symbolic one grows by a term for each number added."""

    def __init__(self, restores: bool) -> None:
        super().__init__()
        self._restores = restores

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        if self._restores:
            dag.global_phase = sum_of(dag.global_phase, self.property_set.pop(_PHASE))
        else:
            self.property_set[_PHASE], dag.global_phase = dag.global_phase, 0.0
        return dag


def translation_stage(config: PassManagerConfig, level: int) -> PassManager:
    """Least-cost synthesis of two-qubit blocks, then Qiskit's translation of one-qubit gates."""
    return PassManager([KeptCurrent(_translation, config, level)])


def optimization_stage(config: PassManagerConfig, level: int) -> PassManager:
    """Synthesis by cost, if translation has not done it; from level 2 in turns with cancellation."""
    return PassManager([KeptCurrent(_optimization, config, level)])


def _translation(config: PassManagerConfig, level: int) -> PassManager:
    if not synthesizes(target := config.target):
        return named_stage("translation", config, level)
    stage = PassManager(_named_synthesis(config, target))
    open_wide_gates(config)
    readable = sorted(_READ_AS_THEY_ARE | set(target.operation_names))
    stage.append(_high_level_synthesis(config, basis_gates=readable))
    stage.append(_synthesis(config, target, level))
    return stage


def _optimization(config: PassManagerConfig, level: int) -> PassManager:
    target = config.target
    if target is None or not is_priced(target) or _lacks_rotations(target):
        return named_stage("optimization", config, level)
    rules = Rules(target, level)
    if _lacks_cliffords(target):
        stage = named_stage("translation", config, level)
        return stage if rules.keeps_native_gates else stage + Sparing(passes.InverseCancellation(), rules)
    anew = ConditionalController(_synthesis(config, target, level), condition=_is_stale)
    stage = PassManager([_CountTwoQubitGates(_SIZE, target), anew])
    if level >= 1:
        stage.append(passes.ContractIdleWiresInControlFlow())
    if level >= 3:
        stage.append(_final_placement(config, target))
    return stage


def synthesizes(target: Target | None) -> bool:
    """Whether the optimization stage can make any gate on one or two qubits in the target's own."""
    if target is None or not is_priced(target):
        return False
    return not (_lacks_rotations(target) or _lacks_cliffords(target))


def mark_as_changed(properties: PropertySet) -> None:
    """Have the optimization stage synthesize the circuit again."""
    properties[_SYNTHESIZED] = None


def _lacks_cliffords(target: Target) -> bool:
    """Whether some Clifford gate could be written only with T gates, or not at all."""
    return 0 < len(spellings(target)) < CLIFFORD_GROUP_SIZE


def _lacks_rotations(target: Target) -> bool:
    """Whether the one-qubit gates are standard ones that cannot make all others, so synthesis is no use."""
    names = set(one_qubit_gates(target))
    usable = names - at_fixed_angles(target)
    return bool(names) and names <= NARROW_GATES and not has_every_rotation(usable) and not spellings(target)


def _named_synthesis(config: PassManagerConfig, target: Target) -> list[Task]:
    """The synthesis methods that the user names, called as Qiskit's own translation calls them."""
    tasks: list[Task] = []
    if config.unitary_synthesis_method not in (None, "default"):
        tasks.append(
            passes.UnitarySynthesis(
                config.basis_gates,
                approximation_degree=config.approximation_degree,
                coupling_map=config.coupling_map,
                plugin_config=config.unitary_synthesis_plugin_config,
                method=config.unitary_synthesis_method,
                target=target,
            )
        )
    if names_methods(config):
        tasks.append(_high_level_synthesis(config, target=target))
    return tasks


def _high_level_synthesis(config: PassManagerConfig, **goal: object) -> Task:
    return passes.HighLevelSynthesis(
        hls_config=config.hls_config,
        coupling_map=config.coupling_map,
        use_qubit_indices=True,
        equivalence_library=SessionEquivalenceLibrary,
        qubits_initially_zero=config.qubits_initially_zero,
        **goal,
    )


def _synthesis(config: PassManagerConfig, target: Target, level: int) -> list[Task]:
    # When both stages are ours, the first does the work of both, and the circuit is read and written once.
    cancels = level >= 2 and config.optimization_method == "canopus"
    return [
        StageSynthesis(target, config.approximation_degree, level, cancels),
        _CountTwoQubitGates(_SYNTHESIZED, target),
        *_one_qubit_translation(config, target, level),
    ]


def _is_stale(properties: PropertySet) -> bool:
    return bool(properties[_SIZE] != properties[_SYNTHESIZED])


def _one_qubit_translation(config: PassManagerConfig, target: Target, level: int) -> list[Task]:
    rules = Rules(target, level)
    fixed = at_fixed_angles(target)
    basis, goal = (sorted(set(target.operation_names) - fixed), None) if fixed else (None, target)
    merge = []
    if not rules.keeps_native_gates:
        merge.append(Sparing(passes.Optimize1qGatesDecomposition(basis, goal), rules))
    translate: list[Task] = [
        passes.UnitarySynthesis(basis, target=goal),
        passes.BasisTranslator(SessionEquivalenceLibrary, None, target),
    ]
    reachable = has_every_rotation(rules.names) or spellings(target)
    if not reachable and config.translation_method not in (None, "canopus"):
        # A provider's plugin may be alone in knowing the way to its gates.
        translate = [as_task(named_stage("translation", config, level, config.translation_method))]
    return [
        _ExchangePhase(restores=False),
        *merge,
        passes.GatesInBasis(target=target),
        ConditionalController(
            [*translate, *merge], condition=lambda properties: not properties["all_gates_in_basis"]
        ),
        *([passes.WrapAngles(target)] if target.has_angle_bounds() else []),
        _ExchangePhase(restores=True),
    ]


def _final_placement(config: PassManagerConfig, target: Target) -> list[Task]:
    """Qiskit's last search for better qubits, where moving a block cannot change its cheapest gates."""
    calls, trials = get_vf2_limits(3, config.layout_method, config.initial_layout, exact_match=True)
    if not (config.coupling_map and calls and trials) or len(two_qubit_names(target)) > 1:
        return []
    search = passes.VF2PostLayout(
        target=target, seed=-1, call_limit=calls, max_trials=trials, strict_direction=True
    )
    return [search, ConditionalController(passes.ApplyLayout(), condition=_found_better_qubits)]


def _found_better_qubits(properties: PropertySet) -> bool:
    return properties["VF2PostLayout_stop_reason"] is VF2PostLayoutStopReason.SOLUTION_FOUND
