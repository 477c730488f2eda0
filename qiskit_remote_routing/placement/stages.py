"""The layout stages behind the ``hex_ga`` and ``hex_greedy`` plugins."""

from functools import partial

from qiskit.transpiler import PassManager, PassManagerConfig

from ..routing.stages import hardware, layout_stage
from .passes import PlacementPass
from .placer import Search


def _stage(method: str, config: PassManagerConfig, level: int) -> PassManager:
    search = Search.checked(method, level, config.seed_transpiler)
    return layout_stage(config, PlacementPass(hardware(config), search, fit_first=True))


hex_ga_stage, hex_greedy_stage = partial(_stage, "memetic"), partial(_stage, "greedy")
