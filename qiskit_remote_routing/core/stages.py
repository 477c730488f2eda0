"""What the plugins' stages have in common."""

from qiskit.passmanager import ConditionalController
from qiskit.transpiler import AnalysisPass, CouplingMap, PassManager, PassManagerConfig, Target
from qiskit.transpiler.passes import SetLayout
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager


def hardware(config: PassManagerConfig) -> CouplingMap | Target | None:
    """The fullest description of the device. Given only a coupling map, Qiskit makes an empty target."""
    if config.target is not None and len(config.target.operation_names):
        return config.target
    return config.coupling_map


def layout_stage(config: PassManagerConfig, chooser: AnalysisPass) -> PassManager:
    """The user's ``initial_layout``, else the one that ``chooser`` sets, embedded in the device."""
    stage = PassManager([SetLayout(config.initial_layout)])
    if config.coupling_map is not None:
        stage.append(ConditionalController(chooser, condition=lambda properties: not properties["layout"]))
    return stage + generate_embed_passmanager(config.coupling_map if config.target is None else config.target)
