"""Changes to a configuration, for the stages that Qiskit builds from it after one of ours."""

from __future__ import annotations

from copy import copy
from math import pi

from qiskit.circuit import Gate, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import PassManagerConfig, Target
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


def keep_rzz_folded(config: PassManagerConfig) -> None:
    """Tell the stages that are built later from ``config`` of the bounds that its translation plugin keeps.

    IBM's plugins fold each RZZ into [0, pi/2] whether or not the target has those bounds. If it has not,
    Qiskit's optimization then makes new RZZ gates outside them, most of all from the CZ gates of a route.
    """
    target = config.target
    folds = "fractional" in (config.translation_method or "")
    if not folds or config.optimization_method not in (None, "default"):
        return
    if target is None or "rzz" not in target or target.has_angle_bounds():
        return
    config.target = bounded = _BoundedTarget(
        target.description,
        target.num_qubits,
        concurrent_measurements=target.concurrent_measurements,
        **vars(target.timing_constraints()),
    )
    bounded.original = target
    bounded.catch_up()


class _BoundedTarget(Target):
    """A copy of a target with bounds on RZZ."""

    original: Target | None = None
    """A pickled copy has none, and stays as it was."""

    def catch_up(self) -> None:
        """Take over what has changed in the original. Our passes call this before they read a target."""
        if (target := self.original) is None:
            return
        self.dt, self.qubit_properties = target.dt, target.qubit_properties
        for name in target:
            if name not in self:
                op = target.operation_from_name(name)
                places = None if isinstance(op, type) else dict(target[name])
                self.add_instruction(op, places, name, angle_bounds=[(0, pi / 2)] if name == "rzz" else None)
            for place, properties in target[name].items():
                if self[name][place] is not properties:
                    self.update_instruction_properties(name, place, properties)

    def __getstate__(self) -> dict:
        self.catch_up()
        return super().__getstate__()
