"""Keeping RZZ angles folded for IBM's fractional gates."""

from __future__ import annotations

from math import pi

from qiskit.transpiler import PassManagerConfig, Target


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
