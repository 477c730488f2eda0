"""The whole CANOPUS pipeline, with the options that ``transpile`` has no way to pass."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qiskit.providers import BackendV2
from qiskit.transpiler import (
    CouplingMap,
    Layout,
    StagedPassManager,
    Target,
    TranspilerError,
    generate_preset_pass_manager,
)
from qiskit.transpiler.preset_passmanagers.common import is_clifford_t_basis

from .arguments import require_choice, require_flag, require_seed
from .plugins import CanopusOptimizationPlugin, CanopusRoutingPlugin, FromZeroInitPlugin
from .routing.exclusive import TurnTakingPassManager
from .routing.stages import hardware_of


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
    resynthesis: bool = True,
    from_zero: bool = False,
    observables: Any = None,
) -> StagedPassManager:
    """A pass manager that places, routes, translates and optimizes with the ``canopus`` plugins.

    Threads may share it: they take turns.

    Args:
        device: A backend or a target; or a coupling map, for routing without translation.
            A backend that names a translation plugin of its own keeps it.
        optimization_level: 0 to 3, as in ``transpile``.
        objective: ``"balanced"``, ``"count"`` or ``"depth"``.
        effort: How hard the router searches, 0 to 5; by default the optimization level.
        seed: The same seed gives the same circuit on any number of threads. None is as in ``transpile``.
        initial_layout: Pins the qubits, as in ``transpile``.
        approximation_degree: As in ``transpile``.
        qubits_initially_zero: As in ``transpile``.
        resynthesis: False keeps the router to its SWAP search, without Clifford moves.
        from_zero: Compile the job and not its operator: keep only what it gives from all zeros. That is the
            distribution of its final measurements, or else the ``observables``, or else the state.
        observables: With ``from_zero``, what an Estimator will be asked of the circuit, in any form that it
            takes for one circuit.

    Raises:
        TranspilerError: naming the option that is not valid.
    """
    require_choice("optimization_level", optimization_level, range(4))
    require_seed(seed)
    require_flag("from_zero", from_zero)
    if observables is not None and not from_zero:
        raise TranspilerError("observables are used only with from_zero=True. Add that, or drop them.")
    hardware = hardware_of(device, TranspilerError)
    stages: dict[str, object] = {"coupling_map": hardware}
    if isinstance(hardware, Target):
        stages = {"target": hardware}
        # Qiskit gives a Clifford+T target a pipeline of its own, which takes no translation plugin.
        if not is_clifford_t_basis(target=hardware):
            # A provider's translation may know of gates and limits that its target does not tell.
            translation = getattr(device, "get_translation_stage_plugin", lambda: "canopus")()
            stages |= {"translation_method": translation, "optimization_method": "canopus"}
    with (
        CanopusRoutingPlugin.given(objective=objective, effort=effort, resynthesis=resynthesis),
        CanopusOptimizationPlugin.given(objective=objective, effort=effort, resynthesis=resynthesis),
        FromZeroInitPlugin.given(observables=observables),
    ):
        preset = generate_preset_pass_manager(
            optimization_level,
            backend=device if isinstance(device, BackendV2) else None,
            init_method="from_zero" if from_zero else None,
            layout_method="canopus",
            routing_method="canopus",
            initial_layout=initial_layout,
            approximation_degree=approximation_degree,
            qubits_initially_zero=qubits_initially_zero,
            seed_transpiler=None if seed is None else int(seed),
            **stages,
        )
    return TurnTakingPassManager(
        preset.stages, **{stage: getattr(preset, stage) for stage in preset.expanded_stages}
    )
