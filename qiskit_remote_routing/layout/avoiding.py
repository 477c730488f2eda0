"""Pass managers that keep off some parts of a device.

Every stage but scheduling compiles for a device that lacks those parts, so that none can use them, whether it
is ours or Qiskit's. The result is then put back on the whole device.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any

from qiskit import QuantumRegister, generate_preset_pass_manager
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import (
    CouplingMap,
    Layout,
    PassManager,
    TransformationPass,
    TranspileLayout,
    TranspilerError,
)
from qiskit.transpiler.passes import ApplyLayout, EnlargeWithAncilla, FullAncillaAllocation

from ..routing.exclusive import Exclusive, TurnTakingPassManager
from ..routing.property_set import layout_of, set_layout
from .avoided import Avoid, Avoided


def preset_avoiding(avoid: Avoid | None, level: int, **options: Any) -> TurnTakingPassManager:
    """``generate_preset_pass_manager(level, **options)``, with no gate on what is to be avoided."""
    if isinstance(avoid, str) or not isinstance(avoid, Iterable | None):
        raise TranspilerError(
            f"Invalid avoid {avoid!r}. Give a list of qubits and couplers, such as [5, (7, 8)]."
        )
    whole = generate_preset_pass_manager(level, **options)
    if not (wishes := [] if avoid is None else list(avoid)):
        return TurnTakingPassManager.like(whole)
    key, hardware = _hardware_in(options)
    named = avoided = Avoided.read(wishes, hardware)
    if (layout := options.get("initial_layout")) is not None:
        _require_clear(layout, avoided)
        # Nothing is placed, so the qubits may keep their numbers, and an error can name them.
        avoided = avoided.as_couplers()
    options |= {"backend": None, "scheduling_method": None, key: avoided.removed_from(hardware)}
    manager = _Avoiding.like(generate_preset_pass_manager(level, **options))
    manager.avoided, manager.scheduling = named, whole.scheduling
    if avoided.qubits:
        manager.post_optimization = (manager.post_optimization or PassManager()) + PassManager(
            _PutBack(avoided)
        )
    return manager


def _hardware_in(options: Mapping[str, Any]) -> tuple[str, Any]:
    """The keyword that decides Qiskit's couplers, and its value."""
    backend, coupling = options.get("backend"), options.get("coupling_map")
    if options.get("target") is not None:
        return "target", options["target"]
    if backend is not None and coupling is None and options.get("basis_gates") is None:
        return "target", backend.target
    if backend is not None and coupling is None:
        return "coupling_map", backend.coupling_map
    return "coupling_map", CouplingMap(coupling) if isinstance(coupling, list) else coupling


def _require_clear(layout: Any, avoided: Avoided) -> None:
    layout = Layout(layout) if isinstance(layout, dict) else layout
    places = layout.get_virtual_bits().values() if isinstance(layout, Layout) else layout
    if clash := avoided.qubits.intersection(places):
        raise TranspilerError(
            f"initial_layout uses qubit {min(clash)}, which avoid names. Change one of the two."
        )


class _Avoiding(TurnTakingPassManager):
    """Says in each error what was avoided, since that is the likely cause."""

    avoided: Avoided

    def run(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return super().run(*arguments, **keywords)
        except TranspilerError as error:
            avoided = self.avoided
            raise TranspilerError(
                f"{error.message.rstrip('.')}. This is with {avoided}, which leaves {len(avoided.left)} of "
                f"the device's {avoided.size} qubits. Try avoiding less."
            ) from error


class _PutBack(Exclusive, TransformationPass):
    """Moves a circuit from the qubits that were left to the whole device, with its layouts."""

    def __init__(self, avoided: Avoided) -> None:
        super().__init__()
        self._left, self._rest = avoided.left, sorted(avoided.qubits)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        before, places = TranspileLayout.from_property_set(dag, self.property_set), self._left + self._rest
        assert before is not None
        virtual = [before.initial_layout[k] for k in range(len(self._left))]
        names = {register.name for register in before.initial_layout.get_registers()}
        spare = QuantumRegister(
            len(self._rest), next(name for k in count() if (name := f"avoided{k}") not in names)
        )
        initial = layout_of([*virtual, *spare], places)
        for register in (*sorted(before.initial_layout.get_registers(), key=str), spare):
            initial.add_register(register)
        numbers = before.input_qubit_mapping | {qubit: len(virtual) + k for k, qubit in enumerate(spare)}
        ends = [self._left[wire] for wire in before.routing_permutation()] + self._rest
        whole = self._widened(dag)
        final = layout_of([whole.qubits[place] for place in places], ends)
        TranspileLayout(initial, numbers, final).write_into_property_set(self.property_set)
        return whole

    def _widened(self, dag: DAGCircuit) -> DAGCircuit:
        own, device = PropertySet(), CouplingMap.from_line(len(self._left) + len(self._rest))
        set_layout(own, dag, self._left)
        for step in (FullAncillaAllocation(device), EnlargeWithAncilla(), ApplyLayout()):
            step.property_set = own
            dag = step.run(dag) or dag
        return dag
