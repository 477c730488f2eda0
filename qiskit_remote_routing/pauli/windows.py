"""Improving a finished route, window by window."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from ..gates.table import Mask
from ..jit.records import copied, joined
from ..jit.threads import run_jobs
from .emitting.emission import Network
from .paulis import FENCE, rotations
from .search.segment import MOST_WIRES, Couplers, Plan, new_segment, new_window_beam
from .search.sweep import sweep
from .search.timing import advance
from .tuning import Knobs
from .unsigned import renamed

_LONGEST_SEGMENT = 3000
_FEWEST_TO_SPLIT = 120


_KNOBS = Knobs(
    decay=0.83,
    blocked=0.65,
    crowding=0.02,
    offset=20.0,
    string_price=0.8,
    finishing=0.05,
    nearest=0.8,
    urgency=0.06,
    pull=0.18,
    closing=0.2,
    depth_price=0.036,
    softness=1.5,
    patience=3.5,
    margin=6.0,
)
_OVERLAP = 0.75
_MOVES_PER_WIRE = 3.1
_WIDENING = 1.13  # Of the beam, from each sweep to the next.
_SWEEP_STEPS = 8000  # What a sweep costs in Python.
_FIXED_MOVES = 60  # Gives the smallest circuits a few sweeps too.
_LONG, _LEAST_SHARE = 60_000, 0.4  # From this many moves on the budget shrinks as the square root, to this.
_IDLE_SWEEPS = 3
# The gain, as a share of the cost, that the whole budget must promise at the latest rate.
_LEAST_RATE = 0.16


class Windows:
    """Sweeps over one network, forwards and backwards in turn."""

    def __init__(
        self,
        network: Network,
        couplers: Couplers,
        may_run: Mask,
        depth_exponent: float,
        free_starts: Mask,
        free_ends: Mask,
    ) -> None:
        self._gates, self._start = network
        self._couplers, self._may_run, self._exponent = couplers, may_run, depth_exponent
        self._is_free = (free_ends, free_starts)
        self._failures = np.zeros(4 << min(len(self._gates).bit_length(), 14), np.uint64)
        self._cancelled = np.zeros(1, bool)
        self.sweeps = self.steps = 0

    def polished(self, steps_per_move: float, rng: np.random.Generator) -> Network:
        """The network after sweeps of mixed sizes and growing width, for as long as they pay."""
        if not self._gates["q"].any():
            return Network(self._gates, self._start)
        # Blocks on one pair come first, as reading may have spelled them with more gates than they need.
        self.sweep(2, 20, 2, _KNOBS, 0.0)
        moves = int(np.count_nonzero(self._gates["q"])) + _FIXED_MOVES
        budget = steps_per_move * moves
        last_step = self.steps + budget * max(1 / math.sqrt(1 + moves / _LONG), _LEAST_SHARE)
        history, offset = [(0.0, self.steps)], rng.random()
        while self.steps < last_step and self._gates["q"].any():
            turn = self.sweeps - 1
            wires = min(round(3.2 + 2.5 * ((offset + 0.618 * turn) % 1) + min(0.1 * turn, 4)), MOST_WIRES)
            length, pull, decay = np.exp(rng.uniform(-1, 1, 3) * (0.35, 0.7, 0.7)).tolist()
            knobs = _KNOBS._replace(pull=_KNOBS.pull * pull, decay=_KNOBS.decay**decay)
            width = max(1, int(0.65 * _WIDENING**turn + rng.random()))
            gain = self.sweep(
                wires, round(wires * _MOVES_PER_WIRE * length), width, knobs, _OVERLAP, turn // 4
            )
            history.append((history[-1][0] + gain, self.steps))
            if len(history) > _IDLE_SWEEPS:
                gained, spent = np.subtract(history[-1], history[-1 - _IDLE_SWEEPS])
                if gained * budget < _LEAST_RATE * spent:
                    break
        return Network(self._gates, self._start)

    def sweep(
        self, wires: int, moves: int, width: int, knobs: Knobs, overlap: float, epoch: int = 0
    ) -> float:
        """One pass with windows of that size. Returns its gain as a share of the cost.

        A window that has resisted is passed over until the next ``epoch``.
        """
        backward, size = self.sweeps % 2, len(self._start)
        gates = copied(self._gates[::-1]) if backward else self._gates
        # A native rotation may be replaced by more gates than one, so it gets a gap beside it.
        if len(natives := np.flatnonzero((gates["q"] > 0) & (gates["term"] >= 0))):
            gates = np.insert(gates, natives, rotations(0, 0))
        count = int(np.count_nonzero(gates["q"]))
        cuts = self._cuts(gates, count)
        ends, clocks = (~self._is_free[backward]).astype(np.int32), np.zeros(size, np.int32)
        tails = [(advance(gates[low:high][::-1], ends)[::-1], ends.copy()) for low, high in cuts[::-1]][::-1]
        plan = Plan(wires, moves, overlap, self._exponent * count / max(int(ends.max()), 1), epoch)
        settings, segments = knobs.settings(wires, width), []
        for (low, high), (after, ahead) in zip(cuts, tails, strict=True):
            segments.append(
                new_segment(gates[low:high], after, clocks, ahead, self._failures, self._may_run, plan)
            )
            advance(gates[low:high], clocks)

        def work(number: int) -> tuple[float, int]:
            beam = new_window_beam(plan, settings)
            gain = sweep(segments[number], self._couplers, plan, settings, beam, self._cancelled)
            return gain, int(beam.outcome["steps"][0])

        gains, steps = zip(*run_jobs(work, range(len(cuts)), lambda: self._cancelled.fill(True)), strict=True)
        codes, parts, known = np.arange(4 * size), list[np.ndarray](), self._failures
        for segment in segments:
            kept = segment.gates.compress((segment.gates["p"] > 0) | (segment.gates["term"] <= FENCE))
            parts.append(renamed(kept, codes) if parts else kept)
            codes = codes[segment.carried]
            self._failures = np.where(segment.failures != known, segment.failures, self._failures)
        self._gates = joined(parts)
        if backward:
            self._restart(codes)
        self.sweeps, self.steps = self.sweeps + 1, self.steps + sum(steps) + _SWEEP_STEPS + len(gates)
        return sum(gains) / max(count, 1)

    def _cuts(self, gates: np.ndarray, count: int) -> list[tuple[int, int]]:
        """Segmentes for the threads. Their ends shift from sweep to sweep, and never split an operation."""
        parts = 1 if count < _FEWEST_TO_SPLIT else 2 * math.ceil(len(gates) / _LONGEST_SEGMENT / 2)
        shift = (self.sweeps * 0.618 % 1 - 0.5) * (0.16 if parts == 2 else 0.8)
        pairs = np.flatnonzero(gates["q"])
        inner = pairs[((np.arange(1, parts) + shift) * count / parts).astype(int)].tolist()
        return list(pairwise(dict.fromkeys([0, *inner, len(gates)])))

    def _restart(self, codes: np.ndarray) -> None:
        """Turn a reversed network round, where the input's Paulis have become ``codes``."""
        wires = codes[1::4] >> 2
        back = np.arange(len(codes))
        for pauli in (1, 2, 3):
            back[codes[pauli::4]] = 4 * wires + pauli
        self._gates, self._start = renamed(self._gates[::-1], back), wires[self._start]
