"""Frames and Toffolis keep the operator, and save gates whether angles are bound or not."""

import numpy as np
import pytest
from canopus_support import BASES, DEVICES, pinned, routed_alone, seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import CCXGate, CCZGate, CPhaseGate, DiagonalGate, RYYGate, XGate
from qiskit.quantum_info import random_unitary
from qiskit.transpiler import CouplingMap, PassManager, Target
from support import assert_equivalent, assert_on_device, random_circuit, two_qubit_size

from qiskit_remote_routing import CanopusRouting, generate_pass_manager
from qiskit_remote_routing.canopus import portfolio


@settings(max_examples=40)
@given(seeds, st.sampled_from(list(DEVICES)), st.booleans())
def test_toffoli_networks_are_routed_exactly(seed, device, free):
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(6)
    for _ in range(12):
        a, b, c = rng.permutation(6)[:3].tolist()
        circuit.ccx(a, b, c)
        company = [XGate(), CCZGate(), CPhaseGate(rng.uniform(0, 6)), CCXGate(), random_unitary(2, seed=rng)]
        company.append(DiagonalGate(np.exp(1j * rng.uniform(0, 6, 8)).tolist()))
        gate = company[rng.integers(len(company))]
        circuit.append(gate, rng.permutation([a, b, c])[: gate.num_qubits].tolist())

    def toffolis_only(models, *rest):
        assert len(models) == 2
        return portfolio.Search(models[1:], *rest)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("qiskit_remote_routing.compiler.strategies.swaps.Search", toffolis_only)
        routed_alone(circuit, DEVICES[device], effort=1, seed=seed, choose_layout=free)


@pytest.mark.parametrize("angle", [1e-12, 1e-9, 1e-7, 1e-4, np.pi / 2 - 1e-9, np.pi / 2, np.pi - 1e-8, np.pi])
def test_angles_at_the_chamber_edges(angle):
    circuit = QuantumCircuit(6)
    for k, (a, b) in enumerate([(0, 5), (0, 3), (2, 5), (0, 5), (1, 4), (3, 0)]):
        circuit.append(RYYGate(angle), [a, b])
        circuit.ry(k, a)
        circuit.rx(angle, b)
        circuit.crz(angle, b, a)
    routed_alone(circuit, DEVICES["line"], effort=1, seed=1)


@pytest.mark.parametrize("level", (1, 2, 3))
def test_gates_commute_through_any_frame(level):
    circuit = QuantumCircuit(4)
    for far in (3, 2, 1):
        circuit.rxx(0.4, 0, far) if far == 2 else (circuit.h(0), circuit.rzz(0.4, 0, far), circuit.h(0))
    # Nearest first, with two merged SWAPs; in the order written, qubit 0 would need two whole SWAPs.
    line = Target.from_configuration(["u", "cx"], coupling_map=CouplingMap.from_line(4))
    manager = generate_pass_manager(line, level, initial_layout=range(4), seed=1, resynthesis=False)
    assert two_qubit_size(manager.run(circuit))[0] == 8


@pytest.mark.parametrize("target", range(3))
def test_a_toffoli_takes_seven_gates_whichever_qubit_is_in_the_middle(target):
    circuit = QuantumCircuit(3)
    circuit.ccx((target + 1) % 3, (target + 2) % 3, target)
    assert two_qubit_size(pinned(circuit, 1))[0] == 7


@settings(max_examples=40)
@given(seeds, st.sampled_from(list(DEVICES)), st.sampled_from(BASES), st.sampled_from([0.2, 1.0]))
def test_frames_are_exact_around_unbound_gates(seed, device, basis, share):
    rng, theta, circuit = np.random.default_rng(seed), Parameter("theta"), QuantumCircuit(6)
    bound = random_circuit(int(rng.integers(3, 7)), 50, seed)
    for step in bound.data:
        op = step.operation
        if op.params and op.name != "unitary" and rng.random() < share:
            op = op.base_class(theta * op.params[0])
        circuit.append(op, [bound.find_bit(qubit).index for qubit in step.qubits])
    circuit.cx(0, 1), circuit.rz(theta, 1), circuit.cx(0, 1)
    target = Target.from_configuration(basis, coupling_map=DEVICES[device])
    result = PassManager([CanopusRouting(target, effort=1, seed=seed, choose_layout=True)]).run(circuit)
    assert_on_device(result, DEVICES[device])
    for value in (0.0, -2.5):
        assert_equivalent(circuit.assign_parameters([value]), result.assign_parameters([value]))


@pytest.mark.parametrize("spelling", ["rzz", "cp", "cx-rz-cx", "rxx"])
def test_unbound_rotations_commute_and_take_merged_swaps(spelling):
    circuit = QuantumCircuit(4)
    for far in (3, 2, 1):
        angle = Parameter(f"angle{far}")
        if spelling == "cx-rz-cx":
            circuit.cx(far, 0), circuit.rz(angle, 0), circuit.cx(far, 0)
        elif spelling == "rxx":
            circuit.h(0), circuit.rxx(angle, 0, far), circuit.h(0)
        else:
            getattr(circuit, spelling)(angle, 0, far)
        circuit.rz(2 * angle, 0)
    assert two_qubit_size(pinned(circuit, 1))[0] == 8


def test_an_unbound_rz_ends_no_diagonal_stretch():
    circuit = QuantumCircuit(3)
    circuit.cx(0, 2), circuit.h(2), circuit.rz(Parameter("a"), [0, 2]), circuit.cz(0, 1), circuit.cz(0, 2)
    assert two_qubit_size(pinned(circuit, 1))[0] == 1


def test_a_toffoli_is_found_beside_an_unbound_angle():
    circuit = QuantumCircuit(3)
    circuit.ry(Parameter("a"), range(3)), circuit.ccx(0, 1, 2)
    assert two_qubit_size(pinned(circuit, 1))[0] == 7
