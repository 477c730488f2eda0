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
    timing = vars(target.timing_constraints())
    config.target = bounded = Target(
        target.description,
        target.num_qubits,
        target.dt,
        qubit_properties=target.qubit_properties,
        concurrent_measurements=target.concurrent_measurements,
        **timing,
    )
    for name in target:
        op = target.operation_from_name(name)
        places = None if isinstance(op, type) else dict(target[name])
        bounded.add_instruction(op, places, name, angle_bounds=[(0, pi / 2)] if name == "rzz" else None)
