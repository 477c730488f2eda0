"""Merged SWAPs and scheduling."""

import pytest
from canopus_support import pinned
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from support import LEVELS, two_qubit_size


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    "basis", [("u", "cx"), ("rz", "sx", "cz"), ("rz", "sx", "ecr"), ("h", "t", "s", "cx"), None]
)
def test_a_merged_swap_costs_one_gate(level, basis):
    circuit = QuantumCircuit(3)
    circuit.cx(0, 1), circuit.h(0), circuit.cx(0, 2)
    result = pinned(circuit, level, basis=basis)
    assert two_qubit_size(result)[0] == 3
    assert "swap" not in result.count_ops()


@pytest.mark.parametrize("level", LEVELS)
def test_a_swap_merges_into_an_unbound_gate(level):
    circuit = QuantumCircuit(3)
    circuit.rzz(Parameter("a"), 0, 1), circuit.rx(Parameter("b"), 0), circuit.cx(0, 2)
    assert two_qubit_size(pinned(circuit, level))[0] == 4


@pytest.mark.parametrize("level", (2, 3))
def test_commuting_gates_are_packed(level):
    circuit = QuantumCircuit(12)
    for qubit in range(11):
        circuit.rzz(0.3, qubit, qubit + 1)
    assert two_qubit_size(pinned(circuit, level)) == (22, 4)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("gate", ["cx", "cz", "ecr"])
def test_a_circuit_that_fits_gains_no_pulses(gate, level):
    circuit = QuantumCircuit(5)
    circuit.h(0), circuit.cx(range(4), range(1, 5))
    ours, stock = (
        pinned(circuit, level, basis=("rz", "sx", "x", gate), routing_method=method).count_ops()
        for method in ("canopus", "sabre")
    )
    assert ours.get("sx", 0) + ours.get("x", 0) <= stock.get("sx", 0) + stock.get("x", 0)
