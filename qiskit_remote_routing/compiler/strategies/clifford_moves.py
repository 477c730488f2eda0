"""Routes of the whole circuit by Clifford moves."""

from __future__ import annotations

from ..candidate import Candidate, Rebuilt
from ..job import Job
from ..move_search import MoveSearch
from ..strategy import Estimate, Strategy
from ..tuning import DEFAULT_EFFORT


class CliffordMoves(Strategy):
    """Keeps the operator. The estimate is the best of a few narrow runs, and wider ones follow if asked."""

    name, rebuilds = "clifford_moves", True

    def estimate(self) -> Estimate | None:
        job = self.job
        has_rival = self.baseline.layout is not None and not job.device.is_complete
        if job.reads is not None or (has_rival and _has_too_many_rotations(job)):
            return None
        if (search := MoveSearch.prepare(job, self.baseline)) is None:
            return None
        self._search, self._trials = search, (trials := search.trials(search.circuit))
        if job.device.is_complete:
            trials.probe(search.near_baseline or search.path, search.most_moves)
        else:
            # On a lattice, a compact region has the most couplers to choose from.
            compact = search.ball if job.is_on_lattice else []
            trials.probe(search.near_baseline + search.path, search.most_moves, compact)
        self.remark = f"{search.circuit.count} rotations after merging"
        return Estimate(trials.trials[0].value, trials.floor) if trials.trials else None

    def candidates(self, to_beat: float) -> list[Candidate]:
        if (best := self._search.widened(self._trials, to_beat)) is None:
            return []
        return [Candidate(self.job, Rebuilt(self._search.circuit, best.network, best.place.physical))]


def _has_too_many_rotations(job: Job) -> bool:
    """Few Clifford gates are then left to save, and windows find those."""
    tuning = job.options.tuning.contest
    is_stretched = len(job.qubits) > tuning.stretched_qubits and not job.is_on_lattice
    fewest = (
        tuning.stretched_gates
        if is_stretched and job.options.effort <= DEFAULT_EFFORT
        else tuning.gates_per_rotation
    )
    return len(job.pairs) < fewest * job.rotations.count
