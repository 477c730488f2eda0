"""Running a pass manager on a list: group the circuits, compile each group once, and bind each member."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManager, PassManagerConfig, StagedPassManager, Target
from qiskit.utils import should_run_in_parallel

from ..device.device import Device
from ..gates.rules import Rules
from ..layout.avoiding import hardware_in
from ..progress import progress
from .binding import Shared
from .grouping import Group, find_groups
from .sharing import Sharing
from .stages import Stages, tasks_of

logger = logging.getLogger(__name__)

_FOR_RULES = ("hls_config", "unitary_synthesis_method", "translation_method")


def for_batches(
    manager: StagedPassManager, level: int, options: dict[str, Any], shares_routes: bool = True
) -> StagedPassManager:
    """``manager``, which ``preset_avoiding`` has built from ``options``, made to compile a list by groups.

    Without ``shares_routes`` it compiles the circuits one by one.
    """
    manager.run_list = _ListRunner(manager, level, options, shares_routes)
    return manager


class _ListRunner:
    def __init__(
        self, manager: StagedPassManager, level: int, options: dict[str, Any], shares_routes: bool
    ) -> None:
        self._built, self._level, self._options = tasks_of(manager), level, options
        self._shares_routes = shares_routes

    def __call__(
        self,
        manager: StagedPassManager,
        circuits: list[QuantumCircuit],
        output_name: str | None = None,
        callback: Callable | None = None,
        num_processes: int | None = None,
        *,
        property_set: dict[str, object] | None = None,
    ) -> list[QuantumCircuit]:
        def run_alone(given: Any) -> Any:
            arguments = given, output_name, callback, num_processes
            return StagedPassManager.run(manager, *arguments, property_set=property_set)

        results: dict[int, QuantumCircuit] = {}
        is_parallel = should_run_in_parallel(num_processes)
        with progress("compiling", len(circuits), in_logs=False) as step:
            # A callback is promised every pass on every circuit.
            shares = self._shares(manager, circuits) if callback is None and property_set is None else {}
            for number, circuit in enumerate(circuits):
                if number in shares:
                    shared, member = shares.pop(number)
                    bound, rest = shared.bound(member), PassManager(shared.rest)
                    results[number] = rest.run(bound.circuit, output_name, property_set=bound.properties)
                    manager.property_set = rest.property_set
                    step()
                elif not is_parallel:
                    results[number] = run_alone(circuit)
                    step()
        if left := [number for number in range(len(circuits)) if number not in results]:
            results.update(zip(left, run_alone([circuits[number] for number in left]), strict=True))
        return [results[number] for number in range(len(circuits))]

    def _shares(self, manager: StagedPassManager, circuits: list[Any]) -> dict[int, tuple[Shared, int]]:
        """By a circuit's place in the list: its template, if it has one, and its place in the group."""
        are_circuits = all(isinstance(circuit, QuantumCircuit) for circuit in circuits)
        if not (self._shares_routes and are_circuits and (stages := Stages.of(manager, self._built))):
            return {}
        options = self._options
        config = PassManagerConfig(target=_gates_in(options), **{key: options.get(key) for key in _FOR_RULES})
        rules = Rules.of_stage(config, self._level)
        # A given layout may name qubits, and without couplers a result keeps its own.
        by_name = _names_qubits(options.get("initial_layout")) or Device.read(hardware_in(options)) is None
        shares: dict[int, tuple[Shared, int]] = {}
        for group in find_groups(circuits, stages, rules, by_name):
            if (shared := _shared_by(group, stages, rules)) is not None:
                shares |= {number: (shared, member) for member, number in enumerate(group.numbers)}
        return shares


def _names_qubits(layout: Any) -> bool:
    is_numbers = isinstance(layout, list | tuple | range) and all(hasattr(k, "__index__") for k in layout)
    return layout is not None and not is_numbers


def _gates_in(options: dict[str, Any]) -> Target | None:
    """A target with the operations that Qiskit takes from the options."""
    backend, names = options.get("backend"), options.get("basis_gates")
    if "target" in options or names is None:
        return options.get("target", backend and backend.target)
    known = {name: backend.target.operation_from_name(name) for name in backend.target} if backend else None
    return Target.from_configuration(list(names), custom_name_mapping=known)


def _shared_by(group: Group, stages: Stages, rules: Rules) -> Shared | None:
    try:
        shared, reason = Sharing(group, stages, rules).best(), "no template is about as good"
    except Exception as error:  # A user's stage may raise anything at a template. A real fault comes again.
        shared, reason = None, f"their template raised {error!r}"
    if shared is None:
        logger.info("%d circuits with one skeleton are compiled one by one: %s.", len(group.numbers), reason)
    return shared
