"""The layout pass."""

from __future__ import annotations

import math

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, CouplingMap, Target, TranspilerError

from ..arguments import require_choice
from ..device.device import Device
from ..device.islands import share_islands
from ..gates.nesting import interactions
from ..gates.table import NONE
from ..layout.idle_qubits import with_idle_qubits
from ..placement.calibration import on_offering_qubits
from ..placement.passes import Needs
from ..routing.exclusive import DevicePass
from ..routing.property_set import set_layout
from .placements import ranked_placements
from .scoring import best_placement, in_cnots
from .tuning import TUNING

_MOST_PLACEMENTS = 500_000


class ExhaustiveLayout(DevicePass, AnalysisPass):
    """Ranks every placement on a small device, and picks the best after routing and reduction.

    This is the search of Dueck, Pathak, Rahman, Shukla and Banerjee, "Optimization of Circuits for IBM's
    five-qubit Quantum Computers". Placements are taken in order of the gates that naive routing adds, and
    scored by ``RemoteRouting`` and then ``CliffordTIdentities``, until an empirical bound rules out the rest
    or the level's allowance is spent. Fewest gates win, then fewest CNOTs, then lowest error. The result is
    deterministic, and is not a proven optimum. Sets ``layout``.

    Args:
        coupling_map: The device. With None, the layout is trivial.
        optimization_level: 0 to 3, which score at most 12, 60, 120 and 720 placements, and fewer for
            circuits of over 500 gates.

    Raises:
        TranspilerError: if the circuit does not fit, or if the qubits that have two-qubit gates can be placed
            in more than 500,000 ways.
    """

    _fit_first = False
    _seed: int | None = None

    def __init__(self, coupling_map: CouplingMap | Target | None, *, optimization_level: int = 2) -> None:
        super().__init__(coupling_map)
        require_choice("optimization_level", optimization_level, range(len(TUNING.scored)))
        self._level = int(optimization_level)

    def run(self, dag: DAGCircuit) -> None:
        """Choose a layout for ``dag``."""
        device = self._read_device()
        physical = list(range(dag.num_qubits())) if device is None else self._place(dag, device)
        set_layout(self.property_set, dag, physical)

    def _place(self, dag: DAGCircuit, device: Device) -> list[int]:
        width, needs = dag.num_qubits(), Needs.read(dag, device)
        weights, losses, device = needs.weights, needs.losses, needs.device
        usable, _ = share_islands(width, weights, device)
        if self._fit_first and (physical := needs.in_given_places(self._level)) is not None:
            return physical
        active = sorted({qubit for pair in weights for qubit in pair})
        if math.perm(device.num_qubits, len(active)) > _MOST_PLACEMENTS:
            if self._fit_first and (physical := needs.fitted(self._level, self._seed)):
                return physical
            raise TranspilerError(
                f"The exhaustive layout tries at most {_MOST_PLACEMENTS:,} placements, and {len(active)} "
                f"interacting qubits have more on a device of {device.num_qubits}. "
                "Use layout_method='hex_ga'."
            )
        number = np.full(width, NONE)
        number[active] = range(len(active))
        model = in_cnots(needs.table).renumbered(number)
        model = model.take(model.qubits[:, 0] != NONE)
        placed: tuple[int, ...] = ()
        if active:
            # In Clifford+T, a remote CNOT can take fewer gates than a turned one, and the fewest gates win.
            fit_first = self._fit_first and not device.is_discrete
            placements = ranked_placements(
                losses[active], interactions(model), number[list(weights)], usable, fit_first
            )
            placed = best_placement(model, placements, usable, self._level)
        physical = with_idle_qubits(np.array(active, np.intp), np.array(placed, np.intp), losses).tolist()
        return on_offering_qubits(physical, weights, losses, usable)
