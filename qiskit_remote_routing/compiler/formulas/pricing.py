"""What an order costs on the device, from a SWAP route for one sweep."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import CouplingMap

from ...canopus.model.model import Model
from ...canopus.model.records import SWAP
from ...canopus.output.schedule import Schedule
from ...cost.prices import Prices
from ...device.device import Device, Pair
from ...gates.nesting import narrowed
from ...gates.reading import read_table
from ...gates.rules import Rules
from ...gates.standard import KINDS
from ...gates.table import GateTable, Indices, concatenate
from ..job import Job, Route
from ..options import Options
from ..strategies.swaps import emitted, searched
from .formula import Formula, Order, Sweep, Term, sweep_rotations, with_rotations
from .guide import Meeting
from .orders import along
from .tuning import TUNING


class Routed(NamedTuple):
    """An order, with a route for one forward sweep. A backward sweep runs that route in reverse."""

    order: Order
    job: Job
    route: Route
    meetings: list[Meeting]

    def value(self, sweeps: list[Sweep]) -> float:
        """The one cost of some sweeps."""
        table = self.route.table
        mirrored = table.take(np.arange(len(table))[::-1])
        whole = concatenate([mirrored if backward else table for backward in self._trips(sweeps)])
        return self.job.value(self.job.usage(self.route._replace(table=whole)))

    def script(self, sweeps: list[Sweep]) -> list[Meeting]:
        """The meetings of some sweeps."""
        return [one for backward in self._trips(sweeps) for one in self.meetings[:: -1 if backward else 1]]

    def _trips(self, sweeps: list[Sweep]) -> list[bool]:
        """Whether each trip along the route is backward. Some run no terms, and only bring qubits back."""
        has_cz, trips = bool(self.order.way_back), list[bool]()
        must_return = has_cz or any(meeting.swaps for meeting in self.meetings)
        for _, backward in sweeps:
            trips += [not backward, backward] if must_return and backward != len(trips) % 2 else [backward]
        return [*trips, True] if has_cz and len(trips) % 2 else trips


@dataclass(frozen=True)
class Pricing:
    formula: Formula
    device: Device | None
    """None if no pair needs routing."""
    start: Indices | None
    """The physical qubit of each of the formula's, if the layout is pinned."""
    rules: Rules
    seed: int | None

    def routed(self, order: Order) -> Routed:
        table, device = self._table(order.terms), self.device
        if device is None:
            device = _coupling(table.qubits[table.is_pair].tolist(), self.formula.width)
        job = self._job(table, device)
        if not order.is_on_pairs:
            # The router will rebuild wide terms, so a rough route is enough to compare their orders by.
            job = replace(job, options=replace(job.options, effort=1, boost=1.0))
        if self.device is not None:
            if len(job.qubits):
                return _routed(order, job, *searched(job)[0])
            table = table.take(np.arange(0))  # Its blocks all vanish.
        return Routed(order, job, Route.in_place(table, device.num_qubits), [])

    def by_search(self) -> list[Routed]:
        """The bonds in orders that the SWAP search chooses, if they are pairs and all of one operator."""
        terms = self.formula.terms
        joint = sorted((term for term in terms if len(term.qubits) > 1), key=lambda term: term.qubits)
        are_pairs = all(len(term.qubits) == 2 for term in joint)
        if self.device is None or not are_pairs or len({term.group for term in joint}) != 1:
            return []
        job = _in_any_order(self._job(self._table(joint), self.device))
        own = np.arange(self.formula.width) if self.start is None else self.start
        qubit_on, offers = {place: qubit for qubit, place in enumerate(own.tolist())}, []
        for model, found in searched(job):
            items = found.events["item"]
            pairs = model.workload.items.outline.qubits[items[items >= 0]].tolist()
            bonds = [frozenset((qubit_on[a], qubit_on[b])) for a, b in pairs]
            order = Order("bonds in the order of a SWAP route", along(terms, bonds))
            offers.append(_routed(order, job, model, found))
        return offers

    def meetings(self, pairs: tuple[Pair, ...]) -> list[tuple[int, bool]]:
        """The steps of a fermionic SWAP network, as ``fermions.Meetings`` describes them."""
        size = 1 + max(high for _, high in pairs)
        # A SWAP merges into a general block for nothing, as a fermionic one does into a hop.
        kinds = np.tile([KINDS["rxx"], KINDS["ryy"], KINDS["rzz"]], len(pairs))
        first, second = np.repeat(pairs, 3, axis=0).T
        table = GateTable.of_gates(kinds, first, second, 0.5)
        line = _coupling([[place, place + 1] for place in range(size - 1)], size)
        job = replace(self._job(table, line), rules=Rules(), choose_layout=False)
        return [(min(p, q), swaps) for p, q, swaps in _meetings(searched(_in_any_order(job))[0][1])]

    def _table(self, terms: list[Term]) -> GateTable:
        formula = self.formula
        strongest = np.abs(formula.turns).max(axis=0).tolist()
        gate = with_rotations(formula.gates[0], sweep_rotations(terms, strongest, 1 / formula.steps))
        gate.synthesis.insert_barriers = False
        table = narrowed(read_table(circuit_to_dag(gate.definition), Rules()), None, Rules())
        return table if self.start is None else table.renumbered(self.start)

    def _job(self, table: GateTable, device: Device) -> Job:
        options = Options(
            effort=max(self.rules.level, 1), seed=self.seed, resynthesis=False, boost=TUNING.search_boost
        )
        no_tail, is_free = table.take(np.arange(0)), self.start is None
        return Job(table, no_tail, device, Prices.of(device), self.rules, options, choose_layout=is_free)


def _routed(order: Order, job: Job, model: Model, found: Schedule) -> Routed:
    return Routed(order, job, emitted(job, model, found.events, found.start), _meetings(found))


def _meetings(found: Schedule) -> list[Meeting]:
    return [Meeting(p, q, kind >= SWAP) for p, q, kind in found.events[["p", "q", "kind"]].tolist()]


def _in_any_order(job: Job) -> Job:
    tuning = job.options.tuning.changed({"swaps.any_order": True})
    return replace(job, options=replace(job.options, tuning=tuning))


def _coupling(pairs: list[list[int]], size: int) -> Device:
    """A device with just these couplers. It has two more qubits, so as to have a coupler in any case."""
    device = Device.read(CouplingMap([*pairs, [size, size + 1]]))
    assert device is not None
    return device
