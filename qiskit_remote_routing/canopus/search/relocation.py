"""Routes that come from embedding a graph: one that needs no SWAP, and a finished one moved elsewhere."""

from __future__ import annotations

import numpy as np

from ...cost.chip import Chip
from ...jit.records import copied
from ...layout.embedding import embed
from ..beam.beam_search import Pass
from ..model.model import Model
from ..model.records import BARRIER, EVENT, Graph
from ..output.schedule import Route, schedule
from .free_layout import FreeLayout
from .starts import Layout

_FREE_EDGE = 1e-6  # Keeps a block of no cost in the graph.


def has_better_parts(chip: Chip, costs: np.ndarray) -> bool:
    """Whether a route can cost less elsewhere in the same gates. ``costs`` is by qubit and physical qubit."""
    differ = np.ptp(chip.couplers["scale"]) > 1e-3 or np.ptp(costs, axis=1).any()
    return bool(differ) and not np.ptp(chip.couplers["gate_set"])


def without_swaps(
    model: Model, chip: Chip, given: Layout | None, free_layout: FreeLayout | None, steps: int
) -> Route | None:
    """The blocks as they stand, on ``given`` if they fit there, or on the best layout found that they fit."""
    graph, (a, b) = model.graphs[0][0], model.pairs.T
    layout = given if given is not None and (chip.link[given[a], given[b]] >= 0).all() else None
    if free_layout is not None and (layout is None or has_better_parts(chip, free_layout.costs)):
        weights = np.zeros((graph.num_virtual, graph.num_virtual))
        np.add.at(weights, (a, b), graph.items["price"][graph.items["kind"] != BARRIER] + _FREE_EDGE)
        better = embed(weights + weights.T, free_layout.costs, chip, steps, layout)
        layout = layout if better is None else better
    if layout is None:
        return None
    events = np.zeros(graph.size, EVENT)
    events["item"] = np.arange(graph.size)
    events["p"], events["q"] = (layout.take(graph.items[end], mode="clip") for end in "ab")
    return schedule(Pass(events, layout, layout, 0), 1, graph, chip)


def relocated(route: Route, graph: Graph, chip: Chip, costs: np.ndarray, steps: int) -> tuple[Route, float]:
    """The same route on the best part of the chip that has its shape, and what its instructions cost there.

    ``costs`` says what those on each physical qubit would cost on each other one.
    """
    events = copied(route.events)
    a, b = events["p"], events["q"]
    a, b = a[a != b], b[a != b]
    weights = np.zeros(chip.link.shape)
    weights[a, b] = weights[b, a] = route.load[chip.link[a, b]] + _FREE_EDGE
    physicals = np.unique(np.append(a, b)).astype(np.int64)
    better = embed(weights[np.ix_(physicals, physicals)], costs[physicals], chip, steps, physicals)
    if better is None:
        return route, float(costs.trace())
    image = np.zeros(len(weights), dtype=np.int64)
    image[physicals] = better
    events["p"], events["q"] = image[events["p"]], image[events["q"]]
    moved = schedule(Pass(events, image[route.start], image[route.end], 0), 1, graph, chip)
    return moved, float(costs[physicals, better].sum())
