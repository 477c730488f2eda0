"""A way to run a job, as a strategy offers it and the finishing steps hand it on."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..cost.routes import Usage
from ..gates.blocks import needs_coupler
from ..gates.table import Floats, Indices, Mask
from ..layout.relocation import relocation
from ..pauli.emitting.emission import Network, emit
from ..pauli.reading.lowering import Rotations
from ..pauli.unsigned import through_moves, without_local_cliffords
from ..routing.checking import check_route
from .job import Job, Route


class Rebuilt(NamedTuple):
    """A network of Clifford moves on the chip, whose gates have yet to be written."""

    circuit: Rotations
    network: Network
    physical: Indices
    """The qubits on which the network's first wires lie. Only those wires have moves."""
    needed: Mask | None = None
    """Which of each qubit's X, Z and Y must be right at the end, if not all."""
    origin: Route | None = None
    """The route that ``circuit`` was read from, if it is not the job's own."""

    @staticmethod
    def of_route(job: Job, route: Route, circuit: Rotations) -> Rebuilt:
        """A route as it stands, given its rotations. Those that cannot run natively get moves around them."""
        gates = without_local_cliffords(circuit.gates)
        on_two = np.flatnonzero((gates["q"] > 0) & (gates["term"] >= 0))
        a, b, terms = (gates[column][on_two] for column in ("a", "b", "term"))
        has_native_gate = np.isfinite(job.wiring.among(circuit.qubits).zz_price[a, b])
        needs_moves = np.zeros(len(gates), bool)
        needs_moves[on_two] = ~(has_native_gate & job.may_run(circuit)[terms])
        network = Network(through_moves(gates, needs_moves), np.arange(len(circuit.qubits)))
        return Rebuilt(circuit, network, circuit.qubits, origin=route)

    def value(self, job: Job, factor: float = 1.0) -> float:
        """What its moves alone tell of the route's value, if they were changed by a ``factor``."""
        return job.objective.value(*self.network.size_on(job.wiring.among(self.physical)), factor)

    def written(self, job: Job) -> Route:
        circuit, network, physical, needed, origin = self
        table, end = emit(circuit, network, self._cx_directions(job), needed)
        starts, ends = np.arange(job.device.num_qubits), np.arange(job.device.num_qubits)
        if origin is not None:
            starts[physical], ends[physical] = physical[network.start], physical[end]
            return Route(table.renumbered(physical), starts[origin.start], ends[origin.end])
        inside = network.start < len(physical)
        starts = job.whole_layout(circuit.qubits[inside], physical[network.start[inside]], ends)
        wires, ends = starts[circuit.qubits][np.argsort(network.start)], starts.copy()
        ends[circuit.qubits] = wires[end]
        return Route(table.renumbered(wires), starts, ends)

    def _cx_directions(self, job: Job) -> Mask | None:
        if "cz" in job.rules.names:
            return None
        physical, runs = self.physical, np.zeros((len(self.network.start),) * 2, bool)
        for a, b in np.argwhere(job.chip.link[np.ix_(physical, physical)] >= 0).tolist():
            runs[a, b] = (physical[a], physical[b]) in job.usable.arcs
        return runs


@dataclass(eq=False)
class Candidate:
    """A network is written only when its ``route`` is first asked for, and a route is priced only once."""

    job: Job
    form: Route | Rebuilt
    is_tight: bool = False
    """Windows have next to nothing to gain, as where it meets a lower bound or copies a polished step."""
    is_rebuilt: bool = False
    """It came from Pauli rotations, and so does not keep the circuit's blocks of gates."""
    strategy: str = ""
    """The one that offered it, which the contest notes."""
    placed_for: Mask | None = field(default=None, repr=False)
    """The couplers that it used when the best part of the chip was last sought for it."""

    def __post_init__(self) -> None:
        self.is_rebuilt |= isinstance(self.form, Rebuilt)

    def then(self, form: Route | Rebuilt, usage: Usage | None = None) -> Candidate:
        """What a finishing step makes of it. The ``usage`` of a route may be known."""
        later = replace(self, form=form)
        if usage is not None:
            later.usage = usage
        return later

    def moved(self, qubit_costs: Floats) -> Candidate:
        """On the part of the chip where it costs least, given what each qubit's work costs on each other."""
        job, usage = self.job, self.usage
        chip = job.prices.chip(job.device)
        places = relocation(usage.load, qubit_costs, chip, job.options.budget.embedding_steps)
        return self.then(self.route.moved(places), usage.moved(places, chip))

    @cached_property
    def route(self) -> Route:
        route = self.form.written(self.job) if isinstance(self.form, Rebuilt) else self.form
        check_route(route.table.qubits[needs_coupler(route.table)], route.start, route.end, self.job.device)
        return route

    @cached_property
    def usage(self) -> Usage:
        return self.job.usage(self.route)

    @cached_property
    def value(self) -> float:
        """The one measure of a route. For a network it is an estimate."""
        return self.form.value(self.job) if isinstance(self.form, Rebuilt) else self.job.value(self.usage)
