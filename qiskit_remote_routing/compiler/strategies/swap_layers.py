"""Routes along a line, for a circuit whose pairs a few layers of SWAPs on that line bring together."""

from __future__ import annotations

import numpy as np

from ...layout.swap_layers import line_order
from ..candidate import Candidate
from ..job import Route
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
        if len(path := job.line_for(job.paired)) < len(job.paired):
            return None
        order, layers = found
        start = job.whole_layout(job.paired, path[order], np.arange(job.device.num_qubits))
        solved = self.solved(job.part(job.body.renumbered(start), choose_layout=False), path)
        route = Route(solved.route.table, start, solved.route.end[start])
        self._candidate = Candidate(job, route, is_tight=True, is_rebuilt=solved.winner.is_rebuilt)
        self.remark = f"{layers} layers of SWAPs on a line, by {solved.winner.strategy}"
        return Estimate(self._candidate.value)

    def candidates(self, to_beat: float) -> list[Candidate]:
        return [self._candidate]
