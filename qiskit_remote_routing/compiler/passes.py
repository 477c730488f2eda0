"""The public passes of the CANOPUS router."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, CouplingMap, Target

from ..cost.prices import Prices
from ..device.device import Device
from ..device.islands import require_width
from ..gates.blocks import needs_coupler
from ..gates.error_detection import detects_errors
from ..gates.reading import read_table, table_of_steps
from ..gates.rules import Rules
from ..gates.steps import Step, interactions, read_narrow, split_final_measurements
from ..gates.table import GateTable, concatenate
from ..gates.writing import steps_of_table, write_table
from ..jit.garbage import pausing_collection
from ..layout.fitting import find_fit, is_few_or_chain
from ..layout.wide_operations import fit_wide, tied_down, with_pairs_for_wide
from ..routing.as_numbered import has_crowded_wire, is_straight_line, runs_as_numbered, straight_line_pairs
from ..routing.base import Routed, RoutingPass
from ..routing.checking import check_route
from ..routing.exclusive import Exclusive
from ..routing.property_set import add_final_moves, is_as_numbered, set_layout
from .budgets import Tuning
from .compiling import compile_job
from .intent import clean_ancillas, reads_of
from .job import Job, Route
from .options import Options
from .readout import estimator_readout, read_wires
from .report import publish
from .simplify.reads import Reads


class CanopusRouting(RoutingPass):
    """Route by SWAPs and bridges (Yang et al., CANOPUS) or by Clifford moves, priced in the target's gates.

    Takes a circuit with one wire for each physical qubit. Afterwards every two-qubit operation lies on a
    coupler, in either direction, and may be outside the basis. Composes ``final_layout``. Logs a report of
    what it did, and leaves that in the property set as ``canopus_report``.

    Args:
        coupling_map: The device. A ``Target`` also supplies gate sets and errors; None routes nothing.
        objective: ``"balanced"``, ``"count"`` or ``"depth"``.
        effort: 0 is the paper's greedy rule and keeps the circuit's own gates; 1 to 5 are ever wider
            beam searches, each with about four times the steps of the one before.
        seed: The same seed gives the same circuit on any number of threads.
        choose_layout: Also choose where qubits start, and update ``layout``.
        resynthesis: From effort 2, also build the circuit anew from its Pauli rotations, as a whole and
            window by window, and keep what is cheaper. False leaves only the SWAP search.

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
        resynthesis: bool = True,
        _rules: Rules | None = None,
        _keeps_wires: bool = False,
        _without: frozenset[str] = frozenset(),
        _tuning: Tuning | None = None,
    ) -> None:
        super().__init__(coupling_map)
        self._options = Options(objective, effort, seed, resynthesis, _without, _tuning or Tuning())
        self._rules = _rules or Rules.of_device(coupling_map)
        self._prices = None if self._device is None else Prices.of(self._device)
        self._choose_layout, self._readout = choose_layout, list[Step]()
        self._reads: Reads | None = None
        self._detects_errors, self._keeps_wires = False, _keeps_wires

    def _route_dag(self, dag: DAGCircuit, device: Device) -> DAGCircuit:
        self._detects_errors = detects_errors(dag, self.property_set)
        stays = not self._choose_layout or is_as_numbered(self.property_set)
        if self._rules.keeps_fitting_circuit and stays and runs_as_numbered(dag, device):
            add_final_moves(self.property_set, dag.qubits, range(device.num_qubits))
            publish(self.property_set)
            return dag
        self._readout = estimator_readout(dag, read_wires(dag, self.property_set) if device.target else ())
        self._ancillas = (
            clean_ancillas(dag, self.property_set) if self._rules.starts_from_zero else np.arange(0)
        )
        self._reads = reads_of(dag, self.property_set)
        if not is_straight_line(dag, device):
            return super()._route_dag(dag, device)
        body, tail = read_table(dag, self._rules).split_final_measurements(device.num_qubits)
        table, start, end = self._compiled(self._job(body, tail, device, self._choose_layout))
        check_route(table.qubits[needs_coupler(table)], start, end, device)
        result = self._record_layouts(dag, start.tolist() if self._choose_layout else None, end.tolist())
        write_table(result, concatenate([table, tail.renumbered(end)]), self._rules.names_to_write)
        return result

    def _route(self, steps: list[Step], device: Device) -> Routed:
        return self._route_steps(steps, [], device, returns=True)

    def _route_circuit(self, body: list[Step], tail: list[Step], device: Device) -> Routed:
        if not self._choose_layout:
            return self._route_steps(body, tail, device.joining(interactions(body)))
        if not any(step.op.name in CONTROL_FLOW_OP_NAMES for step in body) and not tied_down(body, device):
            return self._route_steps(body, tail, device, choose_layout=True)
        assert self._prices is not None
        start = _place(body, tail + self._readout, device, self._prices, self._rules, self._options)
        placed = [step.on(tuple(start[qubit] for qubit in step.qubits)) for step in body]
        tail = [step.on(tuple(start[qubit] for qubit in step.qubits)) for step in tail]
        self._readout, self._reads = [], self._reads and self._reads.on(start, len(start))
        routed = self._route_steps(placed, tail, device.joining(interactions(placed)))
        assert routed.end is not None
        return routed._replace(start=start, end=[routed.end[qubit] for qubit in start])

    def _route_steps(
        self,
        body: list[Step],
        tail: list[Step],
        device: Device,
        choose_layout: bool = False,
        returns: bool = False,
    ) -> Routed:
        body_table, tail_table = (table_of_steps(steps, self._rules) for steps in (body, tail))
        job = self._job(body_table, tail_table, device, choose_layout, returns)
        boxes = [row for row, source in body_table.sourced() if self._rules.keeps_body(source.op)]
        if boxes:
            # A twirl is carried from one box to the next, through only those gates that its tool knows.
            body_table.openable[boxes[0] : boxes[-1]] = False
            job = replace(job, options=replace(self._options, resynthesis=False))
        table, start, end = self._compiled(job, not returns)
        steps, phase = steps_of_table(table, self._rules.names)
        return Routed(steps, phase, start.tolist() if choose_layout else None, end.tolist())

    def _compiled(self, job: Job, is_whole: bool = True) -> Route:
        route, result = compile_job(job)
        if is_whole:
            publish(self.property_set, result)
        return route

    def _job(
        self, body: GateTable, tail: GateTable, device: Device, choose_layout: bool, returns: bool = False
    ) -> Job:
        assert self._prices is not None
        reads = None
        # A body of control flow, whose qubits return, neither starts the job nor ends it.
        if not returns:
            reads = self._reads and self._reads.before(tail, body)
            tail = concatenate([tail, table_of_steps(self._readout, self._rules)]) if self._readout else tail
        return Job(
            body,
            tail,
            device,
            self._prices,
            self._rules,
            self._options,
            choose_layout=choose_layout,
            keeps_order=self._detects_errors,
            returning=np.arange(device.num_qubits if returns or self._keeps_wires else 0),
            ancillas=self._ancillas if choose_layout else np.arange(0),
            reads=reads,
        )


