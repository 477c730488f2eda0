"""The genetic algorithm with good founders, and with every child annealed."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ..jit.threads import run_jobs
from .assignment import VACANT, Assignment, Cells
from .genetic import Breeding, evolve
from .grow_and_anneal import anneal
from .seeds import embedded, greedy, regrown, spectral
from .tuning import TUNING

MEMETIC_BREEDING = Breeding(population=8, generations=6, elite=4)


def memetic_search(problem: Assignment, breeding: Breeding, level: int, rng: np.random.Generator) -> Cells:
    """The best placement found, which is never worse than the greedy one."""
    if (perfect := embedded(problem)) is not None:
        return perfect
    breeder = _Breeder(problem, TUNING.efforts[level], rng)
    founders = [greedy(problem), spectral(problem, rng)]
    founders += [breeder.founder() for _ in range(breeding.population - len(founders))]
    founders = breeder.improve(founders, TUNING.founder_heat)
    return evolve(
        problem, founders, breeding, rng, breeder.cross, partial(breeder.improve, heat=TUNING.child_heat)
    )


class _Breeder:
    """Makes and anneals placements, with an effort and temperatures that suit the problem."""

    def __init__(self, problem: Assignment, effort: float, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        size, entries = problem.num_qubits, len(problem.partner)
        visits_per_step = 2 * entries / size + TUNING.visits_overhead
        affordable = TUNING.annealing_visits * max(1, size / TUNING.large) / visits_per_step
        self._steps = int(effort * min(TUNING.steps_per_squared_qubit * size**2, affordable))
        self._trials = min(
            TUNING.most_growth_trials, 1 + TUNING.growth_visits // (entries * problem.num_cells)
        )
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
        anneal(
            problem, start.copy(), problem.occupants(start), best, self._steps, hot, cold, seed, self._stop
        )
        return best
