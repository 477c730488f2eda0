"""The ``identities`` optimization stage."""

from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.transpiler import CouplingMap, PassManager, PassManagerConfig, Target
from qiskit.transpiler.passes import BasisTranslator, GateDirection, InverseCancellation
from qiskit.transpiler.preset_passmanagers.common import is_clifford_t_basis

from ..device.recent import reading_of
from ..gates.rules import Rules
from ..gates.sparing import Sparing
from ..routing.stages import KeptCurrent, hardware, named_stage
from .basis import Basis
from .passes import CliffordTIdentities


def identities_stage(config: PassManagerConfig, level: int) -> PassManager:
    """Reduce the circuit, and leave it in the device's gates and directions."""
    return PassManager([KeptCurrent(_stage, config, level)])


def _stage(config: PassManagerConfig, level: int) -> PassManager:
    device = hardware(config)
    # Outputs move at the levels where Qiskit itself elides swaps.
    relabel = level >= 2 and config.coupling_map is not None and config.routing_method != "none"
    rules = Rules.of_stage(config, level)

    def reduction(within: CouplingMap | Target | None) -> list[CliffordTIdentities]:
        reduce = CliffordTIdentities(within, optimization_level=level, relabel_outputs=relabel)
        return [] if rules.keeps_native_gates else [reduce]

    if not isinstance(device, Target):
        return PassManager(reduction(device))
    if not is_clifford_t_basis(target=device):
        # The identities know no rotations, so those get Qiskit's own clean-up.
        return PassManager(reduction(device)) + named_stage("optimization", config, level)

    # Qiskit's Clifford+T pipeline leaves the basis and the directions to this stage.
    stage = PassManager()
    if "cx" not in device or "h" not in device:
        stage.append(reduction(_with_cx_and_h(device, config.coupling_map)))
    translation = BasisTranslator(SessionEquivalenceLibrary, config.basis_gates, device)
    stage.append(translation)
    if config.coupling_map is not None:
        stage.append([GateDirection(config.coupling_map, device), translation])
    if not rules.keeps_native_gates:
        stage.append([Sparing(InverseCancellation(), rules), *reduction(device)])
    return stage


def _with_cx_and_h(target: Target, coupling_map: CouplingMap | None) -> Target:
    """The device as it looks before translation spells out the two gates that the identities are about."""
    if coupling_map is not None:
        coupling_map = CouplingMap(coupling_map.get_edges())
        coupling_map.make_symmetric()
    names = sorted(Basis.of(reading_of(target)).names | {"cx", "h"})
    return Target.from_configuration(names, target.num_qubits, coupling_map)
