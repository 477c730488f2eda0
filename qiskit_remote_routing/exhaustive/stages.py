"""The ``exhaustive`` layout stage."""

from qiskit.transpiler import CouplingMap, PassManager, PassManagerConfig, Target

from ..routing.stages import hardware, layout_stage
from .passes import ExhaustiveLayout


class _FittingOrExhaustiveLayout(ExhaustiveLayout):
    """A layout that needs no routing comes first, as in Qiskit's stage."""

    def __init__(self, device: CouplingMap | Target | None, level: int, seed: int | None) -> None:
        super().__init__(device, optimization_level=level)
        self._fit_first, self._seed = True, seed


def exhaustive_stage(config: PassManagerConfig, level: int) -> PassManager:
    return layout_stage(config, _FittingOrExhaustiveLayout(hardware(config), level, config.seed_transpiler))
