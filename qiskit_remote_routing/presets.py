"""The whole CANOPUS pipeline, with the options that ``transpile`` has no way to pass."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from inspect import signature
from typing import Any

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
from qiskit.transpiler.preset_passmanagers.common import is_clifford_t_basis

from .arguments import require_choice, require_error_budget, require_flag, require_seed
from .batches.manager import for_batches
from .gates.error_detection import DETECTS_ERRORS
from .layout.avoiding import preset_avoiding
from .plugins import CanopusInitPlugin, CanopusOptimizationPlugin, CanopusRoutingPlugin, FromZeroInitPlugin
from .routing.stages import Unless, as_task, hardware_of


def generate_pass_manager(
    device: BackendV2 | Target | CouplingMap | None,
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
    avoid: Iterable[int | Sequence[int]] | None = None,
    error_budget: float | str | None = None,
    **options: Any,
) -> StagedPassManager:
    """A pass manager that places, routes, translates and optimizes with the ``canopus`` plugins.

    Threads may share it: they take turns. Given a list, it compiles circuits that differ only in angles and
    one-qubit gates once, onto the same qubits, unless that is clearly worse than one by one.

    Args:
        device: A backend, a target or a coupling map. With ``basis_gates``, None couples all pairs. A backend
            that names a translation plugin of its own keeps it.
        optimization_level: 0 to 3, as in ``transpile``.
        objective: ``"balanced"``, ``"count"`` or ``"depth"``.
        effort: How hard the router searches, 0 to 5; by default the optimization level.
        seed: The same seed gives the same circuit on any number of threads. None is as in ``transpile``.
        initial_layout: Pins the qubits, as in ``transpile``.
        approximation_degree: As in ``transpile``.
        qubits_initially_zero: As in ``transpile``.
        resynthesis: False leaves the router only SWAPs and bridges, so that it does not rebuild the circuit.
        from_zero: Compile the job and not its operator: keep only what it gives from all zeros. That is the
            distribution of its final measurements and any ``observables``, or with neither, the state.
        observables: With ``from_zero``, what an Estimator will be asked of the circuit, in any form that it
            takes for one circuit.
        avoid: Physical qubits and couplers that get no gate or measurement, such as ``[5, (7, 8)]``.
        error_budget: The infidelity, from 0 to 1, that may be spent on saving gates: that of the whole
            process, or with ``from_zero`` that of the state. On a calibrated device, ``"auto"`` rounds
            whatever loses less than its gates would. The report's ``infidelity`` says what was spent.
        **options: Any other keyword of Qiskit's ``generate_preset_pass_manager``. A stage's method, if it is
            named, takes the place of ours.

    Raises:
        TranspilerError: naming the option that is not valid.
        TypeError: for an unknown keyword.
    """
    require_choice("optimization_level", optimization_level, range(4))
    require_seed(seed)
    require_flag("from_zero", from_zero)
    require_error_budget(error_budget)
    if observables is not None and not from_zero:
        raise TranspilerError("observables are used only with from_zero=True. Add that, or drop them.")
    options = {name: value for name, value in _known(options).items() if value is not None}
    _settle(options, "seed_transpiler", "seed", None if seed is None else int(seed))
    _settle(options, "init_method", "from_zero", "from_zero" if from_zero else None)
    if error_budget is not None and options.get("init_method", "canopus") not in ("canopus", "from_zero"):
        raise TranspilerError(
            f"error_budget is spent by our init stage, but init_method is {options['init_method']!r}. "
            "Drop one of the two."
        )
    if device is not None or "basis_gates" not in options:
        hardware_of(device, TranspilerError)
        key = (
            "backend"
            if isinstance(device, BackendV2)
            else "target"
            if isinstance(device, Target)
            else "coupling_map"
        )
        _settle(options, key, "device", device)
    with (
        CanopusRoutingPlugin.given(objective=objective, effort=effort, resynthesis=resynthesis),
        CanopusOptimizationPlugin.given(objective=objective, effort=effort, resynthesis=resynthesis),
        CanopusInitPlugin.given(error_budget=error_budget),
        FromZeroInitPlugin.given(observables=observables, error_budget=error_budget),
    ):
        options = _our_stages(options) | options
        options |= {
            "initial_layout": initial_layout,
            "approximation_degree": approximation_degree,
            "qubits_initially_zero": qubits_initially_zero,
        }
        manager = preset_avoiding(avoid, optimization_level, **options)
    if optimization_level >= 2 and options.get("optimization_method") != "canopus":
        # From level 2 Qiskit's own stages cancel gates across others, which would take a code's flags away.
        for stage in ("translation", "optimization"):
            usual, gentle = as_task(getattr(manager, stage)), partial(_at_level_1, stage, avoid, options)
            setattr(manager, stage, PassManager([Unless(DETECTS_ERRORS, usual, gentle)]))
    return for_batches(manager, optimization_level, options, shares_routes=error_budget is None)


def _at_level_1(stage: str, avoid: Any, options: dict[str, Any]) -> PassManager | None:
    return getattr(preset_avoiding(avoid, 1, **options), stage)


def _known(options: dict[str, Any]) -> dict[str, Any]:
    keywords = [name for name in signature(generate_preset_pass_manager).parameters if name[0] != "_"]
    if unknown := [name for name in options if name not in keywords]:
        raise TypeError(
            f"generate_pass_manager has no keyword {unknown[0]!r}. "
            f"Beside its own, it takes {', '.join(keywords)}."
        )
    return options


def _settle(options: dict[str, Any], keyword: str, ours: str, value: object) -> None:
    """Give Qiskit's keyword the value that one of our arguments stands for."""
    if value is not None and options.setdefault(keyword, value) != value:
        raise TranspilerError(
            f"{ours} and {keyword} disagree, and both set the same thing. Drop one of the two."
        )


def _our_stages(options: dict[str, Any]) -> dict[str, str]:
    stages = {f"{stage}_method": "canopus" for stage in ("init", "layout", "routing")}
    backend, gates = options.get("backend"), None if "target" in options else options.get("basis_gates")
    target = None if gates else options.get("target", backend and backend.target)
    if gates is None and target is None:
        return stages
    # Qiskit gives a Clifford+T target a pipeline of its own, which takes no translation plugin.
    if is_clifford_t_basis(gates, target):
        return stages | {"optimization_method": "identities"}
    # A provider's translation may know of gates and limits that its target does not tell.
    translation = getattr(backend, "get_translation_stage_plugin", lambda: "canopus")()
    return stages | {"translation_method": translation, "optimization_method": "canopus"}
