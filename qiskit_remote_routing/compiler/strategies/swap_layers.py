"""Routes along a line, for a circuit whose pairs a few layers of SWAPs on that line bring together."""

from __future__ import annotations

import numpy as np

from ...layout.swap_layers import line_order
from ..candidate import Candidate
from ..strategy import Estimate, Strategy


class SwapLayers(Strategy):
    """It finds the order of the qubits, which small changes would not. A contest does the rest."""

    name = "swap_layers"

    def estimate(self) -> Estimate | None:
        job, tuning = self.job, self.job.options.tuning.parts
        is_open = job.choose_layout and job.options.effort and not self.baseline.is_fitting
        if not is_open or len(job.qubits) < tuning.fewest_qubits:
            return None
        if job.models[0].group_size < tuning.layered_groups:
            return None
        edges = np.searchsorted(job.paired, job.distinct_pairs)
        if (found := line_order(edges, len(job.paired))) is None:
            return None
        order, layers = found
        if (solved := self.solved_on_line(job.body, order, choose_layout=False)) is None:
            return None
        self._candidate = Candidate(job, solved.route, is_tight=True, is_rebuilt=solved.winner.is_rebuilt)
        self.remark = f"{layers} layers of SWAPs on a line, by {solved.winner.strategy}"
        return Estimate(self._candidate.value)

    def candidates(self, to_beat: float) -> list[Candidate]:
        return [self._candidate]
