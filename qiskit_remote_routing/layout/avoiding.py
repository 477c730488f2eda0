"""Pass managers that keep off some parts of a device.

The stages compile for a device that lacks the avoided couplers. The user may replace any stage by one that
knows the whole device, so guards run between them, under names of their own.
"""

from __future__ import annotations

from collections.abc import Iterable
from operator import itemgetter
from typing import Any

from qiskit import generate_preset_pass_manager
from qiskit.passmanager import ConditionalController
from qiskit.transpiler import CouplingMap, Layout, PassManager, StagedPassManager, Target, TranspilerError

from ..routing.exclusive import TurnTakingPassManager
from . import guards
from .avoided import Avoid, Avoided

_GUARDED_BEFORE = ("pre_init", "layout", "routing", "translation", "optimization", "scheduling")
_GUARDED_AFTER = ("layout", "routing", "post_scheduling")


def preset_avoiding(avoid: Avoid | None, level: int, **options: Any) -> TurnTakingPassManager:
    """``generate_preset_pass_manager(level, **options)``, with no gate on what is to be avoided."""
    if isinstance(avoid, str) or not isinstance(avoid, Iterable | None):
        raise TranspilerError(
            f"Invalid avoid {avoid!r}. Give a list of qubits and couplers, such as [5, (7, 8)]."
        )
    whole = generate_preset_pass_manager(level, **options)
    if not (wishes := [] if avoid is None else list(avoid)):
        return TurnTakingPassManager.like(whole)
    hardware = hardware_in(options)
    avoided = Avoided.read(wishes, hardware)
    if (layout := options.get("initial_layout")) is not None:
        _require_clear(layout, avoided)
    if isinstance(hardware, Target):
        avoided.update_target_left(hardware, left := Target(num_qubits=avoided.size))
        options |= {"backend": None, "target": left, "coupling_map": None}
    else:
        options["coupling_map"] = left = avoided.coupling_left(hardware)
    options["scheduling_method"] = None
    manager = _Avoiding.like(generate_preset_pass_manager(level, **options))
    manager.avoided, manager.scheduling = avoided, whole.scheduling
    # After a layout stage that only counts off the qubits, no router moves them as a whole.
    spare = generate_preset_pass_manager(level, **options | {"layout_method": "trivial"})
    if isinstance(hardware, Target):
        manager.before_pre_init = PassManager(guards.FollowTarget(avoided, left, hardware))
    _add_guards(manager, left, layout is not None, spare)
    return manager


def _add_guards(
    manager: _Avoiding, left: Target | CouplingMap, is_pinned: bool, spare: StagedPassManager
) -> None:
    """The guards route and translate with the stages of ``spare``, where they have to."""

    def guard(kind: type) -> PassManager:
        return PassManager(kind(manager.avoided, left, is_pinned))

    def when(key: str, stage: PassManager | None) -> ConditionalController:
        return ConditionalController((stage or PassManager()).to_flow_controller(), condition=itemgetter(key))

    placed = guard(guards.ClearLayout)
    routed = guard(guards.ClearRoute) + when(guards.MISFIT, spare.routing)
    manager.before_layout = guard(guards.Remember)
    manager.after_layout = guard(guards.UndoIfOverfull) + when(guards.UNDONE, placed)
    manager.before_routing = placed + guard(guards.Remember)
    manager.after_routing = guard(guards.UndoIfOverfull) + when(guards.UNDONE, routed)
    manager.before_translation = routed
    manager.before_optimization = manager.before_scheduling = routed + when(guards.CHANGED, spare.translation)
    manager.after_post_scheduling = guard(guards.RequireClear)


def hardware_in(options: dict[str, Any]) -> Any:
    """The target, or else the coupling map, from which Qiskit takes its couplers."""
    backend, coupling = options.get("backend"), options.get("coupling_map")
    if options.get("target") is not None:
        return options["target"]
    if backend is not None and coupling is None:
        return backend.target if options.get("basis_gates") is None else backend.coupling_map
    return CouplingMap(coupling) if isinstance(coupling, list) else coupling


def _require_clear(layout: Any, avoided: Avoided) -> None:
    layout = Layout(layout) if isinstance(layout, dict) else layout
    places = layout.get_virtual_bits().values() if isinstance(layout, Layout) else layout
    if clash := avoided.qubits.intersection(places):
        raise TranspilerError(
            f"initial_layout uses qubit {min(clash)}, which avoid names. Change one of the two."
        )


class _Avoiding(TurnTakingPassManager):
    """Has a place for each guard. Says in each error what was avoided, since that is the likely cause."""

    avoided: Avoided

    @property
    def expanded_stages(self) -> tuple[str, ...]:
        """Qiskit's stages and their hooks, with the guards between them."""
        names: list[str] = []
        for stage in super().expanded_stages:
            names += [f"before_{stage}"] if stage in _GUARDED_BEFORE else []
            names += [stage, f"after_{stage}"] if stage in _GUARDED_AFTER else [stage]
        return tuple(names)

    def run(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return super().run(*arguments, **keywords)
        except TranspilerError as error:
            avoided = self.avoided
            raise TranspilerError(
                f"{error.message.rstrip('.')}. This is with {avoided}, which leaves {avoided.room} of "
                f"the device's {avoided.size} qubits. Try avoiding less."
            ) from error
