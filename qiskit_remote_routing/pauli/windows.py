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
from .search.columns import Settings
from .search.segment import MOST_WIRES, Couplers, Plan, advance, new_segment, new_window_beam
from .search.sweep import sweep
from .tuning import FIXED, GOLDEN, Weights, WindowTuning
from .unsigned import renamed

_BRIEF_STATES = 20_000  # Width times the moves of a segment.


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
        tuning: WindowTuning,
    ) -> None:
        self._tuning = tuning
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
        tuning, base = self._tuning, self._tuning.weights
        self._sweep(Plan(2, tuning.block_moves, 0.0, 0.0, 0, 0.0), tuning.block_width, base)
        moves = int(np.count_nonzero(self._gates["q"])) + tuning.fixed_moves
        budget = steps_per_move * moves
        thinned = max(budget / (1 + moves / tuning.long) ** tuning.thinning, tuning.least_share * budget)
        last_step = self.steps + tuning.share * thinned
        history, offset, mean_width = [(0.0, self.steps)], rng.random(), tuning.first_width
        spreads = (tuning.length_spread, tuning.weight_spread, tuning.weight_spread)
        while self.steps < last_step and self._gates["q"].any():
            turn = self.sweeps - 1
            extra = tuning.wire_range * ((offset + GOLDEN * turn) % 1)
            extra += min(tuning.wire_growth * turn, tuning.most_wire_growth)
            wires = min(round(tuning.fewest_wires + extra), MOST_WIRES)
            length, pull, decay = np.exp(rng.uniform(-1, 1, 3) * spreads).tolist()
            weights = base._replace(pull=base.pull * pull, decay=base.decay**decay)
            width = max(1, int(mean_width + rng.random()))
            mean_width = min(mean_width * tuning.widening, tuning.widest)
            length, epoch = round(wires * tuning.moves_per_wire * length), turn // tuning.sweeps_per_epoch
            plan = Plan(wires, length, tuning.overlap, 0.0, epoch, tuning.tolerance)
            gain = self._sweep(plan, width, weights)
            history.append((history[-1][0] + gain, self.steps))
            if len(history) > tuning.idle_sweeps:
                gained, spent = np.subtract(history[-1], history[-1 - tuning.idle_sweeps])
                if gained * budget < tuning.least_rate * spent:
                    break
        return Network(self._gates, self._start)

    def _sweep(self, plan: Plan, width: int, weights: Weights) -> float:
        """One pass of windows, which sets its own price for a layer. Returns the share of cost saved."""
        backward, size = self.sweeps % 2, len(self._start)
        gates = copied(self._gates[::-1]) if backward else self._gates
        # A native rotation may be replaced by more gates than one, so it gets a gap beside it.
        if len(natives := np.flatnonzero((gates["q"] > 0) & (gates["term"] >= 0))):
            gates = np.insert(gates, natives, rotations(0, 0))
        count = int(np.count_nonzero(gates["q"]))
        cuts = self._cuts(gates, count)
        ends, clocks = (~self._is_free[backward]).astype(np.int32), np.zeros(size, np.int32)
        # Going back from the end finds the layers after each gate, and those from each segment's start on.
        tails = [(advance(gates[low:high][::-1], ends)[::-1], ends.copy()) for low, high in cuts[::-1]]
        plan = plan._replace(layer_price=self._exponent * count / max(int(ends.max()), 1))
        settings, segments = Settings.of(weights, plan.wires, width), []
        for (low, high), (after, ahead) in zip(cuts, reversed(tails), strict=True):
            part = gates[low:high]
            segments.append(new_segment(part, after, clocks, ahead, self._failures, self._may_run, plan))
            advance(part, clocks)

        def work(number: int) -> tuple[float, int]:
            beam = new_window_beam(plan, settings)
            gain = sweep(segments[number], self._couplers, plan, settings, beam, self._cancelled)
            return gain, int(beam.outcome["steps"][0])

        are_brief = width * count / len(cuts) <= _BRIEF_STATES
        done = run_jobs(work, range(len(cuts)), lambda: self._cancelled.fill(True), are_brief)
        gains, steps = zip(*done, strict=True)
        codes, parts, known = np.arange(4 * size), list[np.ndarray](), self._failures.copy()
        for segment in segments:
            kept = segment.gates.compress((segment.gates["p"] > 0) | (segment.gates["term"] <= FENCE))
            parts.append(renamed(kept, codes) if parts else kept)
            codes = codes[segment.carried]
            new = np.flatnonzero(segment.failures != known)
            self._failures[new] = segment.failures[new]
        self._gates = joined(parts)
        if backward:
            self._restart(codes)
        self.sweeps, self.steps = self.sweeps + 1, self.steps + sum(steps) + FIXED.sweep_steps + len(gates)
        return sum(gains) / max(count, 1)

    def _cuts(self, gates: np.ndarray, count: int) -> list[tuple[int, int]]:
        """Segments for the threads. Their ends shift from sweep to sweep, and never split an operation."""
        tuning, parts = self._tuning, 1
        if count >= tuning.fewest_to_split:
            parts = 2 * math.ceil(len(gates) / tuning.longest_segment / 2)
        shift = (self.sweeps * GOLDEN % 1 - 0.5) * (tuning.shift_of_two if parts == 2 else tuning.shift)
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
