"""The ``exhaustive`` layout stage."""

from qiskit.transpiler import PassManager, PassManagerConfig

from ..core.stages import hardware, layout_stage
from .passes import ExhaustiveLayout


def exhaustive_stage(config: PassManagerConfig, level: int) -> PassManager:
    return layout_stage(config, ExhaustiveLayout(hardware(config), optimization_level=level))
