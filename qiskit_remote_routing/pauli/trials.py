"""Networks for a whole circuit: narrow runs from several layouts, then wider ones from the best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from ..gates.runs import opens, previous, wire_order
from ..gates.table import Indices, Mask
from ..jit.threads import run_jobs
from .emitting.emission import Network
from .reading.lowering import Rotations
from .regions import Wiring, region_of
from .run import Run, split_at_fences
from .search.segment import Couplers
from .search.steiner import Region
from .search.timing import advance
from .tuning import Knobs
from .unsigned import without_local_cliffords

_KNOBS = Knobs(
    decay=0.94,
    blocked=0.48,
    crowding=0.1,
    offset=1.2,
    string_price=2.85,
    finishing=0.27,
    nearest=0.5,
    urgency=0.06,
    pull=0.07,
    closing=0.17,
    depth_price=0.52,
    softness=1.6,
    patience=0.45,
)
_STRAYS = {
    "pull": 2.5,
    "nearest": 1.6,
    "blocked": 1.4,
    "depth_price": 1.4,
    "patience": 1.5,
    "string_price": 1.4,
}
"""How far a trial's knobs may be from its parent's, as factors."""
_NARROW = 2
_WIDEST = 1024
_ROUNDS = ((4, 0.4, 0.6), (2, 0.6, 0.8), (0, 0.0, 0.86))
"""Each later round's trials, its share of the states, and the least that count and depth may yet shrink to.

The last stands for the windows that follow.
"""
_MOST_STATES = 6_000_000  # Width times gates, which bounds the memory of a run.


class Place(NamedTuple):
    region: Region
    physical: Indices
    """The device's qubit for each of the region's."""
    start: Indices
    """The wire of each of the circuit's qubits. Those outside the region have the last."""


class Trial(NamedTuple):
    place: Place
    knobs: Knobs
    network: Network
    moves: int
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
        coupled: Mask,
        depth_exponent: float,
        rng: np.random.Generator,
    ) -> None:
        self._active, self._wiring, self._may_run, self._coupled = active, wiring, may_run, coupled
        self._exponent, self._rng, self._size = depth_exponent, rng, len(circuit.qubits)
        gates = without_local_cliffords(circuit.gates)
        self._parts = split_at_fences(gates, self._size)
        self._usage = np.zeros((self._size, self._size))
        np.add.at(self._usage, (gates["a"], gates["b"]), gates["q"] > 0)
        self._usage = (self._usage + self._usage.T)[np.ix_(active, active)]
        self._cancelled = np.zeros(1, bool)
        self._knobs = _KNOBS._replace(depth_price=_KNOBS.depth_price * depth_exponent**0.7)
        self.trials: list[Trial] = []
        """The best first."""

    def probe(self, layouts: Sequence[Indices], most_moves: int) -> None:
        """A narrow run from each layout, which puts the active qubits on connected ones."""
        self._run([(self._place(layout), self._knobs) for layout in layouts], _NARROW, most_moves)

    def widen(self, states: float, to_beat: float) -> None:
        """Further runs, with that many states in all. Drops every trial once none can reach ``to_beat``."""
        for count, share, hope in _ROUNDS:
            best = self.trials[0]
            if best.value + (1 + self._exponent) * math.log(hope) > to_beat:
                self.trials = []
                return
            width = int(
                min(share * states / max(count, 1), _MOST_STATES / (len(best.network.gates) + 1), _WIDEST)
            )
            if count and best.searched:
                parents = islice(cycle(self.trials[: (count + 2) // 3]), count)
                tries = [(one.place, self._varied(one.knobs)) for one in parents]
                self._run(tries, max(width, 1), round(1.2 * best.moves) + 10)

    def _place(self, layout: Indices) -> Place:
        region, order = region_of(self._wiring, layout, self._usage)
        passive = np.setdiff1d(np.arange(self._size), self._active)
        return Place(region, layout[order], np.argsort(np.append(self._active[order], passive)))

    def _varied(self, knobs: Knobs) -> Knobs:
        strays = self._rng.uniform(-1, 1, len(_STRAYS) + 1).tolist()
        changes = {
            name: getattr(knobs, name) * factor**stray
            for (name, factor), stray in zip(_STRAYS.items(), strays, strict=False)
        }
        return knobs._replace(decay=knobs.decay ** (1.6 ** strays[-1]), **changes)

    def _run(self, tries: list[tuple[Place, Knobs]], width: int, most_moves: int) -> None:
        layer_price = self._exponent * (
            self.trials[0].moves / max(self.trials[0].depth, 1) if self.trials else 2.0
        )

        def work(attempt: tuple[Place, Knobs]) -> Trial | None:
            place, knobs = attempt
            settings = knobs.settings(len(place.physical), width)
            run = Run(place.region, settings, self._may_run, self._coupled, layer_price, self._cancelled)
            gates, searched = run.route(self._parts, place.start, most_moves)
            if gates is None:
                return None
            clocks = np.zeros(self._size, np.int32)
            moves = gates.compress(gates["q"] > 0)
            couplers = self._wiring.among(place.physical)
            advance(moves, clocks)
            cost = _cost(moves, couplers)
            depth = int(clocks.max())
            value = math.log(cost + 1e-3) + self._exponent * math.log(depth + 1e-3)
            return Trial(place, knobs, Network(gates, place.start), len(moves), depth, value, searched)

        self.trials += filter(None, run_jobs(work, tries, lambda: self._cancelled.fill(True)))
        self.trials.sort(key=lambda one: one.value)


def _cost(moves: np.ndarray, couplers: Couplers) -> float:
    """The price of gates on two qubits."""
    wires = np.column_stack([moves["a"], moves["b"]]).ravel()
    order, earlier = wire_order(wires), np.empty(len(wires), np.intp)
    earlier[order] = np.where(opens(wires[order]), -1, previous(order) >> 1)
    goes_on = (earlier[::2] == earlier[1::2]) & (earlier[::2] >= 0)
    kinds = np.where(moves["term"] >= 0, 1, goes_on * (2 + goes_on[earlier[::2]]))
    return float(np.array(couplers)[kinds, moves["a"], moves["b"]].sum(dtype=float))
