"""An unbound angle is tried at an ordinary size, whatever factor its parameter has."""

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp

from qiskit_remote_routing import verify

V, W = Parameter("v"), Parameter("w")
# Each gives an angle in which the term under test has the weight k.
ANGLES = {
    "tiny": lambda k: k * 5e-13 * W,
    "huge": lambda k: k * 3e14 * W,
    "offset": lambda k: k * 5e-13 * W + 0.3,
    "in a sum": lambda k: k * 5e-13 * W + V,
    "product": lambda k: k * 1e-13 * V * W,
    "square": lambda k: k * 1e-14 * W * W,
    "sine": lambda k: k * 0.3 * (1e-9 * W).sin(),
}
FROM_ZERO = pytest.mark.parametrize("from_zero", [False, True])


def job(angle, other=0.4):
    circuit = QuantumCircuit(2)
    circuit.rx(angle, 0)
    circuit.ry(other, 1)
    circuit.cx(0, 1)
    return circuit


def verdict(original, other, from_zero):
    compiled = transpile(other, basis_gates=["rz", "sx", "cz"], optimization_level=1)
    return verify(original, compiled, qubits_initially_zero=from_zero).equivalent


@FROM_ZERO
@pytest.mark.parametrize("angle", ANGLES.values(), ids=ANGLES)
def test_a_lost_or_changed_term_is_refuted(angle, from_zero):
    assert verdict(job(angle(1)), job(angle(1)), from_zero)
    for weight in (0, 1.1):
        assert verdict(job(angle(1)), job(angle(weight)), from_zero) is False
    assert verdict(job(angle(0)), job(angle(1)), from_zero) is False


@FROM_ZERO
def test_one_parameter_with_factors_far_apart(from_zero):
    original = job(5e-13 * W, W)
    assert verdict(original, original, from_zero)
    for wrong in (job(0, W), job(5e-13 * W, W + 0.1), job(5e-13 * W, 0)):
        assert verdict(original, wrong, from_zero) is False


def test_the_last_digit_of_a_factor_does_not_refute():
    original, rounded = job(1e-15 * W, 0.1 * W), job(1e-15 * W, 0.1 * W + 0.2 * W)
    original.data.insert(0, job(0, 0.2 * W).data[1])
    assert verdict(original, rounded, from_zero=False) is not False


@FROM_ZERO
def test_a_factor_inside_a_gate_or_a_loop(from_zero):
    evolved, looped, idle = (QuantumCircuit(2) for _ in range(3))
    evolved.append(PauliEvolutionGate(SparsePauliOp("XX", 1e-11), W), [0, 1])
    with looped.for_loop(range(3)) as counter:
        looped.rx(1e-11 * counter * W, 0)
    for circuit in (evolved, looped):
        assert verdict(circuit, circuit, from_zero)
        assert verdict(circuit, idle, from_zero) is False
