"""Routes that solve each Pauli string once, and run those moves forwards and backwards in turn."""

from __future__ import annotations

import math

import numpy as np

from ...pauli.emitting.emission import Network
from ...pauli.mirrors import Mirror, wide_uses
from ...pauli.reading.lowering import lower_row_by_row
from ..candidate import Candidate, Rebuilt
from ..job import Route
from ..repeats.plan import may_end_contest
from ..strategy import DECISIVE, Estimate, Strategy


class Mirrors(Strategy):
    """Suits second-order formulas, rounds of a commuting layer, and a circuit followed by its undoing."""

    name, rebuilds = "mirrors", True

    def estimate(self) -> Estimate | None:
        job, tuning = self.job, self.job.options.tuning.repeats
        if len(job.pairs) < tuning.fewest_gates:
            return None
        circuit = job.whole_rotations
        uses = wide_uses(circuit)
        # Every pass would pay for the moves of a string that only a few need.
        if not len(uses) or 2 * uses.min() < np.median(uses) or circuit.coupled.any():
            return None
        if (most := math.floor(np.median(uses) / tuning.least_filled)) < 2:
            return None
        mirror = Mirror(circuit)
        if not mirror.is_local or (passes := mirror.passes(most) or 0) < 2:
            return None
        is_open = passes % 2 == 0 and not len(circuit.kept)
        is_decisive = may_end_contest(job, passes)
        once = job.part(mirror.template(is_open), passes if is_decisive else 1, without={self.name})
        if (rebuilt := self._bounced(mirror, self.compiler.solve(once).route, is_open, most)) is None:
            return None
        # Its one pass has been polished already.
        self._candidate = Candidate(job, rebuilt, is_tight=True)
        self.remark = f"{passes} passes over {len(mirror.weights)} strings"
        return DECISIVE if is_decisive else Estimate(self._candidate.value)

    def candidates(self, to_beat: float) -> list[Candidate]:
        return [self._candidate]

    def _bounced(self, mirror: Mirror, once: Route, is_open: bool, most: int) -> Rebuilt | None:
        """The whole circuit, from a route for the template."""
        job, circuit = self.job, mirror.circuit
        routed = lower_row_by_row(once.table)[0].including(once.start[circuit.qubits])
        physical = routed.qubits
        # The route may pass through qubits that the circuit does not use.
        if len(physical) > len(circuit.qubits):
            mirror = Mirror(circuit := circuit.including(np.argsort(once.start)[physical]))
        gates = Rebuilt.of_route(job, once, routed).network.gates
        way = Network(gates, np.searchsorted(physical, once.start[circuit.qubits]))
        network = mirror.network(way, is_open, most)
        return None if network is None else Rebuilt(circuit, network, physical)
