"""Networks for a whole circuit: narrow runs from several layouts, then wider ones from the best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from ..cost.objective import Objective
from ..gates.table import Indices, Mask
from ..jit.threads import run_jobs
from .emitting.emission import Network
from .ordering import SAMPLE, ordered
from .paulis import paulis_of
from .reading.lowering import Rotations
from .reading.tableau import Form, push_cliffords
from .regions import Wiring, region_of
from .run import Ending, Run, split_at_fences
from .search.columns import Settings
from .search.segment import Couplers
from .search.steiner import Region
from .tuning import MoveTuning, Weights
from .unsigned import without_local_cliffords

_WIDEST = 1024  # Bounds the memory of a beam's states.
_BRIEF_COLUMNS = 1_000_000  # Moves times width times qubits.
_MOST_MOVES = 2**30  # Stands for no limit.
_MOST_STATES = 6_000_000  # Width times gates, which bounds the memory of a run.


class Place(NamedTuple):
    region: Region
    physical: Indices
    """The device's qubit for each of the region's."""
    start: Indices
    """The wire of each of the circuit's qubits. Those outside the region have the last."""
    couplers: Couplers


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
        ending: Ending | None = None,
    ) -> None:
        self._active, self._wiring, self._may_run, self._coupled = active, wiring, may_run, circuit.coupled
        self._objective, self._tuning, self._rng, self._size = objective, tuning, rng, len(circuit.qubits)
        gates = without_local_cliffords(circuit.gates)
        self._parts, self._gates, self._ending = split_at_fences(gates, self._size), gates, ending
        if ending is not None:
            # The one-qubit Cliffords that were dropped at the end rename each qubit's Paulis.
            same = (circuit.form.closing[:, :, None, :-1] == self._form.closing[:, None, :, :-1]).all(axis=3)
            self._ending = ending._replace(needed=(same & ending.needed[:, :, None]).any(axis=1))
        self._usage = np.zeros((self._size, self._size))
        np.add.at(self._usage, (gates["a"], gates["b"]), gates["q"] > 0)
        self._usage = (self._usage + self._usage.T)[active[:, None], active]
        self._cancelled = np.zeros(1, bool)
        depth_price = tuning.weights.depth_price * objective.depth_exponent**tuning.depth_power
        self._weights = tuning.weights._replace(depth_price=depth_price)
        self.trials: list[Trial] = []
        """The best first."""

    def probe(self, layouts: Sequence[Indices], most_moves: float, to_order: Sequence[Indices] = ()) -> None:
        """A narrow run from each layout, which puts the active qubits on connected ones.

        On each of ``to_order``, the qubits first change places to suit the circuit's strings.
        """
        places = [self._place(layout) for layout in layouts]
        if to_order:
            supports = self._supports
            seeded = [(self._place(layout), int(self._rng.integers(2**30))) for layout in to_order]
            places += run_jobs(lambda job: self._ordered(supports, *job), seeded, are_brief=True)
        tries = [(place, self._weights) for place in places]
        if far := self._tuning.far_decay:
            tries += [(place, self._weights._replace(decay=far, lookahead=2)) for place in places]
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
        states *= tuning.trees_share if self.trials[0].place.region.has_trees else 1.0
        for count, share, hope in tuning.rounds:
            best = self.trials[0]
            if self._objective.value(best.cost, best.depth, hope) > to_beat:
                return None
            width = min(share * states / max(count, 1), _MOST_STATES / (len(best.network.gates) + 1), _WIDEST)
            if count and best.searched:
                parents = islice(cycle(self.trials[: math.ceil(count / tuning.offspring)]), count)
                tries = [(one.place, self._varied(one.weights)) for one in parents]
                self._run(tries, max(int(width), 1), tuning.later_limit(best.moves))
        return self.trials[0]

    def _place(self, layout: Indices) -> Place:
        region, order = region_of(self._wiring, layout, self._usage)
        start = np.full(self._size, -1)
        start[self._active[order]] = np.arange(len(order))
        start[start < 0] = np.arange(len(order), self._size)
        return Place(region, layout[order], start, self._wiring.among(layout[order]))

    def _ordered(self, supports: Mask, place: Place, seed: int) -> Place:
        order, size = np.argsort(place.start), len(place.physical)
        holder = np.searchsorted(self._active, order[:size])
        holder = ordered(supports, place.region.qubits["parent"], holder, seed)
        order[:size] = self._active[holder]
        return place._replace(start=np.argsort(order))

    @cached_property
    def _form(self) -> Form:
        return push_cliffords(self._gates, self._size)

    @cached_property
    def _supports(self) -> Mask:
        """On the active qubits, those of a sample of the strings and of the changes from each to the next."""
        axes, _, closing = self._form
        last = closing[self._active]
        last = last[:, :2] if self._ending is None else last[self._ending.needed[self._active]]
        every = np.concatenate([axes, axes[1:] ^ axes[:-1], last.reshape(-1, axes.shape[1])])
        sample = every[np.linspace(0, len(every) - 1, min(len(every), SAMPLE)).astype(int)]
        return paulis_of(sample, self._size)[:, self._active] > 0

    def _varied(self, weights: Weights) -> Weights:
        spreads = self._tuning.spreads
        draws = self._rng.uniform(-1, 1, len(spreads))
        factors = dict(zip(spreads._fields, np.power(spreads, draws).tolist(), strict=True))
        decay = weights.decay ** factors.pop("decay")
        scaled = {name: getattr(weights, name) * factor for name, factor in factors.items()}
        return weights._replace(decay=decay, **scaled)

    def _run(self, tries: list[tuple[Place, Weights]], width: int, most_moves: int) -> None:
        best = self.trials[0] if self.trials else None
        moves_per_layer = best.moves / max(best.depth, 1) if best else self._tuning.moves_per_layer
        layer_price, cancelled = self._objective.depth_exponent * moves_per_layer, self._cancelled

        def work(attempt: tuple[Place, Weights]) -> Trial | None:
            place, weights = attempt
            region, settings = place.region, Settings.of(weights, len(place.physical), width)
            run = Run(region, settings, self._may_run, self._coupled, layer_price, cancelled, self._ending)
            if (gates := run.route(self._parts, place.start, most_moves)) is None:
                return None
            network = Network(gates, place.start)
            cost, depth = network.size_on(place.couplers)
            value = self._objective.value(cost, depth)
            return Trial(place, weights, network, network.moves, cost, depth, value, run.searched)

        are_brief = most_moves * width * self._size <= _BRIEF_COLUMNS
        self.trials += filter(None, run_jobs(work, tries, lambda: cancelled.fill(True), are_brief))
        self.trials.sort(key=lambda one: one.value)
