"""The base of every router: validation, control flow, final measurements and layout bookkeeping."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass, TranspilerError
from qiskit.transpiler.passes import ApplyLayout

from ..device.device import Device
from ..device.islands import require_width
from ..gates.steps import (
    Step,
    interactions,
    is_protection_barrier,
    read_narrow,
    split_final_measurements,
    write_steps,
)
from ..gates.symbolic import sum_of
from ..jit.garbage import pausing_collection
from .checking import check_route
from .control_flow import route_bodies
from .detours import route_as_written, swaps_to, with_detours
from .exclusive import DevicePass
from .property_set import add_final_moves, layout_of


class Routed(NamedTuple):
    """A router's answer. ``start`` and ``end`` give each input wire's physical qubit; None is in place."""

    steps: list[Step]
    phase: float = 0.0
    start: Sequence[int] | None = None
    end: Sequence[int] | None = None


class RoutingPass(DevicePass, TransformationPass):
    """Turns a physical circuit into one whose two-qubit operations all lie on couplers.

    A subclass implements ``_route`` for straight-line code. Composes ``final_layout``.
    """

    @abstractmethod
    def _route(self, steps: list[Step], device: Device) -> Routed:
        """Put every step that ``needs_coupler`` on an edge of ``device``, starting in place.

        Each such pair is connected, and ``device`` holds only couplers that may be used. Control-flow
        steps are moved like barriers; their bodies come here separately.
        """

    def _route_circuit(self, body: list[Step], tail: list[Step], device: Device) -> Routed:
        """Route the outermost steps, which the final measurements ``tail`` follow. May set ``start``."""
        return self._route(body, device.joining(interactions(body)))

    @pausing_collection()
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Route ``dag``, which must have one wire for each qubit of the device."""
        device = self._read_device()
        for barrier in filter(is_protection_barrier, dag.named_nodes("barrier")):
            dag.remove_op_node(barrier)
        if device is None:
            return dag
        require_width(dag.num_qubits(), device)
        if dag.num_qubits() < device.num_qubits:
            raise TranspilerError(
                f"The circuit has {dag.num_qubits()} qubits but the device has {device.num_qubits}. Run a "
                "layout pass, FullAncillaAllocation, EnlargeWithAncilla and ApplyLayout before routing."
            )
        return self._route_dag(dag, device)

    def _route_dag(self, dag: DAGCircuit, device: Device) -> DAGCircuit:
        dag, steps = read_narrow(dag, device)
        body, tail = split_final_measurements(steps)
        routed = self._route_circuit(body, tail, device)
        end = routed.end or routed.start or range(device.num_qubits)
        steps = routed.steps + [step.on(tuple(end[q] for q in step.qubits)) for step in tail]
        steps = route_bodies(with_detours(steps, device), partial(self._route_in_place, device))
        check_route(interactions(steps), routed.start or range(device.num_qubits), end, device)
        result = self._record_layouts(dag, routed.start, end)
        result.global_phase = sum_of(result.global_phase, routed.phase)
        write_steps(result, steps, result.qubits)
        return result

    def _route_in_place(
        self, device: Device, steps: list[Step], as_written: bool
    ) -> tuple[list[Step], float]:
        usable = device.joining(interactions(steps))
        if as_written:
            steps, end = route_as_written(steps, usable)
            routed = Routed(steps, end=end)
        else:
            routed = self._route(steps, usable)
        homes = {now: home for home, now in enumerate(routed.end or ())}
        return with_detours(routed.steps, device) + (swaps_to(homes, usable) if homes else []), routed.phase

    def _record_layouts(self, dag: DAGCircuit, start: Sequence[int] | None, end: Sequence[int]) -> DAGCircuit:
        """Record where each wire of ``dag`` starts, if elsewhere, and ends. Returns an empty DAG to fill."""
        result = dag.copy_empty_like() if start is None else self._relabel(dag.copy_empty_like(), start)
        moves = sorted(zip(start or range(len(end)), end, strict=True))
        add_final_moves(self.property_set, result.qubits, [last for _, last in moves])
        return result

    def _relabel(self, empty: DAGCircuit, start: Sequence[int]) -> DAGCircuit:
        """Record that wire k now starts on physical qubit ``start[k]``."""
        apply_layout = ApplyLayout()
        apply_layout.property_set = self.property_set
        if self.property_set["layout"] is None:
            self.property_set["layout"] = layout_of(empty.qubits, range(empty.num_qubits()))
            empty = apply_layout.run(empty)
        self.property_set["post_layout"] = layout_of(empty.qubits, start)
        return apply_layout.run(empty)
