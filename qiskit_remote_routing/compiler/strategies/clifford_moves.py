"""Routes of the whole circuit by Clifford moves."""

from __future__ import annotations

import numpy as np

from ..job import Route
from ..networks import after_windows, route_of
from ..regions_for_moves import ball_for, ground_for, trials_on
from ..strategy import Estimate, Strategy


class CliffordMoves(Strategy):
    """Keeps the operator. The estimate is the best of a few narrow runs, and wider ones follow if asked."""

    name, rebuilds = "clifford_moves", True

    def estimate(self) -> Estimate | None:
        job = self.job
        if job.reads is not None or not len(job.qubits):
            return None
        rng = np.random.default_rng(job.options.seed)
        if (ground := ground_for(job, self.baseline, rng)) is None:
            return None
        self._circuit, runs = ground.circuit, trials_on(job, ground, ground.circuit, rng)
        if job.device.is_complete:
            runs.probe(ground.near_baseline or ground.path, ground.most_moves)
        else:
            # On a lattice, a compact region has the most couplers to choose from.
            compact = ball_for(job, ground) if job.is_on_lattice else []
            runs.probe(ground.near_baseline + ground.path, ground.most_moves, compact)
        self._runs, self.remark = runs, f"{ground.circuit.count} rotations after merging"
        return Estimate(runs.trials[0].value, runs.floor) if runs.trials else None

    def routes(self, to_beat: float) -> list[Route]:
        job, circuit = self.job, self._circuit
        if (best := self._runs.widen(job.options.budget.move_states, self.baseline.gates, to_beat)) is None:
            return []
        physical = best.place.physical
        return [route_of(job, circuit, after_windows(job, circuit, best.network, physical), physical)]
