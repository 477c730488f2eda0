"""A circuit and a device, made ready for the search."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..core.device import Device
from ..core.program import Step
from .blocks import label_axes, read_blocks
from .emit import ends_in_cx, is_bridgeable
from .frames import align_frames
from .graph import Workload
from .prices import Tariff
from .records import BLOCK, BRIDGEABLE, FENCE, Graph

_Z_ROTATIONS = {"rz", "p", "u1"}


@dataclass(frozen=True)
class Problem:
    """A circuit's blocks with their prices, in the forms that the search can route."""

    workload: Workload
    phase: float
    as_matrix: list[bool]
    """Which items take in a SWAP as one matrix; the others do by cancelling a CX."""
    graphs: list[tuple[Graph, Graph]]
    """Forward and backward: with commutation, then without if that differs. Empty if nothing needs routing."""

    @property
    def pairs(self) -> NDArray[np.int64]:
        """The tokens of each block, in order."""
        items = self.graphs[0][0].items
        return np.stack([items["a"], items["b"]], axis=1)[items["kind"] != FENCE].astype(np.int64)


def pose(steps: list[Step], device: Device, tariff: Tariff, rewrite: bool) -> Problem:
    """The problem of routing ``steps``. Without ``rewrite``, the circuit's own gates are kept."""
    blocks, phase = read_blocks(steps, device.gate_names), 0.0
    rotations = _has_every_rotation(device)
    if rewrite and rotations and not any(block.symbolic for block in blocks):
        blocks, phase = align_frames(blocks)
    else:
        label_axes(blocks)
    workload = Workload(blocks)
    items = workload.items
    as_matrix = [rotations and b.coupled and b.matrix is not None and not b.symbolic for b in items]
    graphs = []
    if workload.qubits:
        by_cx = [not whole and ends_in_cx(block) for block, whole in zip(items, as_matrix, strict=True)]
        prices = tariff.blocks(items, np.array(as_matrix), np.array(by_cx))
        kinds = np.array([BRIDGEABLE if is_bridgeable(b) else BLOCK if b.coupled else FENCE for b in items])
        graphs = [
            workload.graphs(kinds, prices, commute) for commute in (True, False)[: 1 + workload.commutes]
        ]
    return Problem(workload, phase, as_matrix, graphs)


def _has_every_rotation(device: Device) -> bool:
    """Whether the native gates make every one-qubit gate, so that gates may be handed on as matrices."""
    names = device.gate_names
    by_z = names & _Z_ROTATIONS and names & {"sx", "rx", "ry", "h"}
    return bool(by_z or names & {"u", "u3", "r"} or names >= {"rx", "ry"})
