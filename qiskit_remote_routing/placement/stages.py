"""The layout stages behind the ``hex_ga`` and ``hex_greedy`` plugins."""

from qiskit.transpiler import PassManager, PassManagerConfig

from ..core.stages import hardware, layout_stage
from .passes import HexGALayout, HexGreedyLayout


def hex_ga_stage(config: PassManagerConfig, level: int) -> PassManager:
    chooser = HexGALayout(hardware(config), optimization_level=level, seed=config.seed_transpiler)
    return layout_stage(config, chooser)


def hex_greedy_stage(config: PassManagerConfig, level: int) -> PassManager:
    return layout_stage(config, HexGreedyLayout(hardware(config)))
