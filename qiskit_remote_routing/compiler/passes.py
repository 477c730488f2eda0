"""The public passes of the CANOPUS router."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, CouplingMap, Target

from ..cost.prices import Prices
from ..device.device import Device
from ..device.islands import require_width
from ..gates.error_detection import DETECTS_ERRORS, detects_errors
from ..gates.nesting import control_flow_of, inline, interactions, narrowed, read_narrow
from ..gates.reading import read_table
from ..gates.rules import Rules
from ..gates.table import GateTable, Indices, concatenate
from ..jit.garbage import pausing_collection
from ..layout.fitting import find_fit, is_few_or_chain
from ..layout.wide_operations import fit_wide, tied_down, with_pairs_for_wide
from ..routing.as_numbered import has_crowded_wire, is_straight_line, runs_as_numbered, straight_line_pairs
from ..routing.base import RoutingPass
from ..routing.checking import Route
from ..routing.exclusive import DevicePass
from ..routing.property_set import add_final_moves, is_as_numbered, set_layout
from .compiling import compile_job
from .formulas.guide import guide_of
from .intent import clean_ancillas, reads_of
from .job import Job
from .options import Options
from .readout import estimator_readout, read_wires
from .report import publish
from .tuning import Tuning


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

    _opens_gates = True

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
        super().__init__(coupling_map, _rules)
        self._options = Options(objective, effort, seed, resynthesis, _without, _tuning or Tuning())
        self._choose_layout, self._keeps_wires = choose_layout, _keeps_wires

    def _route_dag(self, dag: DAGCircuit, device: Device) -> DAGCircuit:
        detects_errors(dag, self.property_set)
        stays = not self._choose_layout or is_as_numbered(self.property_set)
        if self._rules.keeps_fitting_circuit and stays and runs_as_numbered(dag, device):
            add_final_moves(self.property_set, dag.qubits, range(device.num_qubits))
            publish(self.property_set)
            return dag
        return super()._route_dag(dag, device)

    def _route(self, table: GateTable, device: Device) -> Route:
        # A body of control flow, whose qubits return, neither starts the job nor ends it.
        no_tail, everyone = table.take(np.arange(0)).with_phase(0.0), np.arange(device.num_qubits)
        return compile_job(self._job(table, no_tail, device, choose_layout=False, returning=everyone))[0]

    def _route_circuit(self, dag: DAGCircuit, body: GateTable, tail: GateTable, device: Device) -> Route:
        reads = reads_of(dag, self.property_set)
        reads = reads and reads.before(tail, body)
        readout = estimator_readout(dag, read_wires(dag, self.property_set) if device.target else ())
        tail, start = concatenate([tail, readout]) if len(readout) else tail, None
        # The search cannot see into bodies or wide gates, so these get a layout first.
        if self._choose_layout and (control_flow_of(body) or tied_down(body, device)):
            start = _place(body, tail, device, self._rules, self._options)
            body, tail = body.renumbered(start), tail.renumbered(start)
            reads = reads and reads.on(start, len(start))
        is_free = self._choose_layout and start is None
        returning = np.arange(device.num_qubits if self._keeps_wires else 0)
        has_ancillas = is_free and self._rules.starts_from_zero
        ancillas = clean_ancillas(dag, self.property_set) if has_ancillas else np.arange(0)
        job = self._job(
            body, tail, device, choose_layout=is_free, returning=returning, ancillas=ancillas, reads=reads
        )
        route, result = compile_job(job, guide_of(self.property_set) if start is None else None)
        publish(self.property_set, result)
        return route if start is None else Route(route.table, start, route.end[start])

    def _job(self, body: GateTable, tail: GateTable, device: Device, **terms: Any) -> Job:
        """``terms`` are keywords of ``Job``. ``device`` may lack dead couplers that the pass's own has."""
        options, whole = self._options, self._reading and self._reading.device
        if boxes := [row for row, op in control_flow_of(body) if self._rules.keeps_body(op)]:
            # A twirl is carried from one box to the next, through only those gates that its tool knows.
            body = replace(body, openable=body.openable.copy())
            body.openable[boxes[0] : boxes[-1]] = False
            options = replace(options, resynthesis=False)
        terms["keeps_order"] = bool(self.property_set[DETECTS_ERRORS])
        return Job(body, tail, device, Prices.of(whole or device), self._rules, options, **terms)


class CanopusLayout(DevicePass, AnalysisPass):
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
        super().__init__(coupling_map, _rules)
        self._options = Options(objective, effort, seed)

    @pausing_collection()
    def run(self, dag: DAGCircuit) -> None:
        """Choose a physical qubit for each qubit of ``dag``."""
        device, rules = self._read_device(), self._rules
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
        dag, table = read_narrow(dag, device)
        pairs = {(min(pair), max(pair)) for pair in interactions(table).tolist()}
        return find_fit(dag, pairs, device, self._rules.level, seed)

    def _improved(self, dag: DAGCircuit, device: Device, start: Sequence[int]) -> Sequence[int]:
        table = narrowed(read_table(dag, self._rules), device, self._rules).renumbered(start)
        body, tail = table.split_final_measurements(device.num_qubits)
        tail = concatenate([tail, estimator_readout(dag, start)])
        return _place(body, tail, device, self._rules, self._options)[list(start)].tolist()


class FirstLayout(CanopusLayout):
    """Ahead of :class:`CanopusRouting`, which searches for itself: a layout that fits, or the trivial one."""

    def _improved(self, dag: DAGCircuit, device: Device, start: Sequence[int]) -> Sequence[int]:
        return start


def _place(body: GateTable, tail: GateTable, device: Device, rules: Rules, options: Options) -> Indices:
    """Where each qubit should start, for the circuit with every control-flow body run once."""
    flat = inline(body, rules)
    if fit := fit_wide(flat, device.num_qubits, device):
        return np.array(fit)
    # Gates that cancel here may not for whoever routes them, so all of them are kept.
    flat = with_pairs_for_wide(flat, device)
    job = Job(flat, tail, device, Prices.of(device), rules, options, choose_layout=True, rewrite=False)
    return compile_job(job)[0].start
