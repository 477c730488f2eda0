"""The one cost: gates, readout and waiting."""

import math

import numpy as np
import pytest
from canopus_support import ring
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import efficient_su2
from qiskit.converters import circuit_to_dag
from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties
from support import LEVELS, assert_equivalent

from qiskit_remote_routing.cost.prices import WAITING_WEIGHT, Prices
from qiskit_remote_routing.cost.routes import usage_of
from qiskit_remote_routing.device.device import Device
from qiskit_remote_routing.gates.reading import read_table
from qiskit_remote_routing.gates.rules import Rules

BOTH = {"layout_method": "canopus", "routing_method": "canopus", "seed_transpiler": 1}


def infidelities(circuit, target):
    device, rules = Device.read(target), Rules.of_device(target)
    prices = Prices(device)
    usage = usage_of(read_table(circuit_to_dag(circuit), rules), prices, prices.chip(device), rules)
    return np.array(usage.costs(prices, prices.chip(device))) * prices.unit, usage.depth


def decaying(target, times, duration=1e-7):
    for pair, properties in target["cz"].items():
        target.update_instruction_properties("cz", pair, InstructionProperties(duration, properties.error))
    target.qubit_properties = [QubitProperties(t1=time, t2=time) for time in times]
    return target


def test_couplers_and_readouts_weigh_by_their_errors():
    target = ring([0.01, 0.01, 0.01, 0.03, 0.01], [0.02, 0.05, 0.02, 0.02, 0.02])
    circuit = QuantumCircuit(5, 1)
    circuit.cx(0, 1)
    circuit.swap(0, 1)
    circuit.barrier(1, 2, 3)
    circuit.rzz(0.3, 3, 4)
    circuit.measure(1, 0)
    costs, depth = infidelities(circuit, target)
    assert costs == pytest.approx([-2 * math.log(0.99 * 0.97), -math.log(0.95), 0], rel=1e-3)
    assert depth == 4


@pytest.mark.parametrize(
    ("times", "duration", "waiting"),
    [
        ([1e-5, 1e-4, 1e-4, 1e-4], 1e-7, 1e-7 * 0.75 * (2 / 1e-5 + 1 / 1e-4)),
        ([None, 1e-4, 1e-4, 1e-4], 1e-7, 1e-7 * 0.75 * 3 / 1e-4),
        ([None] * 4, 1e-7, 0),
        ([1e-4] * 4, None, 0),
    ],
)
def test_a_qubit_waits_only_after_its_first_gate(times, duration, waiting):
    circuit = QuantumCircuit(4)
    circuit.cx([0, 1, 2], [1, 2, 3]), circuit.measure_all()
    costs, _ = infidelities(circuit, decaying(ring([0.01] * 4), times, duration))
    assert costs[2] == pytest.approx(WAITING_WEIGHT * waiting)


@pytest.mark.parametrize("level", [2, 3])
@pytest.mark.parametrize(
    "plugins", [BOTH, {"routing_method": "canopus"}, {"layout_method": "hex_ga"}], ids=str
)
def test_an_estimators_circuit_avoids_a_qubit_that_misreads(plugins, level):
    target = ring([0.004] * 3 + [0.005] * 5, [0.01, 0.2] + [0.01] * 6)
    options = {"seed_transpiler": 1} | plugins
    compiled = transpile(efficient_su2(4, reps=2), target=target, optimization_level=level, **options)
    assert 1 not in compiled.layout.final_index_layout()


@pytest.mark.parametrize("level", LEVELS[2:])
def test_the_qubit_that_waits_longest_avoids_a_short_life(level):
    target, circuit = decaying(ring([0.01] * 6), [1e-6] + [1e-3] * 5), QuantumCircuit(6)
    circuit.h(0), circuit.cx(range(5), range(1, 6)), circuit.measure_all()
    compiled = transpile(circuit, target=target, optimization_level=level, **BOTH)
    # On the ring, only the last two qubits of the chain never wait.
    assert compiled.layout.final_index_layout().index(0) >= 4


def test_a_last_swap_leaves_a_qubit_that_misreads():
    target = ring([0.001] + [0.002] * 3 + [1.0, 1.0], [0.01, 0.01, 0.01, 0.3, 0.01, 0.5])
    circuit = QuantumCircuit(4)
    circuit.ry(0.3, range(4)), circuit.cx([0, 1, 2], [1, 2, 3])
    compiled = transpile(circuit, target=target, **BOTH)
    assert sorted(compiled.layout.final_index_layout()) == [0, 1, 2, 4]
    assert_equivalent(circuit, compiled)
