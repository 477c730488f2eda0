import subprocess
import sys
from math import exp

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Delay, Measure, Parameter
from qiskit.circuit.library import CXGate, XGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import hellinger_fidelity
from qiskit.transpiler import CouplingMap, InstructionProperties, QubitProperties, Target
from qiskit_aer import AerSimulator

from qiskit_remote_routing import isa_target, noisy_fidelity, success_probability

SHOTS = 200_000


def device(cx_error=0.0, readout_error=0.0, t1=None, size=100):
    target = Target(num_qubits=size, qubit_properties=t1 and [QubitProperties(t1=t1, t2=t1)] * size)
    qubits = [(q,) for q in range(size)]
    target.add_instruction(XGate(), dict.fromkeys(qubits))
    target.add_instruction(Delay(Parameter("t")), dict.fromkeys(qubits))
    target.add_instruction(CXGate(), {(70, 90): InstructionProperties(error=cx_error)})
    target.add_instruction(Measure(), {q: InstructionProperties(error=readout_error) for q in qubits})
    return target


def flip_both():
    circuit = QuantumCircuit(100, 2)
    circuit.x(70)
    circuit.cx(70, 90)
    circuit.measure([70, 90], [0, 1])
    return circuit


def assert_near(fidelity, expected):
    assert abs(fidelity.value - expected) < 4 * fidelity.error


def test_gate_and_readout_errors_on_two_qubits_of_many():
    # Depolarizing at an average error r gives the wrong basis state with probability r.
    assert_near(noisy_fidelity(flip_both(), device(cx_error=0.1), shots=SHOTS, seed=1), 0.9)
    assert_near(noisy_fidelity(flip_both(), device(readout_error=0.1), shots=SHOTS, seed=1), 0.81)
    assert success_probability(flip_both(), device(0.2, 0.1)) == pytest.approx(0.8 * 0.81)


def test_a_qubit_relaxes_while_it_waits_for_another():
    circuit = QuantumCircuit(2)
    circuit.x(0)
    circuit.barrier()
    circuit.delay(50, 1, unit="us")
    assert_near(noisy_fidelity(circuit, device(t1=100e-6), shots=SHOTS, seed=1), exp(-0.5))


def test_a_qubit_that_starts_late_waits_in_zero():
    circuit = QuantumCircuit(100, 2)
    circuit.x(70)
    circuit.delay(50, 90, unit="us")
    circuit.cx(70, 90)
    circuit.measure([70, 90], [0, 1])
    assert noisy_fidelity(circuit, device(t1=100e-6), shots=SHOTS, seed=1).value == pytest.approx(1)


def test_a_qubit_relaxes_between_its_gates_and_in_its_own_delay():
    circuit = QuantumCircuit(100, 1)
    circuit.x(70)
    circuit.cx(70, 90)
    circuit.delay(30, 90, unit="us")
    circuit.cx(70, 90)
    circuit.delay(20, 70, unit="us")
    circuit.measure(70, 0)
    assert_near(noisy_fidelity(circuit, device(t1=100e-6), shots=SHOTS, seed=1), exp(-0.5))


def test_the_error_is_the_binomial_one_and_a_seed_repeats():
    first, second = (noisy_fidelity(flip_both(), device(0.1), shots=1000, seed=5) for _ in range(2))
    assert first == second and first.baseline == pytest.approx(0.25)
    assert first.error == pytest.approx((0.9 * 0.1 / 1000) ** 0.5, rel=0.3)


def test_trajectories_agree_with_the_density_matrix():
    circuit = QuantumCircuit(8)
    circuit.x(0)
    circuit.cx(range(7), range(1, 8))
    many = noisy_fidelity(circuit, "cx", shots=SHOTS, seed=1, error_per_cost=0.1)
    assert_near(noisy_fidelity(circuit, "cx", shots=250, seed=1, error_per_cost=0.1), many.value)


def test_it_agrees_with_aer_on_the_whole_backend():
    backend = GenericBackendV2(3, coupling_map=[[0, 1], [1, 2]], seed=2)
    circuit = QuantumCircuit(3)
    circuit.h(0)
    for _ in range(7):
        circuit.cx(0, [1, 2])
    circuit.measure_all()
    compiled = transpile(circuit, backend, optimization_level=0, seed_transpiler=1)
    counts = AerSimulator.from_backend(backend).run(compiled, shots=5000, seed_simulator=1).result()
    expected = hellinger_fidelity(counts.get_counts(), {"000": 1, "111": 1})
    assert expected < 0.95
    assert noisy_fidelity(compiled, backend, shots=SHOTS, seed=1).value == pytest.approx(expected, abs=0.025)


def test_an_isa_charges_each_gate_its_cost():
    circuit = QuantumCircuit(2)
    circuit.swap(0, 1)
    target = isa_target("sqisw", CouplingMap.from_line(2))
    compiled = transpile(circuit, target=target, optimization_level=0, translation_method="canopus")
    assert success_probability(compiled, "sqisw", error_per_cost=0.01) == pytest.approx(1 - 0.0225, abs=2e-4)
    assert_near(noisy_fidelity(compiled, "sqisw", error_per_cost=0.01, shots=SHOTS, seed=1), 1 - 0.0225)


def test_what_cannot_be_simulated_is_refused():
    wide, reused, unbound = QuantumCircuit(30), QuantumCircuit(1, 1), QuantumCircuit(1)
    reused.measure(0, 0)
    reused.x(0)
    unbound.rx(Parameter("a"), 0)
    for circuit, cause in ((wide, "30 qubits"), (reused, "mid-circuit"), (unbound, "unbound")):
        with pytest.raises(ValueError, match=f"{cause}.*success_probability"):
            noisy_fidelity(circuit, "cx")
    with pytest.raises(ValueError, match="does not fit the device: rx"):
        success_probability(unbound, device())
    with pytest.raises(ValueError, match="no error rates"):
        success_probability(unbound, isa_target("cx", CouplingMap.from_line(2)))
    with pytest.raises(ValueError, match="shots"):
        noisy_fidelity(flip_both(), "cx", shots=0)


def test_a_circuit_that_only_measures_is_scored_in_a_fresh_process():
    script = """
from qiskit import QuantumCircuit
from qiskit_remote_routing import noisy_fidelity
circuit = QuantumCircuit(2)
circuit.measure_all()
print(noisy_fidelity(circuit, "cx", seed=0).value)
"""
    assert float(subprocess.check_output([sys.executable, "-c", script])) == pytest.approx(1)


def test_scores_need_finite_angles_and_error_rates():
    circuit, target = QuantumCircuit(1), Target(num_qubits=1)
    circuit.x(0)
    target.add_instruction(circuit[0].operation, {(0,): InstructionProperties(error=float("nan"))})
    with pytest.raises(ValueError, match=r"x on qubits \(0,\) the error nan"):
        success_probability(circuit, target)
    circuit.rx(float("inf"), 0)
    with pytest.raises(ValueError, match="rx has the value inf"):
        noisy_fidelity(circuit, "cx")