class CanopusLayout(Exclusive, AnalysisPass):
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

    @pausing_collection()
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
        seed = self._options.seed
        if is_straight_line(dag, device):
            if has_crowded_wire(dag, device):
                return None
            pairs = straight_line_pairs(dag)
            return None if is_few_or_chain(pairs) else find_fit(dag, pairs, device, self._rules.level, seed)
        dag, steps = read_narrow(dag, device)
        pairs = {(min(pair), max(pair)) for pair in interactions(steps)}
        return find_fit(dag, pairs, device, self._rules.level, seed)

    def _improved(self, dag: DAGCircuit, device: Device, start: Sequence[int]) -> Sequence[int]:
        body, tail = split_final_measurements(read_narrow(dag, device, start)[1])
        moved = _place(
            body, tail + estimator_readout(dag, start), device, Prices.of(device), self._rules, self._options
        )
        return [moved[qubit] for qubit in start]


class FirstLayout(CanopusLayout):
    """Ahead of :class:`CanopusRouting`, which searches for itself: a layout that fits, or the trivial one."""

    def _improved(self, dag: DAGCircuit, device: Device, start: Sequence[int]) -> Sequence[int]:
        return start


def _place(
    body: list[Step], tail: list[Step], device: Device, prices: Prices, rules: Rules, options: Options
) -> list[int]:
    """Where each qubit should start, for the circuit with every control-flow body run once."""
    if fit := fit_wide(body, device.num_qubits, device):
        return fit
    # Gates that cancel here may not for whoever routes them, so all of them are kept.
    flat = with_pairs_for_wide(body, device)
    body_table, tail_table = (table_of_steps(steps, rules) for steps in (flat, tail))
    job = Job(body_table, tail_table, device, prices, rules, options, choose_layout=True, rewrite=False)
    return compile_job(job)[0].start.tolist()
