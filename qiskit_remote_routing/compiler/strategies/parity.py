"""Routes by a parity network along a path of the chip."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...gates.blocks import Blocks, needs_coupler
from ...gates.table import GateTable, Indices, interleave
from ...layout.embedding import embed
from ...layout.paths import long_path
from ...pauli.emitting.emission import Network, emit
from ...pauli.parity.schedules import pivot_order, schedule
from ...pauli.parity.terms import Terms, two_local
from ...pauli.reading.lowering import Rotations, lower
from ...pauli.search.timing import advance
from ...pauli.unsigned import without_local_cliffords
from ..job import RESYNTHESIS_EFFORT, Candidate, Task
from ..resynthesis import Resynthesis
from .swaps import SwapRoutes

_FEWEST_QUBITS = 5
_LEAST_DENSITY = 0.15  # The share of all pairs that must meet.
_LEAST_PARTNERS = 2.4  # That a qubit may meet in any order, on average.
_GROUP_PER_QUBIT, _GROUP_BOUNDS = 0.125, (1.5, 4.0)
_ALLOWANCE = 1.4  # A network is given up at this many times the SWAP search's first count.
_SAMPLE = 32  # How many blocks tell whether most are rotations about one axis.
_TIGHT_MOVES = 2.5  # A network with no more than this for each meeting wastes next to none,
_TIGHT_QUBITS = 12  # and from this size on, a search does not find its like.


class ParityRoute(NamedTuple):
    candidates: list[Candidate]
    is_tight: bool
    """The circuit is little but large layers in which all pairs meet."""


def parity_route(task: Task, swaps: SwapRoutes, resynthesis: Resynthesis) -> ParityRoute | None:
    """None if the circuit has no dense layer, or the chip no path for it."""
    # The SWAP search's model tells for nothing whether enough gates commute to be worth a closer look.
    enough = np.clip(_GROUP_PER_QUBIT * len(swaps.qubits), *_GROUP_BOUNDS)
    if swaps.first is None or swaps.models[0].group_size < enough or (circuit := _read(task.body)) is None:
        return None
    terms = Terms(circuit)
    if terms.mean_partners < _LEAST_PARTNERS:
        return None
    on_line = np.array(terms.pairs_left) > 0
    size = int(on_line.sum())
    if task.choose_layout:
        order = [qubit for qubit in pivot_order(Terms(circuit)) if on_line[qubit]]
        path = _best_path(task, resynthesis, circuit.qubits[order])
    else:
        path = long_path(resynthesis.wiring.graph, circuit.qubits[on_line].tolist(), size, resynthesis.rng)
        order = [] if path is None else np.searchsorted(circuit.qubits, path).tolist()
    if path is None:
        return None
    order += np.flatnonzero(~on_line).tolist()
    most_moves = _ALLOWANCE * swaps.first.load.sum()
    network = schedule(terms, order, most_moves, banded=False)
    if network is None or _moves(network) > _TIGHT_MOVES * terms.meetings:
        both = (network, schedule(Terms(circuit), order, most_moves, banded=True))
        network = min(filter(None, both), key=lambda one: _value(task, one), default=None)
    if network is None:
        return None
    is_tight = size >= _TIGHT_QUBITS and _moves(network) <= _TIGHT_MOVES * terms.meetings
    # On a tight network, windows take longer than all the rest, to trade a little depth for a little count.
    found = [resynthesis.finished(circuit, network, path, bare=True)]
    if not is_tight or task.options.effort > RESYNTHESIS_EFFORT:
        found.append(resynthesis.finished(circuit, network, path))
    return ParityRoute([task.placed(circuit.qubits, path, *one) for one in found], is_tight)


def _moves(network: Network) -> int:
    return int(np.count_nonzero(network.gates["q"]))


def _value(task: Task, network: Network) -> float:
    clocks = np.zeros(len(network.start), np.int32)
    advance(network.gates, clocks)
    return task.options.value(_moves(network), int(clocks.max()))


def _read(table: GateTable) -> Rotations | None:
    """The table's terms, unless a glance shows that they make no layer."""
    coupled = needs_coupler(table)
    if not _is_dense(table.qubits[coupled]) or not table.openable[coupled].all():
        return None
    blocks = Blocks.gather(table)
    if not _are_mostly_controlled(blocks):
        return None
    joined = blocks.pairs & ~blocks.unbound & (blocks.lengths > 1)
    if joined.any():
        # As one matrix, a block shows its axes however it was spelled.
        matrices = GateTable.of_matrices(blocks.matrices(joined, 2), *blocks.outline.qubits[joined].T)
        rest = np.flatnonzero(~joined.repeat(blocks.lengths))
        table, _ = interleave([(blocks.table.take(rest), rest), (matrices, blocks.starts[joined])])
    circuit = lower(table)
    # A fence stays wherever the network has its qubits, so none may need a coupler.
    if not circuit.gates["q"].any() or needs_coupler(circuit.table.take(circuit.kept)).any():
        return None
    if not joined.any():
        return two_local(circuit)
    # Written out and read again, the one-qubit gates inside and between blocks become one.
    as_it_is = Network(without_local_cliffords(circuit.gates), np.arange(len(circuit.qubits)))
    return two_local(lower(emit(circuit, as_it_is, None)[0].renumbered(circuit.qubits)))


def _are_mostly_controlled(blocks: Blocks) -> bool:
    """Whether most blocks are a ZZ rotation up to one-qubit gates, and so of operator Schmidt rank 2."""
    pairs, sample = np.flatnonzero(blocks.pairs), np.zeros(len(blocks), bool)
    sample[pairs[:: 1 + len(pairs) // _SAMPLE]] = True
    by_qubit = blocks.matrices(sample, 2).reshape(-1, 2, 2, 2, 2).swapaxes(2, 3).reshape(-1, 4, 4)
    return bool(np.median(np.linalg.matrix_rank(by_qubit, tol=1e-6)) <= 2)


def _is_dense(pairs: Indices) -> bool:
    """Whether many of the pairs of qubits meet at all, which is quick to tell."""
    size = len(np.unique(pairs))
    if size < _FEWEST_QUBITS:
        return False
    distinct = len(np.unique(pairs.min(axis=1) * (pairs.max() + 1) + pairs.max(axis=1)))
    return distinct >= max(2 * size, _LEAST_DENSITY * size * (size - 1) / 2)


def _best_path(task: Task, resynthesis: Resynthesis, qubits: Indices) -> Indices | None:
    """The path on which a network for these virtual qubits, and their measurements, cost least."""
    size, chip, graph = len(qubits), resynthesis.chip, resynthesis.wiring.graph
    # Each coupler carries about 2n gates, and any qubit may end anywhere.
    weights = 2.0 * size * (np.eye(size, k=1) + np.eye(size, k=-1))
    costs = np.tile(task.costs[qubits].mean(axis=0), (size, 1))
    path = embed(weights, costs, chip, task.options.embedding_steps, None)
    if path is None:
        return long_path(graph, list(graph.node_indices()), size, resynthesis.rng)
    return path
