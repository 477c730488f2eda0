"""Placing a weighted interaction graph, whatever its nodes stand for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from qiskit.transpiler import CouplingMap, Target, TranspilerError

from ..device.device import Device, Pair
from .placer import Search

_HEAVIEST = 1e100

Interactions = Mapping[Any, float] | Iterable[Sequence[Any]]


class Placement(NamedTuple):
    """The physical qubit of each node, and the nearest-neighbour cost."""

    positions: dict[Hashable, int]
    nnc: float


def place_graph(
    interactions: Interactions,
    coupling_map: CouplingMap | Target,
    *,
    method: str = "memetic",
    optimization_level: int = 2,
    seed: int | None = None,
    population: int | None = None,
    generations: int | None = None,
    crossover_rate: float | None = None,
    mutation_rate: float | None = None,
    elite: int | None = None,
) -> Placement:
    """Put the nodes of a graph (qubits, qutrits, anything) on a device, at the least cost found.

    The cost is 4 times the weight times the cells between two nodes, summed over the interactions.
    ``method`` may also be ``"greedy"``; otherwise the options are those of ``HexGALayout``.

    Args:
        interactions: ``{(a, b): weight}``, or a list of ``(a, b, weight)``, or of ``(a, b)`` with weight 1.
            Nodes are any hashable values. Repeats add up, in either order.
        coupling_map: the device.

    Returns:
        The named tuple ``(positions, nnc)``, where ``positions[node]`` is a physical qubit.

    Raises:
        TranspilerError: for a bad interaction or option, or if the graph does not fit the device.
    """
    search = Search.checked(
        method, optimization_level, seed, population, generations, crossover_rate, mutation_rate, elite
    )
    nodes, weights = read_graph(interactions)
    device = Device.read(coupling_map)
    if device is None:
        raise TranspilerError(
            "There is no coupling map to place on. Give one, such as hex_coupling_map(4, 5)."
        )
    physical, cost = search.place(len(nodes), weights, device)
    return Placement(dict(zip(nodes, physical, strict=True)), cost)


def read_graph(interactions: Interactions) -> tuple[list[Hashable], dict[Pair, float]]:
    """The nodes in order of appearance, and the positive summed weights between their indices."""
    if not isinstance(interactions, Iterable):
        raise TranspilerError(
            f"Expected interactions, not {type(interactions).__name__}. Give (a, b) pairs or a dict of them."
        )
    if isinstance(interactions, np.ndarray):
        raise TranspilerError(
            "An array could be a matrix of weights or a list of interactions. "
            "Give {(a, b): weight}, or array.tolist() if each row is an interaction."
        )
    index: dict[Hashable, int] = {}
    weights: dict[Pair, float] = defaultdict(int)
    for entry in interactions:
        try:
            a, b, weight = _triple(entry, interactions)
            first, second = sorted(index.setdefault(node, len(index)) for node in (a, b))
        except (TypeError, ValueError):
            raise TranspilerError(
                f"Invalid interaction {entry!r}. Give two hashable nodes, and optionally a weight."
            ) from None
        if first == second:
            raise TranspilerError(f"Node {a!r} interacts with itself. Leave out operations on one node.")
        if not isinstance(weight, Real) or weight < 0 or not weight <= _HEAVIEST:
            raise TranspilerError(
                f"Invalid weight {weight!r} on {(a, b)!r}. Give a number from 0 to {_HEAVIEST}."
            )
        if weight:
            weights[first, second] += int(weight) if isinstance(weight, Integral) else float(weight)
    return list(index), weights


def _triple(entry: Sequence[Any], interactions: Interactions) -> Sequence[Any]:
    if isinstance(entry, str | bytes):
        raise TypeError
    if isinstance(interactions, Mapping):
        return (*entry, interactions[entry])
    return (*entry, 1) if len(entry) == 2 else entry
