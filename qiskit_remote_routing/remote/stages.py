"""The stages behind the routing plugins that leave every qubit in place."""

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController
from qiskit.transpiler import AnalysisPass, PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.common import generate_routing_passmanager, get_vf2_limits

from ..gates.rules import Rules
from ..isa.later_stages import keep_rzz_folded, open_wide_gates
from ..routing.clifford_t import before_routing
from ..routing.exclusive import DevicePass
from ..routing.stages import hardware
from .passes import BridgeRouting, InPlaceRouting, PatternRouting, RemoteRouting

_MAY_MOVE = "remote_may_move"


def pattern_stage(config: PassManagerConfig, level: int, *, pattern: str) -> PassManager:
    return _stage(PatternRouting(hardware(config), pattern=pattern), config, level)


def bridge_stage(config: PassManagerConfig, level: int) -> PassManager:
    return _stage(BridgeRouting(hardware(config)), config, level)


def remote_stage(config: PassManagerConfig, level: int) -> PassManager:
    return _stage(RemoteRouting(hardware(config), optimization_level=level), config, level)


def _stage(router: InPlaceRouting, config: PassManagerConfig, level: int) -> PassManager:
    """The router; then, if the user left the layout open, Qiskit's move to better-calibrated qubits."""
    open_wide_gates(config)
    stage = before_routing(config, level) + PassManager([router._under(Rules.of_stage(config, level))])
    keep_rzz_folded(config)
    limits = get_vf2_limits(level, config.layout_method, config.initial_layout)
    if limits.call_limit is None or config.coupling_map is None or router._rules.target is None:
        return stage
    # Qiskit's stage skips its router when every gate lies on a coupler, even a dead one, so ours runs first.
    moving = generate_routing_passmanager(
        router,
        config.target,
        vf2_call_limit=limits.call_limit,
        vf2_max_trials=limits.max_trials,
        check_trivial=level == 1,
    )
    may_move = ConditionalController(moving.to_flow_controller(), condition=lambda found: found[_MAY_MOVE])
    return stage + PassManager([_MayMove(config.target), may_move])


class _MayMove(DevicePass, AnalysisPass):
    """Qiskit's move needs errors to go by, and knows nothing of instructions that only some qubits offer."""

    def run(self, dag: DAGCircuit) -> None:
        device = self._read_device()
        is_tied_down = device is not None and any(map(device.only_places, dag.count_ops()))
        places = () if self._rules.target is None else self._rules.target.values()
        is_calibrated = any(getattr(one, "error", None) for place in places for one in place.values())
        self.property_set[_MAY_MOVE] = is_calibrated and not is_tied_down
