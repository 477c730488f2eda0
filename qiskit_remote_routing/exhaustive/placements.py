"""Every placement, in order of the gates that routing it naively would add."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice, permutations
from typing import NamedTuple

import numpy as np
import rustworkx as rx
from numpy.typing import ArrayLike

from ..device.device import UNREACHABLE, Device
from ..placement.calibration import Losses
from .tuning import TUNING


class Placement(NamedTuple):
    """Where each interacting qubit goes, the gates that naive routing adds, and an error estimate."""

    physical: tuple[int, ...]
    overhead: int
    error: float


def ranked_placements(
    losses: Losses, cnots: ArrayLike, must_meet: ArrayLike, device: Device, fit_first: bool
) -> Iterator[Placement]:
    """The routable placements of the qubits of ``losses``, least overhead first, without their mirror images.

    ``cnots`` has the control and target of each CNOT. Each pair of ``must_meet`` stays on one island,
    and with ``fit_first`` on a coupler, if all can.
    """
    width, size = losses.shape
    placements = np.fromiter(chain.from_iterable(permutations(range(size), width)), np.int32)
    placements = placements.reshape(-1, width)
    span = np.zeros(len(placements), np.int32)
    error = losses[np.arange(width), placements].sum(axis=1)
    for a, b in np.unique(must_meet, axis=0):
        span = np.maximum(span, device.distance[placements[:, a], placements[:, b]])
    keep = span < UNREACHABLE
    for wish in (np.isfinite(error), fit_first & (span == 1)):
        keep = keep & wish if (keep & wish).any() else keep
    placements, error = placements[keep], error[keep]
    # A remote CNOT over d edges takes 4(d - 1) CNOTs, and a turned one four Hadamards.
    added = np.where(device.distance > 1, 4.0 * device.distance - 5, 4.0)
    added[tuple(np.transpose(list(device.arcs)))] = 0
    edge_error = np.full((size, size), device.edge_error.mean())
    edge_error[tuple(device.edges.T)] = edge_error[tuple(device.edges.T[::-1])] = device.edge_error
    overhead = np.zeros(len(placements))
    for (control, target), count in Counter(map(tuple, np.asarray(cnots).tolist())).items():
        at = placements[:, control], placements[:, target]
        overhead += count * added[at]
        error += count * edge_error[at]

    symmetries = _symmetries(device)
    seen: set[tuple[int, ...]] = set()
    for index in np.lexsort((error, overhead)):
        physical = tuple(placements[index].tolist())
        if physical not in seen:
            seen.update(tuple(symmetry[q] for q in physical) for symmetry in symmetries)
            yield Placement(physical, int(overhead[index]), float(error[index]))


def _symmetries(device: Device) -> list[dict[int, int]]:
    graph = rx.PyDiGraph()
    graph.add_nodes_from(range(device.num_qubits))
    graph.add_edges_from_no_data(sorted(device.arcs))
    mappings = rx.vf2_mapping(graph, graph, id_order=False, call_limit=100_000)
    return [dict(mapping) for mapping in islice(mappings, TUNING.most_symmetries)]
