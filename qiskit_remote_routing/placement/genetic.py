"""The paper's genetic algorithm (Algorithm 2), whose selection and mutation the memetic search shares."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .problem import VACANT, Cells, Problem


@dataclass(frozen=True)
class Breeding:
    """A genetic algorithm's parameters. The defaults are the paper's, which leaves ``elite`` open."""

    population: int = 30
    generations: int = 200
    crossover_rate: float = 0.7
    mutation_rate: float = 0.2
    elite: int = 2


def plain_search(problem: Problem, breeding: Breeding, rng: np.random.Generator) -> Cells:
    """The best placement that a random population evolves to."""
    population = [
        rng.permutation(problem.num_cells)[: problem.num_qubits].astype(np.int32)
        for _ in range(breeding.population)
    ]
    ranked = rank(problem, population)
    best = ranked[0]
    for _ in range(breeding.generations):
        if best[0] == 0:
            break
        children = []
        for first, second in couples(ranked, breeding.population - breeding.elite, rng):
            if rng.random() < breeding.crossover_rate:
                first = one_point_crossover(first, second, int(rng.integers(1, problem.num_cells)))
            children.append(mutated(problem, first, rng) if rng.random() < breeding.mutation_rate else first)
        ranked = sorted(ranked[: breeding.elite] + rank(problem, children), key=cost_of)
        best = min(best, ranked[0], key=cost_of)
    return best[1]


Scored = tuple[float, Cells]


def cost_of(scored: Scored) -> float:
    return scored[0]


def rank(problem: Problem, population: list[Cells]) -> list[Scored]:
    """Each placement with its cost, cheapest first. Ties keep their order."""
    return sorted(((problem.cost(cells), cells) for cells in population), key=cost_of)


def couples(ranked: list[Scored], count: int, rng: np.random.Generator) -> Iterator[tuple[Cells, Cells]]:
    """Parents by roulette wheel. A share of the wheel grows with the lead over the worst placement."""
    lead = ranked[-1][0] - np.array([cost for cost, _ in ranked])
    share = lead + (lead[0] / len(ranked) or 1.0)
    for first, second in rng.choice(len(ranked), size=(count, 2), p=share / share.sum()):
        yield ranked[first][1], ranked[second][1]


def one_point_crossover(first: Cells, second: Cells, cut: int) -> Cells:
    """``first`` on the cells before ``cut``, then the missing qubits in the order that ``second`` has them."""
    child = first.copy()
    missing = np.flatnonzero(first >= cut)
    child[missing[np.argsort(second[missing])]] = np.arange(cut, cut + len(missing))
    return child


def mutated(problem: Problem, cells: Cells, rng: np.random.Generator) -> Cells:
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
