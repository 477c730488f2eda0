"""The whole CANOPUS pipeline, with the options that ``transpile`` has no way to pass."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit.providers import BackendV2
from qiskit.transpiler import (
    CouplingMap,
    Layout,
    PassManager,
    StagedPassManager,
    Target,
    TranspilerError,
    generate_preset_pass_manager,
)

from .canopus.passes import CanopusRouting
from .core.device import Device
from .core.options import require_choice, require_seed


def generate_pass_manager(
    device: BackendV2 | Target | CouplingMap,
    optimization_level: int = 2,
    *,
    objective: str = "balanced",
    effort: int | None = None,
    seed: int | None = None,
    initial_layout: Layout | Sequence[int] | None = None,
    approximation_degree: float | None = 1.0,
    qubits_initially_zero: bool = True,
) -> StagedPassManager:
    """A pass manager that places, routes, translates and optimizes with the ``canopus`` plugins.

    Args:
        device: A backend or a target; or a coupling map, for routing without translation.
        optimization_level: 0 to 3, as in ``transpile``.
        objective: ``"balanced"``, ``"count"`` or ``"depth"``.
        effort: How hard the router searches, 0 to 5; by default the optimization level.
        seed: The same seed gives the same circuit on any number of threads.
        initial_layout: Pins the qubits, as in ``transpile``.
        approximation_degree: As in ``transpile``.
        qubits_initially_zero: As in ``transpile``.

    Raises:
        TranspilerError: naming the option that is not valid.
    """
    require_choice("optimization_level", optimization_level, range(4))
    require_seed(seed)
    hardware = device.target if isinstance(device, BackendV2) else device
    if not isinstance(hardware, Target | CouplingMap):
        raise TranspilerError(f"Invalid device {device!r}. Give a backend, a Target or a CouplingMap.")
    router = CanopusRouting(
        hardware,
        objective=objective,
        effort=optimization_level if effort is None else effort,
        seed=seed,
        choose_layout=initial_layout is None,
    )
    stages: dict[str, object] = {"coupling_map": hardware}
    if isinstance(hardware, Target):
        stages = {"target": hardware}
        if not _is_clifford_t(hardware):
            stages |= {"translation_method": "canopus", "optimization_method": "canopus"}
    manager = generate_preset_pass_manager(
        optimization_level,
        backend=device if isinstance(device, BackendV2) else None,
        layout_method="canopus",
        routing_method="canopus",
        initial_layout=initial_layout,
        approximation_degree=approximation_degree,
        qubits_initially_zero=qubits_initially_zero,
        seed_transpiler=None if seed is None else int(seed),
        **stages,
    )
    if manager.routing is not None:
        manager.routing = PassManager([router])
    return manager


def _is_clifford_t(target: Target) -> bool:
    """Qiskit gives such a target a pipeline of its own, which takes no translation plugin."""
    device = Device.read(target)
    return device is not None and device.is_discrete and bool(device.gate_names & {"t", "tdg"})
