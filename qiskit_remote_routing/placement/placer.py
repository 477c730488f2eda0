"""Choosing a search, checking its options, and running it on each island of a device."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from qiskit.transpiler import TranspilerError

from ..arguments import require_choice, require_seed
from ..device.device import Device, Pair
from ..device.islands import Share, share_islands
from .assignment import CNOTS_PER_CELL, Assignment, Cells
from .calibration import Losses, calibrated
from .genetic import MEMETIC_BREEDING, Breeding, memetic_search, plain_search
from .seeds import greedy

GENETIC_METHODS = ("memetic", "plain")
METHODS = (*GENETIC_METHODS, "greedy")
_LARGEST_POPULATION = 100_000


@dataclass(frozen=True)
class Search:
    """A method with its checked options."""

    method: str
    level: int
    seed: int | None
    breeding: Breeding

    @staticmethod
    def checked(method: str, level: int = 2, seed: int | None = None, *breeding: float | None) -> Search:
        """``breeding`` has the fields of ``Breeding`` in order, where None means the method's default."""
        require_choice("method", method, METHODS)
        require_choice("optimization_level", level, range(4))
        require_seed(seed)
        named = zip((field.name for field in fields(Breeding)), breeding, strict=False)
        given: dict[str, Any] = {name: value for name, value in named if value is not None}
        if method == "greedy" and given:
            raise TranspilerError(f"The greedy method takes no {', '.join(given)}. Choose a genetic one.")
        chosen = replace(MEMETIC_BREEDING if method == "memetic" else Breeding(), **given)
        _require_count("population", chosen.population, 2)
        if chosen.population > _LARGEST_POPULATION:
            raise TranspilerError(
                f"A population of {chosen.population} takes too much memory. "
                f"Give at most {_LARGEST_POPULATION:,}."
            )
        _require_count("generations", chosen.generations, 0)
        if "elite" not in given:
            chosen = replace(chosen, elite=min(chosen.elite, chosen.population - 1))
        _require_count("elite", chosen.elite, 0)
        if chosen.elite >= chosen.population:
            raise TranspilerError(
                f"An elite of {chosen.elite} leaves no children in a population of {chosen.population}. "
                "Lower elite or raise population."
            )
        _require_rate("crossover_rate", chosen.crossover_rate)
        _require_rate("mutation_rate", chosen.mutation_rate)
        return Search(method, int(level), seed, chosen)

    def place(
        self, num_qubits: int, weights: Mapping[Pair, float], device: Device, losses: Losses | None = None
    ) -> tuple[list[int], float]:
        """Each qubit's physical qubit, and the cost. ``weights`` are positive, on pairs ``a < b``."""
        weights = dict(sorted(weights.items()))
        rng = np.random.default_rng(self.seed)
        usable, shares = share_islands(num_qubits, weights, device)
        placed: dict[int, int] = {}
        for share in shares:
            placed |= self._place_share(share, weights, usable, rng)
        losses = np.zeros((num_qubits, device.num_qubits)) if losses is None else losses
        physical = calibrated([placed[qubit] for qubit in range(num_qubits)], weights, losses, usable)
        return physical, nearest_neighbour_cost(physical, weights, usable)

    def _place_share(
        self, share: Share, weights: Mapping[Pair, float], device: Device, rng: np.random.Generator
    ) -> dict[int, int]:
        active = sorted({qubit for pair in weights for qubit in pair}.intersection(share.virtual))
        physical = {}
        if active:
            index = {qubit: k for k, qubit in enumerate(active)}
            local = {(index[a], index[b]): weight for (a, b), weight in weights.items() if a in index}
            distance = device.distance[np.ix_(share.physical, share.physical)]
            cells = self._solve(Assignment.build(len(active), local, distance), rng)
            physical = {qubit: share.physical[cell] for qubit, cell in zip(active, cells, strict=True)}
        vacant = set(share.physical) - set(physical.values())
        spare = sorted(vacant, key=lambda q: (device.readout_error[q], q))
        idle = [qubit for qubit in share.virtual if qubit not in physical]
        return physical | dict(zip(idle, spare, strict=False))

    def _solve(self, problem: Assignment, rng: np.random.Generator) -> Cells:
        if self.method == "greedy":
            return greedy(problem)
        if self.method == "plain":
            return plain_search(problem, self.breeding, rng)
        return memetic_search(problem, self.breeding, self.level, rng)


def nearest_neighbour_cost(physical: list[int], weights: Mapping[Pair, float], device: Device) -> float:
    between = sum(w * int(device.distance[physical[a], physical[b]] - 1) for (a, b), w in weights.items())
    return CNOTS_PER_CELL * between


def _require_count(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise TranspilerError(f"Invalid {name} {value!r}. Give an integer of at least {least}.")


def _require_rate(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise TranspilerError(f"Invalid {name} {value!r}. Give a probability from 0 to 1.")
