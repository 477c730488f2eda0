"""The public passes of the CANOPUS router."""

from __future__ import annotations

from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, CouplingMap, Target

from ..core.device import Device
from ..core.islands import require_width
from ..core.layouts import set_layout
from ..core.program import Step, interactions, read_narrow
from ..core.routing import Routed, RoutingPass
from .options import Options
from .router import Router


class CanopusRouting(RoutingPass):
    """Route with SWAPs and bridges priced in the target's own gates (Yang et al., CANOPUS).

    Takes a circuit with one wire for each physical qubit. Afterwards every two-qubit operation lies on a
    coupler, in either direction, and may be outside the basis. Composes ``final_layout``.

    Args:
        coupling_map: The device. A ``Target`` also supplies gate sets and errors; None routes nothing.
        objective: ``"balanced"``, ``"count"`` or ``"depth"``.
        effort: 0 is the paper's greedy rule and keeps the circuit's own gates; 1 to 5 are ever wider
            beam searches, each with about four times the steps of the one before.
        seed: The same seed gives the same circuit on any number of threads.
        choose_layout: Also choose where qubits start, and update ``layout``.

    Raises:
        TranspilerError: for a bad option, a circuit that does not fit, or a gate across islands.
    """

    def __init__(
        self,
        coupling_map: CouplingMap | Target | None,
        *,
        objective: str = "balanced",
        effort: int = 2,
        seed: int | None = None,
        choose_layout: bool = False,
    ) -> None:
        super().__init__(coupling_map)
        options = Options(objective, effort, seed)
        self._router = None if self._device is None else Router(self._device, options)
        self._choose_layout = choose_layout

    def _route(self, steps: list[Step], device: Device) -> Routed:
        assert self._router is not None
        return self._router.route_from_place(steps, device)

    def _route_circuit(self, body: list[Step], tail: list[Step], device: Device) -> Routed:
        assert self._router is not None
        if not self._choose_layout:
            return super()._route_circuit(body, tail, device)
        if not any(step.op.name in CONTROL_FLOW_OP_NAMES for step in body):
            return self._router.place_and_route(body, tail)
        start = self._router.place(body, tail)
        placed = [step.on(tuple(start[qubit] for qubit in step.qubits)) for step in body]
        routed = self._route(placed, device.joining(interactions(placed)))
        assert routed.end is not None
        return routed._replace(start=start, end=[routed.end[physical] for physical in start])


class CanopusLayout(AnalysisPass):
    """Set ``layout`` to the start of the best route that :class:`CanopusRouting` finds.

    For use ahead of another router; the arguments are those of :class:`CanopusRouting`.
    """

    def __init__(
        self,
        coupling_map: CouplingMap | Target | None,
        *,
        objective: str = "balanced",
        effort: int = 2,
        seed: int | None = None,
    ) -> None:
        super().__init__()
        self._options = Options(objective, effort, seed)
        self._device = Device.read(coupling_map)

    def run(self, dag: DAGCircuit) -> None:
        """Choose a physical qubit for each qubit of ``dag``."""
        if self._device is None:
            return
        require_width(dag.num_qubits(), self._device)
        start = Router(self._device, self._options).place(read_narrow(dag)[1], [])
        set_layout(self.property_set, dag, start)
