"""The ``canopus`` layout and routing stages."""

from __future__ import annotations

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.passes import TrivialLayout

from ..core.stages import hardware, layout_stage
from ..isa.wide_gates import open_wide_gates
from .passes import CanopusLayout, CanopusRouting


def canopus_layout_stage(config: PassManagerConfig, effort: int) -> PassManager:
    if config.routing_method == "canopus" and config.coupling_map is not None:
        # The router chooses layout and route together, which beats one after the other.
        return layout_stage(config, TrivialLayout(config.coupling_map))
    return layout_stage(config, CanopusLayout(hardware(config), effort=effort, seed=config.seed_transpiler))


def canopus_routing_stage(config: PassManagerConfig, effort: int) -> PassManager:
    open_wide_gates(config)
    free = config.initial_layout is None and config.layout_method in (None, "canopus")
    return PassManager(
        [CanopusRouting(hardware(config), effort=effort, seed=config.seed_transpiler, choose_layout=free)]
    )
