"""From a network of Clifford moves to a route, by way of windows; and the same polish for any other route."""

from __future__ import annotations

import numpy as np

from ..gates.table import GateTable, Indices, Mask
from ..pauli.emitting.emission import Network, emit
from ..pauli.reading.lowering import Rotations, lower
from ..pauli.unsigned import through_moves, without_local_cliffords
from ..pauli.windows import Windows
from .job import Job, Route
from .options import WINDOWS


def may_run(job: Job, circuit: Rotations) -> Mask:
    """Which rotations may become an RZZ. One that was so keeps its angle, and is as legal as before."""
    rules = job.rules
    return (circuit.symbols < 0) | rules.runs_any_rzz | (circuit.was_rzz & ("rzz" in rules.kept_unbound))


def as_network(job: Job, circuit: Rotations) -> Network:
    """A circuit on physical qubits as it stands, with moves for the rotations that cannot run natively."""
    gates = without_local_cliffords(circuit.gates)
    chosen = (gates["q"] > 0) & (gates["term"] >= 0)
    pairs, zz_price = gates[chosen], job.wiring.among(circuit.qubits).zz_price
    chosen[chosen] = np.isinf(zz_price[pairs["a"], pairs["b"]]) | ~may_run(job, circuit)[pairs["term"]]
    return Network(through_moves(gates, chosen), np.arange(len(circuit.qubits)))


def polished(job: Job, route: Route) -> list[Route]:
    """``route`` after windows, unless it has no gates on two qubits."""
    if not route.table.is_pair.any() or not (circuit := lower(route.table)).gates["q"].any():
        return []
    physical = circuit.qubits
    # Qubits that are all measured may change places at the end for nothing.
    measured = np.any(job.final_costs[np.argsort(route.end)[physical]] > 0, axis=1)
    network = after_windows(job, circuit, as_network(job, circuit), physical, measured | (not measured.any()))
    table, end = gates_of(job, circuit, network, physical)
    starts, ends = np.arange(len(route.start)), np.arange(len(route.start))
    starts[physical], ends[physical] = physical[network.start], physical[end]
    return [Route(table.renumbered(physical), starts[route.start], ends[route.end])]


def after_windows(
    job: Job,
    circuit: Rotations,
    network: Network,
    physical: Indices,
    free_ends: Mask | bool = True,
    share: float = 1.0,
) -> Network:
    """``network`` after windows with a ``share`` of their budget.

    With no budget, only the windows on one pair of qubits are tried. The network's first wires lie on the
    qubits ``physical``, and only those have moves.
    """
    size, options = len(network.start), job.options
    free = np.full(size, job.choose_layout), np.full(size, not job.returns) & free_ends
    couplers, exponent = job.wiring.among(physical, size), job.objective.depth_exponent
    windows = Windows(network, couplers, may_run(job, circuit), exponent, *free, options.tuning.windows)
    steps = 0 if WINDOWS in options.without else share * options.budget.window_steps
    return windows.polished(steps, np.random.default_rng(options.seed))


def gates_of(
    job: Job, circuit: Rotations, network: Network, physical: Indices, needed: Mask | None = None
) -> tuple[GateTable, Indices]:
    """The gates of ``network`` on its wires, and the wire on which each qubit ends."""
    as_cx = None
    if "cz" not in job.rules.names:
        as_cx = np.zeros((len(network.start),) * 2, bool)
        for a, b in np.argwhere(job.chip.link[np.ix_(physical, physical)] >= 0).tolist():
            as_cx[a, b] = (physical[a], physical[b]) in job.usable.arcs
    return emit(circuit, network, as_cx, needed)


def route_of(
    job: Job, circuit: Rotations, network: Network, physical: Indices, needed: Mask | None = None
) -> Route:
    """The route of a network for the job's own qubits, whose first wires lie on ``physical``."""
    table, end = gates_of(job, circuit, network, physical, needed)
    start, qubits = network.start, circuit.qubits
    inside = start < len(physical)
    starts = job.whole_layout(qubits[inside], physical[start[inside]], np.arange(job.device.num_qubits))
    wires, ends = starts[qubits][np.argsort(start)], starts.copy()
    ends[qubits] = wires[end]
    return Route(table.renumbered(wires), starts, ends)
