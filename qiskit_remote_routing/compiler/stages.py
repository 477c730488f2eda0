"""The ``canopus`` and ``from_zero`` stages."""

from __future__ import annotations

from typing import Any

from qiskit.transpiler import PassManager, PassManagerConfig

from ..device.device import Device
from ..gates.rules import Rules
from ..isa.later_stages import keep_rzz_folded, open_wide_gates
from ..isa.stages import optimization_stage, synthesizes
from ..routing.clifford_t import before_routing
from ..routing.stages import hardware, layout_stage
from .all_to_all import RebuildAllToAll
from .init_stage import canopus_init_stage as canopus_init_stage
from .init_stage import from_zero_stage as from_zero_stage
from .init_stage import is_routed
from .passes import CanopusLayout, CanopusRouting, FirstLayout
from .tuning import DEFAULT_EFFORT


def canopus_layout_stage(config: PassManagerConfig, level: int) -> PassManager:
    # The router chooses layout and route together, which beats one after the other.
    chooser = FirstLayout if config.routing_method == "canopus" else CanopusLayout
    rules = Rules.of_stage(config, level)
    return layout_stage(
        config, chooser(hardware(config), effort=level, seed=config.seed_transpiler, _rules=rules)
    )


def canopus_routing_stage(
    config: PassManagerConfig, level: int, *, effort: int | None = None, **options: Any
) -> PassManager:
    """``options`` are further arguments of ``CanopusRouting``."""
    open_wide_gates(config)
    keep_rzz_folded(config)
    router = CanopusRouting(
        hardware(config),
        effort=level if effort is None else effort,
        seed=config.seed_transpiler,
        choose_layout=config.initial_layout is None and config.layout_method in (None, "canopus"),
        _rules=Rules.of_stage(config, level),
        **options,
    )
    # With any layout method named, level 3 omits its last move, which would ignore readout and waiting.
    config.layout_method = config.layout_method or "default"
    return before_routing(config, level) + PassManager([router])


def canopus_optimization_stage(
    config: PassManagerConfig, level: int, *, effort: int | None = None, **options: Any
) -> PassManager | None:
    """Where all pairs are coupled, the circuit is first rebuilt, unless the router has done that."""
    stage, effort = optimization_stage(config, level), level if effort is None else effort
    is_wanted = min(level, effort) >= DEFAULT_EFFORT and options.get("resynthesis", True)
    if not is_wanted or is_routed(config) or not synthesizes(config.target):
        return stage
    if (device := Device.read(config.target)) is not None and not device.is_complete:
        return stage
    rebuild = RebuildAllToAll(
        config.target,
        Rules.of_stage(config, level),
        may_permute=config.routing_method != "none",
        effort=effort,
        seed=config.seed_transpiler,
        **options,
    )
    return PassManager([rebuild]) + stage
