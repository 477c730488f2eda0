"""A circuit and a device, made ready for the search."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.device import Device, has_every_rotation
from ...core.islands import Share
from ...core.program import Step
from ..output.emit import ends_in_cx, is_bridgeable
from .blocks import Block, label_axes, read_blocks
from .commutation import Aligned, align_once, settle
from .dependencies import Workload
from .prices import Prices
from .records import BLOCK, BRIDGEABLE, FENCE, NOTHING, TOFFOLI, Graph
from .toffolis import absorb_pairs, find_toffolis


class FreeLayout(NamedTuple):
    """What the search needs in order to choose the layout as well."""

    shares: list[Share]
    readouts: NDArray[np.float64]
    """How often each virtual qubit is measured."""
    readout_costs: NDArray[np.float64]


@dataclass(frozen=True)
class Problem:
    """A circuit's blocks with their prices, in the forms that the search can route."""

    workload: Workload
    phase: float
    rewritten: bool
    """The gates are the router's own, in aligned frames, and not those that the user wrote."""
    as_matrix: list[bool]
    """Which items take in a SWAP as one matrix; the others do by cancelling a CX."""
    graphs: list[tuple[Graph, Graph]]
    """Forward and backward: with commutation, then without if that differs. Empty without blocks."""

    @property
    def parallelism(self) -> float:
        """How many blocks run at once on average, if no SWAP is needed."""
        graph = self.graphs[0][0]
        return float(graph.items["price"][: graph.size].sum() / (graph.groups["tail"].max() or 1))

    @property
    def pairs(self) -> NDArray[np.int64]:
        """The pairs of virtual qubits that must meet, in order."""
        graph = self.graphs[0][0]
        items = graph.items[graph.items["kind"] != FENCE]
        return np.stack([items["a"], items["b"]], axis=1).astype(np.int64)


def pose(steps: list[Step], device: Device, prices: Prices, rewrite: bool) -> list[Problem]:
    """Equivalent problems of routing ``steps``. Without ``rewrite``, the circuit's own gates are kept."""
    blocks = read_blocks(steps, device.gate_names)
    rotations = has_every_rotation(device.gate_names)
    if not rewrite or not rotations or any(block.symbolic for block in blocks):
        label_axes(blocks)
        return [_priced(blocks, 0.0, prices, rotations, False)]
    aligned = align_once(blocks)
    with_toffolis = find_toffolis(aligned.blocks)
    plain = settle(aligned)
    problems = [_priced(plain.blocks, plain.phase, prices, rotations, True)]
    if with_toffolis is not None and problems[0].graphs:
        gathered = settle(Aligned(with_toffolis, aligned.phase, shortened=True))
        problem = _priced(absorb_pairs(gathered.blocks), gathered.phase, prices, rotations, True)
        if problem.workload.qubits == problems[0].workload.qubits:
            problems.append(problem)
    return problems


def _priced(blocks: list[Block], phase: float, prices: Prices, rotations: bool, rewritten: bool) -> Problem:
    workload = Workload(blocks)
    items = workload.items
    as_matrix = [rotations and len(b.qubits) == 2 and b.matrix is not None and not b.symbolic for b in items]
    graphs = []
    if workload.qubits:
        by_cx = [not whole and ends_in_cx(block) for block, whole in zip(items, as_matrix, strict=True)]
        costs = prices.blocks(items, np.array(as_matrix), np.array(by_cx))
        kinds = np.array([_kind(block) for block in items])
        kinds[[k for k in range(workload.size, len(items)) if not items[k].steps]] = NOTHING
        graphs = [
            workload.graphs(kinds, costs, commute) for commute in (True, False)[: 1 + workload.commutes]
        ]
    if rewritten and prices.counts_cx:
        # Cancelling a CX of a diagonal block is as cheap as synthesis, and takes fewer one-qubit gates.
        as_matrix = [whole and not (b.axes and b.steps) for b, whole in zip(items, as_matrix, strict=True)]
    return Problem(workload, phase, rewritten, as_matrix, graphs)


def _kind(block: Block) -> int:
    if not block.coupled:
        return FENCE
    return TOFFOLI if len(block.qubits) == 3 else BRIDGEABLE if is_bridgeable(block) else BLOCK
