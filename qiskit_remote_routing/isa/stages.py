"""The ``canopus`` translation and optimization stages."""

from __future__ import annotations

from qiskit.circuit import Gate
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController, DoWhileController, PropertySet
from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler import AnalysisPass, PassManager, PassManagerConfig, Target, passes
from qiskit.transpiler.passes.layout.vf2_post_layout import VF2PostLayoutStopReason
from qiskit.transpiler.preset_passmanagers.common import get_vf2_limits

from ..core.device import has_every_rotation
from ..core.stages import named_stage
from .hardware import spellings
from .passes import CanopusSynthesis
from .targets import is_priced, two_qubit_names
from .wide_gates import NARROW_GATES, open_wide_gates
from .writer import CLIFFORD_GROUP_SIZE

_SYNTHESIZED = "canopus_synthesized_size"
_SIZE = "canopus_two_qubit_size"
_CANCELLING = frozenset({"cx", "cy", "cz"})


class _CountTwoQubitGates(AnalysisPass):
    """Records, under ``key``, the number of native gates on two qubits, control flow included."""

    def __init__(self, key: str, target: Target) -> None:
        super().__init__()
        self._key, self._names = key, two_qubit_names(target)

    def run(self, dag: DAGCircuit) -> None:
        counts = dag.count_ops(recurse=True)
        self.property_set[self._key] = sum(counts.get(name, 0) for name in self._names)


def translation_stage(config: PassManagerConfig, level: int) -> PassManager | None:
    """Least-cost synthesis of two-qubit blocks, then Qiskit's translation of one-qubit gates."""
    target = config.target
    if target is None or not is_priced(target) or _lacks_cliffords(target) or _lacks_rotations(target):
        return named_stage("translation", config, level)
    open_wide_gates(config)
    unroll = passes.HighLevelSynthesis(
        hls_config=config.hls_config,
        coupling_map=config.coupling_map,
        use_qubit_indices=True,
        equivalence_library=SessionEquivalenceLibrary,
        basis_gates=sorted(NARROW_GATES - {"global_phase"} | {"unitary", *target.operation_names}),
        qubits_initially_zero=config.qubits_initially_zero,
    )
    return PassManager([unroll, *_synthesis(config, target), *_one_qubit_translation(target)])


def optimization_stage(config: PassManagerConfig, level: int) -> PassManager | None:
    """Qiskit's cancellations, with blocks synthesized again by cost for as long as that shortens them."""
    target = config.target
    if target is None or not is_priced(target) or _lacks_rotations(target):
        return named_stage("optimization", config, level)
    if _lacks_cliffords(target):
        return named_stage("translation", config, level) + passes.InverseCancellation()
    count = _CountTwoQubitGates(_SIZE, target)
    stage = PassManager([count, ConditionalController(_synthesis(config, target), condition=_is_stale)])
    if level >= 1:
        stage.append(passes.ContractIdleWiresInControlFlow())
    # It merges T gates into rotations, which a discrete target could not take back.
    if level >= 2 and _CANCELLING.intersection(target.operation_names) and not spellings(target):
        cancel = passes.CommutativeCancellation(target=target)
        again = DoWhileController([*_synthesis(config, target), cancel, count], do_while=_is_stale)
        stage.append([cancel, count, ConditionalController(again, condition=_is_stale)])
    stage.append(_one_qubit_translation(target))
    if level >= 3:
        stage.append(_final_placement(config, target))
    return stage


def _lacks_cliffords(target: Target) -> bool:
    """Whether some Clifford gate could be written only with T gates, or not at all."""
    return 0 < len(spellings(target)) < CLIFFORD_GROUP_SIZE


def _lacks_rotations(target: Target) -> bool:
    """Whether the one-qubit gates are standard ones that turn about one axis only, so synthesis is no use."""
    gates = {name: target.operation_from_name(name) for name in target.operation_names}
    names = {name for name, gate in gates.items() if isinstance(gate, Gate) and gate.num_qubits == 1}
    return bool(names) and names <= NARROW_GATES and not has_every_rotation(names) and not spellings(target)


def _synthesis(config: PassManagerConfig, target: Target) -> list[Task]:
    return [
        CanopusSynthesis(target, approximation_degree=config.approximation_degree),
        _CountTwoQubitGates(_SYNTHESIZED, target),
    ]


def _is_stale(properties: PropertySet) -> bool:
    return bool(properties[_SIZE] != properties[_SYNTHESIZED])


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
