"""Stages of Qiskit's Clifford+T pipeline. They are no plugins, and come only with the whole of it."""

from __future__ import annotations

from qiskit import generate_preset_pass_manager
from qiskit.passmanager import ConditionalController
from qiskit.quantum_info import get_clifford_gate_names
from qiskit.transpiler import PassManager, PassManagerConfig, StagedPassManager
from qiskit.transpiler.passes import GatesInBasis
from qiskit.transpiler.preset_passmanagers.common import is_clifford_t_basis

_OPTIONS = (
    "approximation_degree",
    "unitary_synthesis_method",
    "unitary_synthesis_plugin_config",
    "hls_config",
    "qubits_initially_zero",
)


def is_clifford_t(config: PassManagerConfig) -> bool:
    return bool(is_clifford_t_basis(config.basis_gates, config.target))


def clifford_t_init(config: PassManagerConfig, level: int) -> PassManager:
    routing = "none" if config.routing_method == "none" else None
    pipeline = _pipeline(
        config, level, target=config.target, initial_layout=config.initial_layout, routing_method=routing
    )
    return pipeline.init or PassManager()


def before_routing(config: PassManagerConfig, level: int) -> PassManager:
    """On a Clifford+T basis, turns the rotations into T gates, so that routing can add none.

    From level 2 Qiskit first merges rotations across gates that commute with them, which a SWAP stops.
    """
    if level < 2 or not is_clifford_t(config):
        return PassManager()
    gates = [*get_clifford_gate_names(), "t", "tdg"]
    translation = _pipeline(config, level, basis_gates=gates).translation.to_flow_controller()
    return PassManager(
        [
            GatesInBasis([*gates, *config.basis_gates]),
            ConditionalController(translation, lambda properties: not properties["all_gates_in_basis"]),
        ]
    )


def _pipeline(config: PassManagerConfig, level: int, **device: object) -> StagedPassManager:
    return generate_preset_pass_manager(level, **{name: getattr(config, name) for name in _OPTIONS}, **device)
