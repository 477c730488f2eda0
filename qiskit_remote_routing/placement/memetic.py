"""The genetic algorithm with good founders, and with every child annealed."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..core.kernels import run_jobs
from .genetic import Breeding, Scored, cost_of, couples, mutated, rank
from .kernels import anneal
from .problem import VACANT, Cells, Problem
from .seeds import embedded, greedy, regrown, spectral

MEMETIC_BREEDING = Breeding(population=6, generations=6, elite=2)

# By optimization level: annealing steps for one child, for each squared qubit, and at most.
_STEPS_PER_PAIR = (25, 25, 40, 80)
_MOST_PARTNER_VISITS = (4_000_000, 4_000_000, 6_000_000, 12_000_000)
_GROWTH_TRIALS = 8

# Temperatures, in units of the typical force on a qubit.
_FOUNDER_HEAT = (0.3, 2.0)
_CHILD_HEAT = (0.25, 0.8)
_COLD = 0.06
MODE=0


def memetic_search(problem: Problem, breeding: Breeding, level: int, rng: np.random.Generator) -> Cells:
    """The best placement found, which is never worse than the greedy one."""
    if (perfect := embedded(problem)) is not None:
        return perfect
    annealer = _Annealer(problem, level, rng)
    ranked = annealer.improve(_founders(problem, breeding.population, rng), _FOUNDER_HEAT)
    best = ranked[0]
    for _ in range(breeding.generations):
        if best[0] == 0:
            break
        children = []
        for first, second in couples(ranked, breeding.population - breeding.elite, rng):
            if rng.random() < breeding.crossover_rate:
                first = _region_crossover(problem, first, second, rng)
            children.append(mutated(problem, first, rng) if rng.random() < breeding.mutation_rate else first)
        ranked = sorted(annealer.improve(children, _CHILD_HEAT) + (ranked if MODE&1 else ranked[: breeding.elite]), key=cost_of)[:breeding.population]
        best = min(best, ranked[0], key=cost_of)
    return best[1]


def _founders(problem: Problem, count: int, rng: np.random.Generator) -> list[Cells]:
    founders = [greedy(problem), spectral(problem, rng)]
    while len(founders) < count:
        trials = (regrown(problem, problem.unplaced(), rng) for _ in range(_GROWTH_TRIALS))
        founders.append(min(trials, key=problem.cost))
    return founders


def _region_crossover(problem: Problem, first: Cells, second: Cells, rng: np.random.Generator) -> Cells:
    """``first`` round a random qubit, ``second`` elsewhere if it fits, and the rest grown back."""
    from_centre = problem.distance[rng.choice(first), first]
    inside = from_centre <= rng.choice(from_centre)
    child = np.where(inside, first, VACANT).astype(np.int32)
    fits = ~inside & (problem.occupants(child)[second] == VACANT)
    if MODE&2:
        fits &= problem.distance[first,second]<=2
    child[fits] = second[fits]
    return regrown(problem, child, rng)


class _Annealer:
    """Anneals placements on threads, with an effort and temperatures that suit the problem."""

    def __init__(self, problem: Problem, level: int, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        visits_per_step = 2 * len(problem.partner) / problem.num_qubits + 16
        most_steps = int(_MOST_PARTNER_VISITS[level] / visits_per_step)*3
        self._steps = min(_STEPS_PER_PAIR[level] * problem.num_qubits**2, most_steps)
        self._force = float(np.sqrt(np.add.reduceat(problem.weight**2, problem.first_partner[:-1])).mean())
        self._stop = np.zeros(1, dtype=np.bool_)

    def improve(self, population: list[Cells], heat: tuple[float, float]) -> list[Scored]:
        """Anneal each placement from its own temperature within ``heat``, and rank the results."""
        temperatures = self._rng.permutation(np.geomspace(*heat, len(population))) * self._force
        seeds = self._rng.integers(1 << 62, size=len(population))
        jobs = list(zip(population, temperatures.tolist(), seeds.tolist(), strict=True))
        return rank(self._problem, run_jobs(self._anneal, jobs, cancel=lambda: self._stop.fill(True)))

    def _anneal(self, job: tuple[Cells, float, int]) -> Cells:
        start, hot, seed = job
        problem, best, cold = self._problem, start.copy(), _COLD * self._force
        anneal(problem, start.copy(), problem.occupants(start), best, self._steps, hot, cold, seed, self._stop)
        return best
