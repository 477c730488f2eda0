"""Parity networks make exactly the circuit's operator, in the counts that their page states."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import CZGate
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap, InstructionProperties, PassManager, Target
from steering import only, winner, won_by
from support import LEVELS, assert_equivalent, assert_on_device, random_circuit, two_qubit_size

from qiskit_remote_routing import CanopusRouting, verify
from qiskit_remote_routing.compiler.strategies import CliffordMoves, parity

BASIS = ["rz", "sx", "x", "cz"]
CANOPUS = {"layout_method": "canopus", "routing_method": "canopus", "seed_transpiler": 1}
seeds = st.integers(0, 2**32 - 1)


def qft(size, **options):
    return synth_qft_full(size, do_swaps=False, **options)


def layers(size, seed, rounds=1, spelling="rzz", density=1.0, scale=1.0):
    """Rounds of commuting terms in a random order, with a mixer after each."""
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(size)
    pairs = [pair for pair in combinations(range(size), 2) if rng.random() < density]
    for _ in range(rounds):
        for a, b in rng.permutation(pairs).tolist():
            angle = scale * rng.uniform(0.1, 1.4)
            if spelling == "cx":
                circuit.cx(a, b)
                circuit.rz(angle, b)
                circuit.cx(a, b)
            else:
                getattr(circuit, spelling)(angle, a, b)
        circuit.ry(0.4 * scale, range(size))
    return circuit


def adder(bits):
    circuit = QuantumCircuit(2 * bits).compose(qft(bits), range(bits, 2 * bits))
    for low in range(bits):
        for high in range(low, bits):
            circuit.cp(np.pi / 2 ** (high - low), low, bits + high)
    return circuit.compose(qft(bits).inverse(), range(bits, 2 * bits))


def shuffled(circuit, seed):
    places = np.random.default_rng(seed).permutation(circuit.num_qubits).tolist()
    return QuantumCircuit(circuit.num_qubits).compose(circuit, places)


# The router answers with the bare network, however dear.
ONLY_PARITY = only("parity", {"parity.least_partners": 0.0, "parity.group_bounds": (0.0, 0.0)})


def by_parity(circuit):
    line = CouplingMap.from_line(circuit.num_qubits)
    result = won_by("parity", circuit, ONLY_PARITY, coupling_map=line, basis_gates=BASIS, **CANOPUS)
    assert_on_device(result, line)
    return result


def on_line(circuit, **options):
    line = CouplingMap.from_line(circuit.num_qubits)
    result = transpile(circuit, coupling_map=line, basis_gates=BASIS, **CANOPUS, **options)
    assert_on_device(result, line)
    return result


@settings(max_examples=40, deadline=None, derandomize=True)
@given(seeds, st.sampled_from(["rzz", "cp", "cx", "rxx", "ryy", "qft", "inverse"]), st.booleans())
def test_a_layer_among_other_gates_is_exact(seed, kind, choose_layout):
    if kind in ("qft", "inverse"):
        layer = synth_qft_full(6, inverse=kind == "inverse", approximation_degree=seed % 3)
    else:
        layer = layers(6, seed, 1 + seed % 2, kind)
    circuit = random_circuit(6, seed % 9, seed).decompose("ccx")
    if seed % 5 == 0:
        circuit.barrier([0, 2, 3])
    circuit.compose(shuffled(layer, seed), inplace=True)
    circuit.compose(random_circuit(6, seed % 13, seed + 1).decompose("ccx"), inplace=True)
    coupling = CouplingMap.from_grid(2, 3)
    target = Target.from_configuration(BASIS, coupling_map=coupling)
    manager = PassManager([CanopusRouting(target, seed=seed, choose_layout=choose_layout, **ONLY_PARITY)])
    result = manager.run(circuit)
    assert winner(manager) == "parity"
    assert_on_device(result, coupling)
    assert_equivalent(circuit, result)


@pytest.mark.parametrize("circuit", [qft(7), layers(7, 0, 2), adder(4), layers(7, 1, density=0.7)])
def test_each_construction_is_exact(circuit):
    assert_equivalent(circuit, by_parity(circuit))


@pytest.mark.parametrize("level", LEVELS)
def test_every_level_is_exact(level):
    circuit = shuffled(qft(6), level).compose(layers(6, level))
    assert_equivalent(circuit, on_line(circuit, optimization_level=level))


def test_unbound_angles_stay_exact():
    circuit = layers(6, 0, 2, "cx", scale=Parameter("t"))
    result = by_parity(circuit)
    assert_equivalent(circuit.assign_parameters([0.7]), result.assign_parameters([0.7]))


@pytest.mark.parametrize("size", [12, 15])
@pytest.mark.parametrize("inverse", [False, True])
def test_the_counts_of_a_qft(size, inverse):
    circuit = transpile(shuffled(qft(size, inverse=inverse), size), basis_gates=["u", "cx"])
    count, depth = two_qubit_size(by_parity(circuit))
    assert count <= size**2 - 1
    assert depth <= 4 * size - 4


@pytest.mark.parametrize(("size", "spelling"), [(12, "rzz"), (13, "cx"), (16, "rxx"), (17, "cp")])
def test_the_counts_of_commuting_layers_between_measurements(size, spelling):
    circuit = layers(size, 0, spelling=spelling)
    circuit.measure_all()
    circuit.compose(layers(size, 1, spelling=spelling), inplace=True)
    result = on_line(circuit)
    count, depth = two_qubit_size(result)
    assert result.count_ops()["measure"] == size
    assert count <= 2 * (size**2 - 1)
    assert depth <= 2 * (3 * size + 2)


@pytest.mark.parametrize("inverse", [False, True])
def test_a_banded_network_is_exact(inverse, monkeypatch):
    schedule = parity.schedule
    monkeypatch.setattr(parity, "schedule", lambda *given, banded: schedule(*given, banded=True))
    circuit = shuffled(qft(8, approximation_degree=4, inverse=inverse), 0)
    assert_equivalent(circuit, by_parity(circuit))


def test_a_narrow_band_shortens_the_network():
    size, band = 40, 6
    count, depth = two_qubit_size(by_parity(qft(size, approximation_degree=size - 1 - band)))
    assert count <= 4.1 * band * size
    assert depth <= 6.5 * size


def test_the_path_avoids_a_poor_coupler():
    ring, target = CouplingMap.from_ring(8), Target.from_configuration(BASIS[:-1], 8)
    errors = {edge: 0.2 if set(edge) == {2, 3} else 0.005 for edge in ring.get_edges()}
    target.add_instruction(CZGate(), {edge: InstructionProperties(error=e) for edge, e in errors.items()})
    result = won_by("parity", qft(8), ONLY_PARITY, target=target, **CANOPUS)
    used = {
        frozenset(result.find_bit(q).index for q in gate.qubits) for gate in result.get_instructions("cz")
    }
    assert len(used) == 7
    assert {2, 3} not in used


def test_a_sparse_circuit_is_not_even_read(monkeypatch):
    monkeypatch.setattr(parity, "lower", lambda table: pytest.fail("A sparse circuit was read."))
    circuit = QuantumCircuit(6)
    for qubit in range(6):
        circuit.rzz(0.3, qubit, (qubit + 1) % 6)
    assert_equivalent(circuit, on_line(circuit))


def test_a_layer_that_cancels_stays_exact():
    circuit = QuantumCircuit(6)
    for pair in combinations(range(6), 2):
        circuit.cx(*pair)
        circuit.cx(*pair)
    result = PassManager([CanopusRouting(CouplingMap.from_line(6))]).run(circuit)
    assert_equivalent(circuit, result)


def test_a_clear_win_ends_the_contest(monkeypatch):
    monkeypatch.setattr(CliffordMoves, "estimate", lambda _: pytest.fail("The search went on."))
    assert two_qubit_size(on_line(qft(14))) == (14**2 - 2, 4 * 14 - 5)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(seeds, st.integers(3, 5), st.booleans())
def test_a_narrow_band_with_gaps_is_exact(seed, width, inverse):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(13)
    for pivot in range(13):
        circuit.h(pivot)
        for partner in range(pivot + 1, min(pivot + width + 1, 13)):
            if rng.random() < 0.95:
                circuit.cp(rng.uniform(0.2, 3), pivot, partner)
    circuit = shuffled(circuit.inverse() if inverse else circuit, seed)
    assert verify(circuit, by_parity(circuit))


@pytest.mark.parametrize("width", [3, 5])
def test_a_long_band_takes_under_three_gates_for_each_pair(width):
    circuit = qft(50, approximation_degree=49 - width)
    count, depth = two_qubit_size(on_line(circuit))
    assert count < 3 * circuit.count_ops()["cp"] and depth < 6 * 50
