"""The public passes of the CANOPUS router."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, CouplingMap, Target

from ..core.as_numbered import is_straight_line, runs_as_numbered, straight_line_pairs
from ..core.device import Device
from ..core.islands import require_width
from ..core.layouts import add_final_moves, is_as_numbered, set_layout
from ..core.program import (
    Step,
    inline,
    interactions,
    is_protection_barrier,
    read_narrow,
    split_final_measurements,
)
from ..core.routing import Routed, RoutingPass
from ..gates.reading import read_table, table_of_steps
from ..gates.rules import Rules
from ..gates.table import concatenate
from ..gates.writing import steps_of_table, write_table
from ..placement.fitting import find_fit
from .options import Options
from .router import Router, Task


class CanopusRouting(RoutingPass):
    """Route with SWAPs and bridges priced in the target's own gates (Yang et al., CANOPUS).

    Takes a circuit with one wire for each physical qubit. Afterwards every two-qubit operation lies on a
    coupler, in either direction, and may be outside the basis. Composes ``final_layout``.

    Args:
        coupling_map: The device. A ``Target`` also supplies gate sets and errors; None routes nothing.
        objective: ``"balanced"``, ``"count"`` or ``"depth"``.
        effort: 0 is the paper's greedy rule and keeps the circuit's own gates; 1 to 5 are ever wider
            beam searches, each with about four times the steps of the one before.
        seed: The same seed gives the same circuit on any number of threads.
        choose_layout: Also choose where qubits start, and update ``layout``.

    Raises:
        TranspilerError: for a bad option, a circuit that does not fit, or a gate across islands.
    """

    def __init__(
        self,
        coupling_map: CouplingMap | Target | None,
        *,
        objective: str = "balanced",
        effort: int = 2,
        seed: int | None = None,
        choose_layout: bool = False,
        _rules: Rules | None = None,
    ) -> None:
        super().__init__(coupling_map)
        options = Options(objective, effort, seed)
        self._rules = _rules or Rules.of_device(coupling_map)
        self._router = None if self._device is None else Router(self._device, options, self._rules)
        self._choose_layout = choose_layout

    def _route_dag(self, dag: DAGCircuit, device: Device) -> DAGCircuit:
        assert self._router is not None
        stays = not self._choose_layout or is_as_numbered(self.property_set)
        if self._rules.keeps_fitting_circuit and stays and runs_as_numbered(dag, device):
            for barrier in filter(is_protection_barrier, dag.named_nodes("barrier")):
                dag.remove_op_node(barrier)
            add_final_moves(self.property_set, dag.qubits, range(device.num_qubits))
            return dag
        if not is_straight_line(dag, device):
            return super()._route_dag(dag, device)
        body, tail = read_table(dag, self._rules).split_final_measurements(device.num_qubits)
        table, start, end = self._router.route(Task(body, tail, self._choose_layout))
        result = self._record_layouts(dag, start.tolist() if self._choose_layout else None, end.tolist())
        write_table(result, concatenate([table, tail.renumbered(end)]), self._rules.names)
        return result

    def _route(self, steps: list[Step], device: Device) -> Routed:
        return self._route_steps(steps, [], False, device)._replace(start=None)

    def _route_circuit(self, body: list[Step], tail: list[Step], device: Device) -> Routed:
        assert self._router is not None
        if not self._choose_layout:
            return super()._route_circuit(body, tail, device)
        if not any(step.op.name in CONTROL_FLOW_OP_NAMES for step in body):
            return self._route_steps(body, tail, True, device)
        start = _place(self._router, self._rules, body, tail)
        placed = [step.on(tuple(start[qubit] for qubit in step.qubits)) for step in body]
        routed = self._route(placed, device.joining(interactions(placed)))
        assert routed.end is not None
        return routed._replace(start=start, end=[routed.end[qubit] for qubit in start])

    def _route_steps(self, body: list[Step], tail: list[Step], choose_layout: bool, device: Device) -> Routed:
        assert self._router is not None
        task = Task(table_of_steps(body, self._rules), table_of_steps(tail, self._rules), choose_layout)
        boxes = [row for row, source in task.body.sourced() if self._rules.keeps_body(source.op)]
        if boxes:
            # A twirl is carried from one box to the next, through only those gates that its tool knows.
            task.body.openable[boxes[0] : boxes[-1]] = False
        table, start, end = self._router.route(task, device)
        return Routed(*steps_of_table(table, self._rules.names), start.tolist(), end.tolist())


class CanopusLayout(AnalysisPass):
    """Set ``layout`` to the start of the best route that :class:`CanopusRouting` finds.

    For use ahead of another router; the arguments are those of :class:`CanopusRouting`.
    """

    def __init__(
        self,
        coupling_map: CouplingMap | Target | None,
        *,
        objective: str = "balanced",
        effort: int = 2,
        seed: int | None = None,
        _rules: Rules | None = None,
    ) -> None:
        super().__init__()
        self._options = Options(objective, effort, seed)
        self._device = Device.read(coupling_map)
        self._rules = _rules or Rules.of_device(coupling_map)

    def run(self, dag: DAGCircuit) -> None:
        """Choose a physical qubit for each qubit of ``dag``."""
        device, rules = self._device, self._rules
        if device is None:
            return
        require_width(dag.num_qubits(), device)
        start: Sequence[int] = range(dag.num_qubits())
        if not (rules.keeps_fitting_circuit and runs_as_numbered(dag, device)):
            start = self._improved(dag, device, self._fit(dag, device) or start)
        set_layout(self.property_set, dag, start)

    def _fit(self, dag: DAGCircuit, device: Device) -> list[int] | None:
        """A layout without SWAPs, if Qiskit's default stage would find one."""
        if not self._rules.level:
            return None
        if is_straight_line(dag, device):
            return find_fit(dag, straight_line_pairs(dag), device, self._rules.level, self._options.seed)
        dag, steps = read_narrow(dag)
        pairs = {(min(pair), max(pair)) for pair in interactions(steps)}
        return find_fit(dag, pairs, device, self._rules.level, self._options.seed)

    def _improved(self, dag: DAGCircuit, device: Device, start: Sequence[int]) -> Sequence[int]:
        body, tail = split_final_measurements(read_narrow(dag, start)[1])
        moved = _place(Router(device, self._options, self._rules), self._rules, body, tail)
        return [moved[qubit] for qubit in start]


class FirstLayout(CanopusLayout):
    """Ahead of :class:`CanopusRouting`, which searches for itself: a layout that fits, or the trivial one."""

    def _improved(self, dag: DAGCircuit, device: Device, start: Sequence[int]) -> Sequence[int]:
        return start


def _place(router: Router, rules: Rules, body: list[Step], tail: list[Step]) -> list[int]:
    """Where each qubit should start, for the circuit with every control-flow body run once."""
    # Gates that cancel here may not for whoever routes them, so all of them are kept.
    task = Task(table_of_steps(list(inline(body)), rules), table_of_steps(tail, rules), True, rewrite=False)
    return router.route(task).start.tolist()
