"""What the plugins' stages have in common."""

from collections.abc import Callable, Generator
from copy import copy
from typing import TypeAlias

from qiskit.passmanager import BaseController, ConditionalController, PassManagerState
from qiskit.passmanager.base_tasks import Task
from qiskit.providers import BackendV2
from qiskit.transpiler import AnalysisPass, CouplingMap, PassManager, PassManagerConfig, Target
from qiskit.transpiler.passes import SetLayout, TrivialLayout
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

AnyDevice: TypeAlias = BackendV2 | Target | CouplingMap


def hardware(config: PassManagerConfig) -> CouplingMap | Target | None:
    """The fullest description of the device. Given only a coupling map, Qiskit makes an empty target."""
    if config.target is not None and len(config.target.operation_names):
        return config.target
    return config.coupling_map


def hardware_of(device: AnyDevice, error: type[Exception] = TypeError) -> Target | CouplingMap:
    """A backend's target, or ``device`` itself."""
    if isinstance(device, BackendV2):
        return device.target
    if not isinstance(device, Target | CouplingMap):
        raise error(f"Invalid device {device!r}. A device must be a backend, a Target or a CouplingMap.")
    return device


def named_stage(stage: str, config: PassManagerConfig, level: int, name: str = "default") -> PassManager:
    """Another plugin's stage; by default Qiskit's own."""
    return PassManagerStagePluginManager().get_passmanager_stage(stage, name, config, level) or PassManager()


class KeptCurrent(BaseController):
    """A stage whose passes depend on the target's operations, and which is built again when it gains one."""

    def __init__(
        self, build: Callable[[PassManagerConfig, int], PassManager], config: PassManagerConfig, level: int
    ) -> None:
        super().__init__()
        # Stages change the configuration for those that are built after them.
        self._build, self._config, self._level = build, copy(config), level
        self._built_for, self._stage = self._operations(), build(config, level).to_flow_controller()

    def _operations(self) -> set[str]:
        return set(() if self._config.target is None else self._config.target.operation_names)

    def iter_tasks(self, state: PassManagerState) -> Generator[Task, PassManagerState, None]:
        if (operations := self._operations()) != self._built_for:
            self._stage = self._build(copy(self._config), self._level).to_flow_controller()
            self._built_for = operations
        yield self._stage


def layout_stage(config: PassManagerConfig, chooser: AnalysisPass) -> PassManager:
    """The user's ``initial_layout``, else the one that ``chooser`` sets, embedded in the device."""
    stage = PassManager([SetLayout(config.initial_layout)])
    if config.coupling_map is not None:
        # A backend may list all pairs as its couplers, while its target names none and leaves no choice.
        for step in (chooser, TrivialLayout(config.coupling_map)):
            stage.append(ConditionalController(step, lambda properties: properties["layout"] is None))
    return stage + generate_embed_passmanager(config.coupling_map if config.target is None else config.target)


class Unless(BaseController):
    """Runs the ``usual`` task, unless a flag is set in the property set. Only then is the other built."""

    def __init__(self, flag: str, usual: Task, other: Callable[[], PassManager | None]) -> None:
        super().__init__()
        self._flag, self._usual, self._other = flag, usual, other

    def iter_tasks(self, state: PassManagerState) -> Generator[Task, PassManagerState, None]:
        yield as_task(self._other()) if state.property_set[self._flag] else self._usual


def as_task(stage: PassManager | None) -> Task:
    return (stage or PassManager()).to_flow_controller()
