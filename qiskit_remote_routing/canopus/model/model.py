"""A circuit and a device, made ready for the search."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...cost.prices import Points, Prices, points_of
from ...gates.blocks import TOFFOLI_ROW, Blocks
from ...gates.matrices import Z_AXIS
from ...gates.opening import cx_counts
from ...gates.rules import Rules
from ...gates.standard import CX, KINDS, MATRIX
from ...gates.table import GateTable, Mask
from ...isa.weyl import qiskit_rounds
from ..tuning import SwapTuning
from .commutation import align, settle
from .dependencies import Workload
from .records import BARRIER, BLOCK, NOTHING, TOFFOLI, Graph
from .toffolis import absorb_pairs, find_toffolis


@dataclass(frozen=True)
class Model:
    """A circuit's blocks with their prices, in the variants that the search can route."""

    workload: Workload
    rewritten: bool
    """The gates are the router's own, in aligned frames, and not those that the user wrote."""
    runs_as_matrix: Mask
    """Which items are cheaper synthesised anew than as their gates stand."""
    merges_as_matrix: Mask
    """Which items take in a SWAP as one matrix; the others do by cancelling a CX."""
    graphs: list[tuple[Graph, Graph]]
    """Forward and backward: with commutation, then without if that differs. Empty without blocks."""

    @property
    def parallelism(self) -> float:
        """How many blocks run at once on average, if no SWAP is needed."""
        graph = self.graphs[0][0]
        return float(graph.items["price"][: graph.size].sum() / (graph.groups["tail"].max() or 1))

    @property
    def group_size(self) -> float:
        """How many blocks in a row on a qubit commute, on average."""
        graph = self.graphs[0][0]
        return len(graph.members) / int(np.count_nonzero(graph.groups["mask"]))

    @cached_property
    def first_use(self) -> NDArray[np.intp]:
        """Each virtual qubit's rank by when it is first needed."""
        # By the chain of blocks still ahead, since the order of independent blocks is arbitrary.
        in_order = self.graphs[-1][0]
        ahead = in_order.groups["tail"][in_order.first_groups[: in_order.num_virtual]]
        return np.argsort(np.lexsort((np.unique(self.pairs.ravel(), return_index=True)[1], -ahead)))

    @cached_property
    def pairs(self) -> NDArray[np.int64]:
        """The pairs of virtual qubits that must meet, in order."""
        graph = self.graphs[0][0]
        items = graph.items[graph.items["kind"] != BARRIER]
        return np.stack([items["a"], items["b"]], axis=1).astype(np.int64)


def models_of(
    table: GateTable, rules: Rules, prices: Prices, tuning: SwapTuning, rewrite: bool
) -> list[Model]:
    """Equivalent models of routing ``table``. Without ``rewrite``, the circuit's own gates are kept."""
    if tuning.any_order:
        blocks = Blocks.gather(table)
        model = _priced(replace(blocks, axes=np.full_like(blocks.axes, Z_AXIS)), rules, prices, tuning, False)
        return [replace(model, graphs=model.graphs[:1])]
    if not (rewrite and tuning.aligns) or rules.keeps_native_gates or not rules.makes_rotations:
        return [_priced(Blocks.gather(table).with_pauli_axes(), rules, prices, tuning, False)]
    aligned = align(table)
    with_toffolis = find_toffolis(aligned.blocks) if tuning.toffolis else None
    models = [_priced(settle(aligned), rules, prices, tuning, True)]
    if with_toffolis is not None and models[0].graphs:
        model = _priced(absorb_pairs(settle(align(with_toffolis))), rules, prices, tuning, True)
        if np.array_equal(model.workload.qubits, models[0].workload.qubits):
            models.append(model)
    return models


def _priced(blocks: Blocks, rules: Rules, prices: Prices, tuning: SwapTuning, rewritten: bool) -> Model:
    workload = Workload(blocks)
    items = workload.items
    points = points_of(items)
    as_matrix, by_cx = (ways & tuning.merges for ways in _ways_to_merge(items, points, rules))
    if not len(workload.qubits):
        return Model(workload, rewritten, as_matrix, as_matrix, [])
    costs = prices.blocks(items, points)
    counts = np.append(cx_counts(), 0)[items.table.kind]
    written = items.total(np.where(items.table.is_pair, counts, 0))
    gate_counts = items.total(items.table.is_pair)
    wasteful = written > costs["plain"][0] if prices.counts_cx else gate_counts > 1
    runs_as_matrix = rewritten & as_matrix & (items.lengths > 1) & wasteful
    if prices.counts_cx:
        # Where cancelling a CX is as cheap as synthesis, it takes fewer one-qubit gates.
        as_matrix &= ~(by_cx & (written + 1 <= costs["mirrored"][0]))
        if rules.keeps_native_gates:
            # CX that would cancel as they stand are there on purpose, as gates folded to scale noise are.
            as_matrix &= ~(by_cx & wasteful & (written == items.lengths))
    through_cx = np.maximum(costs["mirrored"], costs["plain"] + prices.cancelling[:, None])
    costs["mirrored"] = np.where(as_matrix, costs["mirrored"], np.where(by_cx, through_cx, np.inf))

    kinds = _kinds(workload)
    variants = (True, False)[: 1 + workload.commutes] if tuning.commutation else (False,)
    return Model(workload, rewritten, runs_as_matrix, as_matrix, workload.graphs(kinds, costs, variants))


def _ways_to_merge(items: Blocks, points: Points, rules: Rules) -> tuple[Mask, Mask]:
    """Which items may take in a SWAP as a matrix, and which by cancelling the CX that they end in."""
    opens = np.zeros(TOFFOLI_ROW + 1, bool)
    opens[:MATRIX] = rules.makes_cliffords
    if not rules.makes_one_qubit_gates:
        # The definition of a native gate may hold one-qubit gates that the device cannot make.
        opens[[KINDS[name] for name in rules.names & KINDS.keys() - {"cz"}]] = False
    opens[CX] = True
    last = items.table.kind[items.last_wide_rows]
    by_cx = (items.pairs & opens[last]) | (last == TOFFOLI_ROW)
    as_matrix = items.pairs & ~items.unbound & rules.makes_matrices
    if rules.keeps_small_angles and as_matrix.any():
        as_matrix[items.pairs] &= ~qiskit_rounds(points.few)[points.which]
    return as_matrix, by_cx


def _kinds(workload: Workload) -> NDArray[np.uint8]:
    items, gate = workload.items, workload.items.outline.kind
    kinds = np.where(items.coupled, BLOCK, BARRIER).astype(np.uint8)
    kinds[gate == TOFFOLI_ROW] = TOFFOLI
    kinds[workload.size :][items.outline.angles[workload.size :, 0] == 0] = NOTHING
    return kinds
