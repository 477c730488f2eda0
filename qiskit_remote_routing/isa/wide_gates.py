"""Getting Toffoli gates and the like through Qiskit's init stage on any device."""

from __future__ import annotations

from copy import copy

from qiskit.circuit import Gate, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import PassManagerConfig
from qiskit.transpiler.passes import HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

_WIDTHS = {name: gate.num_qubits for name, gate in get_standard_gate_name_mapping().items()}
NARROW_GATES = frozenset(name for name, width in _WIDTHS.items() if width <= 2)
_WIDE_GATES = sorted(_WIDTHS.keys() - NARROW_GATES - {"mcx"})  # Qiskit has methods of its own for mcx


class _ByDefinition(HighLevelSynthesisPlugin):
    def run(self, high_level_object: Gate, *_: object, **__: object) -> QuantumCircuit:
        return high_level_object.definition


def names_methods(config: PassManagerConfig) -> bool:
    """Whether the user's ``hls_config`` names a synthesis method for any operation."""
    methods = () if config.hls_config is None else config.hls_config.methods.values()
    return any(not isinstance(method, _ByDefinition) for listed in methods for method in listed)


def open_wide_gates(config: PassManagerConfig) -> None:
    """Have an init stage that is built later from ``config`` open wide gates by their definitions.

    Left alone it translates them into the target's gates by Qiskit's rules, and fails on a target that no
    rule reaches. Qiskit builds it after the routing stage, and below level 3 after the translation stage too.
    """
    target = config.target
    if config.translation_method != "canopus" or target is None:
        return
    # Its rules also fail where the couplers differ in their gates.
    unreachable = {"cx", "cz", "ecr"}.isdisjoint(target.operation_names)
    if len(target.operation_names) and (unreachable or target.get_non_global_operation_names()):
        config.hls_config = hls = copy(config.hls_config) or HLSConfig()
        hls.methods = {name: [_ByDefinition()] for name in _WIDE_GATES if name not in target} | hls.methods
