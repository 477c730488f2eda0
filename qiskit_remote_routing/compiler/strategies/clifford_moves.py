"""Routes of the whole circuit by Clifford moves."""

from __future__ import annotations

import numpy as np

from ...pauli.trials import Trials
from ..job import Route
from ..networks import after_windows, may_run, route_of
from ..regions_for_moves import ball_for, ground_for
from ..strategy import Estimate, Strategy


class CliffordMoves(Strategy):
    """Keeps the operator. The estimate is the best of a few narrow runs, and wider ones follow if asked."""

    name, rebuilds = "clifford_moves", True

    def estimate(self) -> Estimate | None:
        job, rng = self.job, np.random.default_rng(self.job.options.seed)
        if (
            job.reads is not None
            or not len(job.qubits)
            or (ground := ground_for(job, self.baseline, rng)) is None
        ):
            return None
        self._circuit = circuit = ground.circuit
        tuning = job.options.tuning.moves
        self._runs = runs = Trials(
            circuit, ground.active, job.wiring, may_run(job, circuit), job.objective, tuning, rng
        )
        if job.device.is_complete:
            runs.probe(ground.near_baseline or ground.path, ground.most_moves)
        else:
            # On a lattice, a compact region has the most couplers to choose from.
            is_lattice = len(job.usable.edges) > tuning.lattice_couplers * job.usable.num_qubits
            runs.probe(
                ground.near_baseline + ground.path,
                ground.most_moves,
                ball_for(job, ground) if is_lattice else [],
            )
        return Estimate(runs.trials[0].value, runs.floor) if runs.trials else None

    def routes(self, to_beat: float) -> list[Route]:
        job, circuit = self.job, self._circuit
        if (best := self._runs.widen(job.options.budget.move_states, self.baseline.gates, to_beat)) is None:
            return []
        physical = best.place.physical
        return [route_of(job, circuit, after_windows(job, circuit, best.network, physical), physical)]
