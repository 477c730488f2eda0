"""The stages behind the routing plugins that leave every qubit in place."""

from qiskit.transpiler import PassManager, PassManagerConfig

from ..core.stages import hardware
from .passes import BridgeRouting, PatternRouting, RemoteRouting


def pattern_stage(config: PassManagerConfig, level: int, *, pattern: str) -> PassManager:
    return PassManager([PatternRouting(hardware(config), pattern=pattern)])


def bridge_stage(config: PassManagerConfig, level: int) -> PassManager:
    return PassManager([BridgeRouting(hardware(config))])


def remote_stage(config: PassManagerConfig, level: int) -> PassManager:
    return PassManager([RemoteRouting(hardware(config), optimization_level=level)])
