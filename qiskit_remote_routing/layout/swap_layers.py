"""Finding the line on which a few layers of SWAPs bring together every pair of a graph.

QAOA experiments often choose their graph in this way (Weidenfeller et al., Quantum 6, 870).
"""

from __future__ import annotations

import numpy as np
import rustworkx as rx

from ..device.cycles import graph_of
from ..gates.table import Indices
from .tuning import TUNING


def line_order(edges: Indices, size: int) -> tuple[Indices, int] | None:
    """The place on the line of each of ``size`` nodes, and the number of layers. ``edges`` are distinct."""
    # Each layer gives a node at most one more partner, and brings about half a pair for each node.
    fewest = max(int(np.bincount(edges.ravel()).max()) - 2, 1)
    for layers in range(fewest, min(fewest + 2, size // TUNING.nodes_per_layer + 1)):
        if len(edges) < TUNING.least_met * (size - 1) * (1 + layers / 2):
            break
        for first in range(2 - size % 2):
            meetings = graph_of(_meetings(size, layers, first))
            limit = TUNING.matching_steps * size
            matches = rx.vf2_mapping(
                meetings, graph_of(edges), subgraph=True, induced=False, id_order=False, call_limit=limit
            )
            if (match := next(matches, None)) is not None:
                return np.argsort([match[place] for place in range(size)]), layers
    return None


def _meetings(size: int, layers: int, first: int) -> Indices:
    """The pairs that are neighbours at some time, if the ``first`` layer is the even or the odd one."""
    line, pairs = np.arange(size), []
    for layer in range(first, first + layers + 1):
        pairs.append(np.column_stack([line[:-1], line[1:]]))
        left = np.arange(layer % 2, size - 1, 2)
        line[left], line[left + 1] = line[left + 1], line[left]
    return np.unique(np.sort(np.concatenate(pairs)), axis=0)
