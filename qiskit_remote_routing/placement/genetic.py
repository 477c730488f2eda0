"""The paper's genetic algorithm (Algorithm 2), and the memetic one: good founders and annealed children."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..jit.threads import run_jobs
from .assignment import VACANT, Assignment, Cells
from .grow_and_anneal import anneal
from .seeds import embedded, greedy, regrown, spectral
from .tuning import TUNING


@dataclass(frozen=True)
class Breeding:
    """A genetic algorithm's parameters. The defaults are the paper's, which leaves ``elite`` open."""

    population: int = 30
    generations: int = 200
    crossover_rate: float = 0.7
    mutation_rate: float = 0.2
    elite: int = 2


MEMETIC_BREEDING = Breeding(population=8, generations=6, elite=4)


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

    return _evolve(problem, founders, breeding, rng, cross, improve=list)


def _evolve(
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


def memetic_search(problem: Assignment, breeding: Breeding, level: int, rng: np.random.Generator) -> Cells:
    """The best placement found, which is never worse than the greedy one."""
    if (perfect := embedded(problem)) is not None:
        return perfect
    breeder = _Breeder(problem, TUNING.efforts[level], rng)
    founders = [greedy(problem), spectral(problem, rng)]
    founders += [breeder.founder() for _ in range(breeding.population - len(founders))]
    founders = breeder.improve(founders, TUNING.founder_heat)
    improve = partial(breeder.improve, heat=TUNING.child_heat)
    return _evolve(problem, founders, breeding, rng, breeder.cross, improve)


class _Breeder:
    """Makes and anneals placements, with an effort and temperatures that suit the problem."""

    def __init__(self, problem: Assignment, effort: float, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        size, entries = problem.num_qubits, len(problem.partner)
        visits_per_step = 2 * entries / size + TUNING.visits_overhead
        affordable = TUNING.annealing_visits * max(1, size / TUNING.large) / visits_per_step
        self._steps = int(effort * min(TUNING.steps_per_squared_qubit * size**2, affordable))
        visits_per_trial = entries * problem.num_cells
        self._trials = min(TUNING.most_growth_trials, 1 + TUNING.growth_visits // visits_per_trial)
        self._force = float(np.sqrt(np.add.reduceat(problem.weight**2, problem.first_partner[:-1])).mean())
        self._stop = np.zeros(1, dtype=np.bool_)

    def founder(self) -> Cells:
        return self._best_grown(self._problem.unplaced, unlike=[])

    def cross(self, first: Cells, second: Cells) -> Cells:
        """``first`` round a random qubit, ``second`` elsewhere if it fits, and the rest grown back."""

        def inheritance() -> Cells:
            from_centre = self._problem.distance[first[self._rng.integers(len(first))], first]
            inside = from_centre <= from_centre[self._rng.integers(len(first))]
            child = np.where(inside, first, VACANT)
            fits = ~inside & (self._problem.occupants(child)[second] == VACANT)
            return np.where(fits, second, child)

        return self._best_grown(inheritance, unlike=[first, second])

    def improve(self, population: list[Cells], heat: tuple[float, float]) -> list[Cells]:
        """Anneal each placement from its own temperature within ``heat``, on threads."""
        temperatures = self._rng.permutation(np.geomspace(*heat, len(population))) * self._force
        seeds = self._rng.integers(1 << 62, size=len(population))
        jobs = list(zip(population, temperatures.tolist(), seeds.tolist(), strict=True))
        return run_jobs(self._anneal, jobs, cancel=lambda: self._stop.fill(True))

    def _best_grown(self, start: Callable[[], Cells], unlike: list[Cells]) -> Cells:
        trials = [regrown(self._problem, start(), self._rng) for _ in range(self._trials)]
        novel = [cells for cells in trials if all((cells != known).any() for known in unlike)]
        return min(novel or trials, key=self._problem.cost)

    def _anneal(self, job: tuple[Cells, float, int]) -> Cells:
        start, hot, seed = job
        problem, best, cold = self._problem, start.copy(), TUNING.cold * self._force
        cells, occupant = start.copy(), problem.occupants(start)
        anneal(problem, cells, occupant, best, self._steps, hot, cold, seed, self._stop)
        return best
