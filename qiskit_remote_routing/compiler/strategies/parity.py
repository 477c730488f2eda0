"""Routes by a parity network along a path of the chip."""

from __future__ import annotations

import math

import numpy as np

from ...gates.blocks import Blocks, needs_coupler
from ...gates.table import GateTable, Indices, Mask, interleave
from ...layout.paths import long_path
from ...pauli.emitting.emission import Network, emit
from ...pauli.parity.schedules import level_order, pivot_order, schedule
from ...pauli.parity.terms import Terms, two_local
from ...pauli.parity.tuning import BAND
from ...pauli.reading.lowering import Rotations, lower
from ...pauli.tuning import ParityTuning
from ...pauli.unsigned import without_local_cliffords
from ..candidate import Candidate, Rebuilt
from ..job import Job
from ..strategy import Estimate, Strategy
from ..tuning import DEFAULT_EFFORT


class Parity(Strategy):
    """Suits a circuit of dense layers, if the chip has a path for it."""

    name, rebuilds = "parity", True

    def estimate(self) -> Estimate | None:
        job, tuning = self.job, self.job.options.tuning.parity
        # The blocks tell for nothing whether enough gates commute to be worth a closer look.
        enough = np.clip(tuning.group_per_qubit * len(job.qubits), *tuning.group_bounds)
        is_mostly_toffolis = 2 * job.models[-1].workload.size < job.models[0].workload.size
        if not len(job.qubits) or is_mostly_toffolis:
            return None
        group = job.models[0].group_size
        if group < enough and not (group >= BAND.fewest_partners and _is_band(job.pairs)):
            return None
        if (circuit := _read(job)) is None:
            return None
        terms = Terms(circuit)
        if terms.mean_partners < tuning.least_partners:
            return None
        on_line = np.array(terms.pairs_left) > 0
        path, order = self._line(circuit, on_line)
        if len(path) < on_line.sum():
            return None
        order += np.flatnonzero(~on_line).tolist()
        most_moves, tight = tuning.allowance * self.baseline.gates, tuning.tight_moves * terms.meetings
        networks = [schedule(terms, order, most_moves, banded=False)]
        if networks[0] is None or networks[0].moves > tight:
            networks.append(schedule(Terms(circuit), order, most_moves, banded=True))
            if job.choose_layout and (by_levels := level_order(Terms(circuit))) is not None:
                by_levels.sort(key=lambda qubit: not on_line[qubit])
                networks.append(schedule(Terms(circuit), by_levels, most_moves, banded=True))
        found = [Rebuilt(circuit, network, path) for network in networks if network is not None]
        if (best := min(found, key=lambda one: one.value(job), default=None)) is None:
            return None
        is_tight = len(path) >= tuning.tight_qubits and best.network.moves <= tight
        # On a tight network, windows take longer than all the rest, to trade a little depth for gates.
        self._candidate = Candidate(job, best, is_tight and job.options.effort <= DEFAULT_EFFORT)
        lead = best.value(job, 1 / (tuning.tight_win if is_tight else tuning.clear_win))
        return Estimate(self._candidate.value, ends_contest=lead < self.baseline.value < math.inf)

    def candidates(self, to_beat: float) -> list[Candidate]:
        return [self._candidate]

    def _line(self, circuit: Rotations, on_line: Mask) -> tuple[Indices, list[int]]:
        """A path for the qubits that meet others, or a shorter one; and the order in which they lie on it."""
        job, qubits = self.job, circuit.qubits[on_line]
        if job.choose_layout:
            return job.line_for(qubits), [qubit for qubit in pivot_order(Terms(circuit)) if on_line[qubit]]
        steps = job.options.tuning.parity.path_steps * len(qubits)
        path = long_path(job.chip, qubits, len(qubits), job.options.seed or 0, steps)
        return path, np.searchsorted(circuit.qubits, path).tolist()


def _read(job: Job) -> Rotations | None:
    """The circuit's terms, unless a glance shows that they make no layer."""
    table = job.body
    if not _is_dense(job.pairs, job.options.tuning.parity) or not table.openable[needs_coupler(table)].all():
        return None
    blocks = Blocks.gather(table)
    if not _are_mostly_controlled(blocks, job.options.tuning.parity):
        return None
    joined = blocks.pairs & ~blocks.unbound & (blocks.lengths > 1)
    if joined.any():
        # As one matrix, a block shows its axes however it was spelled.
        matrices = GateTable.of_matrices(blocks.matrices(joined, 2), *blocks.outline.qubits[joined].T)
        rest = np.flatnonzero(~joined.repeat(blocks.lengths))
        table, _ = interleave([(blocks.table.take(rest), rest), (matrices, blocks.starts[joined])])
    circuit = lower(table) if joined.any() else job.rotations
    # A fence stays wherever the network has its qubits, so none may need a coupler.
    if not circuit.gates["q"].any() or circuit.coupled.any():
        return None
    if not joined.any():
        return two_local(circuit)
    # Written out and read again, the one-qubit gates inside and between blocks become one.
    as_it_is = Network(without_local_cliffords(circuit.gates), np.arange(len(circuit.qubits)))
    return two_local(lower(emit(circuit, as_it_is, None)[0].renumbered(circuit.qubits)))


def _are_mostly_controlled(blocks: Blocks, tuning: ParityTuning) -> bool:
    """Whether most blocks are a ZZ rotation up to one-qubit gates, and so of operator Schmidt rank 2."""
    pairs, sample = np.flatnonzero(blocks.pairs), np.zeros(len(blocks), bool)
    sample[pairs[:: 1 + len(pairs) // tuning.sampled_blocks]] = True
    by_qubit = blocks.matrices(sample, 2).reshape(-1, 2, 2, 2, 2).swapaxes(2, 3).reshape(-1, 4, 4)
    return bool(np.median(np.linalg.matrix_rank(by_qubit, tol=1e-6)) <= 2)


def _is_dense(pairs: Indices, tuning: ParityTuning) -> bool:
    """Whether many of the pairs of qubits meet at all, or all those of a band, which is quick to tell."""
    size = len(np.unique(pairs))
    if size < tuning.fewest_qubits:
        return False
    enough = max(2 * size, tuning.least_density * size * (size - 1) / 2)
    return len(_distinct(pairs)) >= enough or _is_band(pairs)


def _is_band(pairs: Indices) -> bool:
    """Whether each qubit meets a few others, which are those that are first used about when it is."""
    (qubits, first_uses), pairs = np.unique(pairs, return_index=True), _distinct(pairs)
    places = np.zeros(qubits.max(initial=0) + 1, np.intp)
    places[qubits[first_uses.argsort()]] = np.arange(len(qubits))
    if (partners := len(pairs) / max(len(qubits), 1)) < BAND.fewest_partners:
        return False
    return bool(np.median(np.ptp(places[pairs], axis=1)) <= partners)


def _distinct(pairs: Indices) -> Indices:
    base = pairs.max(initial=0) + 1
    return np.column_stack(np.divmod(np.unique(pairs.min(axis=1) * base + pairs.max(axis=1)), base))
