"""Networks for a whole circuit: narrow runs from several layouts, then wider ones from the best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from ..cost.objective import Objective
from ..gates.table import Indices, Mask
from ..jit.threads import run_jobs
from .emitting.emission import Network
from .reading.lowering import Rotations
from .regions import Wiring, region_of
from .run import Run, split_at_fences
from .search.columns import Settings
from .search.steiner import Region
from .search.timing import advance
from .tuning import MoveTuning, Weights
from .unsigned import without_local_cliffords

_WIDEST = 1024
_MOST_MOVES = 2**30  # Stands for no limit.
_MOST_STATES = 6_000_000  # Width times gates, which bounds the memory of a run.


class Place(NamedTuple):
    region: Region
    physical: Indices
    """The device's qubit for each of the region's."""
    start: Indices
    """The wire of each of the circuit's qubits. Those outside the region have the last."""


class Trial(NamedTuple):
    place: Place
    weights: Weights
    network: Network
    moves: int
    cost: float
    depth: int
    value: float
    searched: bool


class Trials:
    """Finds networks for ``circuit``, whose qubits ``active`` are the ones that a region holds."""

    def __init__(
        self,
        circuit: Rotations,
        active: Indices,
        wiring: Wiring,
        may_run: Mask,
        objective: Objective,
        tuning: MoveTuning,
        rng: np.random.Generator,
    ) -> None:
        self._active, self._wiring, self._may_run, self._coupled = active, wiring, may_run, circuit.coupled
        self._objective, self._tuning, self._rng, self._size = objective, tuning, rng, len(circuit.qubits)
        gates = without_local_cliffords(circuit.gates)
        self._parts = split_at_fences(gates, self._size)
        self._usage = np.zeros((self._size, self._size))
        np.add.at(self._usage, (gates["a"], gates["b"]), gates["q"] > 0)
        self._usage = (self._usage + self._usage.T)[np.ix_(active, active)]
        self._cancelled = np.zeros(1, bool)
        depth_price = tuning.weights.depth_price * objective.depth_exponent**tuning.depth_power
        self._weights = tuning.weights._replace(depth_price=depth_price)
        self.trials: list[Trial] = []
        """The best first."""

    def probe(self, layouts: Sequence[Indices], most_moves: float) -> None:
        """A narrow run from each layout, which puts the active qubits on connected ones."""
        tries = [(self._place(layout), self._weights) for layout in layouts]
        self._run(tries, self._tuning.narrow, round(min(most_moves, _MOST_MOVES)))

    @property
    def floor(self) -> float:
        """The least value to which the best run so far may yet come."""
        hope = min((one.hope for one in self._tuning.rounds), default=1.0)
        return self._objective.value(self.trials[0].cost, self.trials[0].depth, hope)

    def widen(self, budget: float, rival_count: float, to_beat: float) -> Trial | None:
        """The best of further runs, or None once none can reach a value. The widths add up to a ``budget``.

        That grows with the lead over a rival's count, and shrinks for a long circuit.
        """
        tuning, moves = self._tuning, max(self.trials[0].moves, 1)
        share = min(rival_count / moves, tuning.most_lead) ** 2 / math.sqrt(1 + moves / tuning.long)
        states = budget * max(share, tuning.least_share)
        for count, share, hope in tuning.rounds:
            best = self.trials[0]
            if self._objective.value(best.cost, best.depth, hope) > to_beat:
                return None
            width = min(share * states / max(count, 1), _MOST_STATES / (len(best.network.gates) + 1), _WIDEST)
            if count and best.searched:
                parents = islice(cycle(self.trials[: (count + 2) // 3]), count)
                tries = [(one.place, self._varied(one.weights)) for one in parents]
                self._run(tries, max(int(width), 1), round(tuning.later_allowance * best.moves) + 10)
        return self.trials[0]

    def _place(self, layout: Indices) -> Place:
        region, order = region_of(self._wiring, layout, self._usage)
        passive = np.setdiff1d(np.arange(self._size), self._active)
        return Place(region, layout[order], np.argsort(np.append(self._active[order], passive)))

    def _varied(self, weights: Weights) -> Weights:
        spreads = self._tuning.spreads
        draws = self._rng.uniform(-1, 1, len(spreads))
        factors = dict(zip(spreads._fields, np.power(spreads, draws).tolist(), strict=True))
        decay = weights.decay ** factors.pop("decay")
        return weights._replace(
            decay=decay, **{name: getattr(weights, name) * by for name, by in factors.items()}
        )

    def _run(self, tries: list[tuple[Place, Weights]], width: int, most_moves: int) -> None:
        layer_price = self._objective.depth_exponent * (
            self.trials[0].moves / max(self.trials[0].depth, 1) if self.trials else 2.0
        )

        def work(attempt: tuple[Place, Weights]) -> Trial | None:
            place, weights = attempt
            settings = Settings.of(weights, len(place.physical), width)
            run = Run(place.region, settings, self._may_run, self._coupled, layer_price, self._cancelled)
            gates, searched = run.route(self._parts, place.start, most_moves)
            if gates is None:
                return None
            clocks = np.zeros(self._size, np.int32)
            moves = gates.compress(gates["q"] > 0)
            couplers = self._wiring.among(place.physical)
            advance(moves, clocks)
            cost = couplers.cost_of(moves)
            depth = int(clocks.max())
            value = self._objective.value(cost, depth)
            return Trial(
                place, weights, Network(gates, place.start), len(moves), cost, depth, value, searched
            )

        self.trials += filter(None, run_jobs(work, tries, lambda: self._cancelled.fill(True)))
        self.trials.sort(key=lambda one: one.value)
