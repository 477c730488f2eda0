"""Readout: which wires are read at the end, and handing those over to qubits that read better."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from qiskit.circuit import Measure
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet

from ..gates.reading import on_each
from ..gates.standard import CX, SWAP
from ..gates.table import Floats, GateTable, concatenate
from .candidate import Candidate
from .intent import output_wires, reads_of
from .job import Job, Route


def estimator_readout(dag: DAGCircuit, wires: Iterable[int]) -> GateTable:
    """A measurement on each of ``wires``, unless the circuit measures something itself."""
    measures = any(name.startswith("measure") for name in dag.count_ops())
    return on_each(Measure(), [] if measures else list(wires))


def read_wires(dag: DAGCircuit, properties: PropertySet) -> Iterable[int]:
    """The wires that an Estimator would read.

    They are those of the observables if these are known, and else those of the user's qubits.
    """
    reads = reads_of(dag, properties)
    if reads is not None and reads.paulis is not None:
        return np.flatnonzero(reads.paulis.any(axis=0)).tolist()
    if properties["layout"] is not None:
        return output_wires(dag, properties)
    # Without a layout stage, the user's qubits cannot be told from the rest of the device.
    idle = set(dag.idle_wires())
    return [wire for wire, qubit in enumerate(dag.qubits) if qubit not in idle]


def with_better_readout(candidate: Candidate) -> Route | None:
    """The route with last gates from qubits that misread often to unread neighbours, if any pay."""
    job = candidate.job
    read = candidate.route.end[job.is_read]
    swapping, copying = _gains(job, job.final_costs[job.is_read.argmax()])
    likely = copying if job.may_copy_out.any() and len(job.ancillas) else swapping
    if not (likely > 0).any():
        return None
    # A poor qubit that has a good neighbour is now less of a reason to lie elsewhere.
    costs = candidate.usage.qubit_costs(job.prices)
    costs[read] -= job.options.tuning.finish.free_neighbours * likely.max(axis=1, initial=0)
    endings = [_handed_over(one, swapping, copying) for one in (candidate, candidate.moved(costs))]
    route, _ = min(endings, key=lambda ending: ending[1])
    return None if route is candidate.route else route


def _gains(job: Job, readout: Floats) -> Floats:
    """What a SWAP from each physical qubit to each other one saves, less its own cost; and what a CX does."""
    chip = job.prices.chip(job.device)
    gains, (a, b) = np.full((2, len(readout), len(readout)), -np.inf), chip.ends.T
    prices = np.array([chip.couplers["swap"], chip.couplers["cx"]]) * chip.couplers["scale"]
    gains[:, a, b], gains[:, b, a] = readout[a] - readout[b] - prices, readout[b] - readout[a] - prices
    return gains


def _handed_over(candidate: Candidate, swapping: Floats, copying: Floats) -> tuple[Route, float]:
    """The route with the hand-overs that gain most, and the cost that it is expected to have.

    A qubit that is measured needs only to copy its bit, by one CX, if the neighbour is still in zero.
    """
    from scipy.optimize import linear_sum_assignment  # Slow to import, and seldom needed.

    job, route = candidate.job, candidate.route
    is_zero = np.zeros(len(route.end), bool)
    is_zero[route.end[job.ancillas]] = True
    is_zero[route.table.operands()[1]] = False
    read, unread = route.end[job.is_read], route.end[~job.is_read]
    copies = job.may_copy_out[job.is_read, None] & is_zero[unread]
    gains = np.where(copies, copying[np.ix_(read, unread)], swapping[np.ix_(read, unread)])
    gains = np.maximum(gains - job.options.tuning.finish.least_readout_gain, 0)
    givers, takers = linear_sum_assignment(gains, maximize=True)
    pays = gains[givers, takers] > 0
    givers, takers, cost = givers[pays], takers[pays], sum(job.costs_of(candidate.usage))
    if not pays.any():
        return route, cost
    here, there, places = read[givers], unread[takers], np.arange(len(route.end))
    places[here], places[there] = there, here
    last_gates = GateTable.of_gates(np.where(copies[givers, takers], CX, SWAP), here, there)
    route = Route(concatenate([route.table, last_gates]), route.start, places[route.end])
    return route, cost - gains[givers, takers].sum()
