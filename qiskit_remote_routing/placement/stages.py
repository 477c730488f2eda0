"""The layout stages behind the ``hex_ga`` and ``hex_greedy`` plugins."""

from qiskit.transpiler import PassManager, PassManagerConfig

from ..routing.stages import hardware, layout_stage
from .passes import PlacementPass
from .placer import Search


def hex_ga_stage(config: PassManagerConfig, level: int) -> PassManager:
    return _stage(config, Search.checked("memetic", level, config.seed_transpiler))


def hex_greedy_stage(config: PassManagerConfig, level: int) -> PassManager:
    return _stage(config, Search.checked("greedy", level, config.seed_transpiler))


def _stage(config: PassManagerConfig, search: Search) -> PassManager:
    return layout_stage(config, PlacementPass(hardware(config), search, fit_first=True))
