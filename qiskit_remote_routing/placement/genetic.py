"""The paper's genetic algorithm (Algorithm 2), whose loop the memetic search shares."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .assignment import VACANT, Assignment, Cells


@dataclass(frozen=True)
class Breeding:
    """A genetic algorithm's parameters. The defaults are the paper's, which leaves ``elite`` open."""

    population: int = 30
    generations: int = 200
    crossover_rate: float = 0.7
    mutation_rate: float = 0.2
    elite: int = 2


class _Scored(NamedTuple):
    cost: float
    cells: Cells


def plain_search(problem: Assignment, breeding: Breeding, rng: np.random.Generator) -> Cells:
    """The best placement that a random population evolves to."""
    founders = [
        rng.permutation(problem.num_cells)[: problem.num_qubits].astype(np.int32)
        for _ in range(breeding.population)
    ]

    def cross(first: Cells, second: Cells) -> Cells:
        return one_point_crossover(first, second, int(rng.integers(1, problem.num_cells)))

    return evolve(problem, founders, breeding, rng, cross, improve=list)


def evolve(
    problem: Assignment,
    founders: list[Cells],
    breeding: Breeding,
    rng: np.random.Generator,
    cross: Callable[[Cells, Cells], Cells],
    improve: Callable[[list[Cells]], list[Cells]],
) -> Cells:
    """The best placement of any generation. ``improve`` gets the children before they compete."""
    ranked = _ranked(problem, founders, [])
    best = ranked[0]
    for _ in range(breeding.generations):
        if best.cost == 0:
            break
        children = []
        for first, second in _couples(ranked, breeding.population - breeding.elite, rng):
            child = cross(first, second) if rng.random() < breeding.crossover_rate else first
            children.append(_mutated(problem, child, rng) if rng.random() < breeding.mutation_rate else child)
        ranked = _ranked(problem, improve(children), ranked[: breeding.elite])
        if ranked[0].cost < best.cost:
            best = ranked[0]
    return best.cells


def _ranked(problem: Assignment, newcomers: list[Cells], survivors: list[_Scored]) -> list[_Scored]:
    scored = [_Scored(problem.cost(cells), cells) for cells in newcomers]
    return sorted(scored + survivors, key=lambda member: member.cost)


def _couples(ranked: list[_Scored], count: int, rng: np.random.Generator) -> list[tuple[Cells, Cells]]:
    """Parents by roulette wheel. A share of the wheel grows with the lead over the worst placement."""
    lead = ranked[-1].cost - np.array([member.cost for member in ranked])
    share = lead + (lead[0] / len(ranked) or 1.0)
    drawn = rng.choice(len(ranked), size=(count, 2), p=share / share.sum())
    return [(ranked[first].cells, ranked[second].cells) for first, second in drawn]


def one_point_crossover(first: Cells, second: Cells, cut: int) -> Cells:
    """``first`` on the cells before ``cut``, then the missing qubits in their order in ``second``."""
    child = first.copy()
    missing = np.flatnonzero(first >= cut)
    child[missing[np.argsort(second[missing])]] = np.arange(cut, cut + len(missing))
    return child


def _mutated(problem: Assignment, cells: Cells, rng: np.random.Generator) -> Cells:
    """A copy with two qubits exchanged, or one moved to a vacant neighbour, or to any vacant cell."""
    cells = cells.copy()
    qubit, kind = rng.integers(problem.num_qubits), rng.integers(3)
    vacant = problem.occupants(cells) == VACANT
    if kind == 1:
        vacant &= problem.distance[cells[qubit]] == 1
    if kind > 0 and vacant.any():
        cells[qubit] = rng.choice(np.flatnonzero(vacant))
    else:
        other = (qubit + rng.integers(1, problem.num_qubits)) % problem.num_qubits
        cells[qubit], cells[other] = cells[other], cells[qubit]
    return cells
