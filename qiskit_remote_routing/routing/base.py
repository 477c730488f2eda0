"""The base of every router: validation, control flow, final measurements and layout bookkeeping."""

from __future__ import annotations

from abc import abstractmethod
from functools import partial

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass, TranspilerError
from qiskit.transpiler.passes import ApplyLayout

from ..device.device import Device
from ..device.islands import require_width
from ..gates.nesting import interactions, narrowed
from ..gates.reading import read_table
from ..gates.table import GateTable, concatenate
from ..gates.writing import followed_by
from ..jit.garbage import pausing_collection
from .checking import Route, check_route
from .control_flow import BodyRouter
from .detours import route_as_written, swaps_home, with_detours
from .exclusive import DevicePass
from .property_set import add_final_moves, layout_of, run_with, with_wires_on

# Qiskit's layout stage adds a barrier with this label, and leaves its removal to the router.
_PROTECTION = "qiskit.transpiler.internal.routing.protection.barrier"


class RoutingPass(DevicePass, TransformationPass):
    """Turns a physical circuit into one whose two-qubit operations all lie on couplers.

    A subclass implements ``_route`` for straight-line code. Composes ``final_layout``.
    """

    _opens_gates = False
    """Whether the router takes custom gates for their definitions, as far as the rules allow."""
    _choose_layout = False
    """Whether ``layout`` is set even if every qubit starts where it was."""

    @abstractmethod
    def _route(self, table: GateTable, device: Device) -> Route:
        """Put every two-qubit operation on an edge of ``device``, starting in place and keeping the phase.

        Each such pair is connected, and ``device`` holds only couplers that may be used. Control-flow
        rows are moved like barriers; their bodies come here separately.
        """

    def _route_circuit(self, dag: DAGCircuit, body: GateTable, tail: GateTable, device: Device) -> Route:
        """Route ``body``, which is ``dag`` without the final measurements ``tail``, from any start."""
        return self._route(body, device.joining(interactions(body)))

    @pausing_collection()
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Route ``dag``, which must have one wire for each qubit of the device."""
        device = self._read_device()
        for barrier in dag.named_nodes("barrier"):
            if barrier.label == _PROTECTION:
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
        size, rules = device.num_qubits, self._rules if self._opens_gates else None
        body, tail = narrowed(read_table(dag, rules), device, rules).split_final_measurements(size)
        table, start, end = self._route_circuit(dag, body, tail, device)
        table = with_detours(concatenate([table, tail.renumbered(end)]), device)
        table = BodyRouter(partial(self._route_in_place, device), rules).route_bodies(table)
        check_route(interactions(table), start, end, device)
        result, properties = dag.copy_empty_like(), self.property_set
        if self._choose_layout or (start != np.arange(size)).any():
            if properties["layout"] is None:
                properties["layout"] = layout_of(result.qubits, range(size))
                result = run_with(properties, result, ApplyLayout())
            result = with_wires_on(properties, result, start.tolist())
        add_final_moves(properties, result.qubits, end[start.argsort()].tolist())
        return followed_by(result, table, self._rules.names_to_write)

    def _route_in_place(self, device: Device, table: GateTable, as_written: bool) -> GateTable:
        usable = device.joining(interactions(table))
        route = route_as_written(table, usable) if as_written else self._route(table, usable)
        return concatenate([with_detours(route.table, device), swaps_home(route, usable)])
