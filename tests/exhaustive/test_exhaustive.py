from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, TranspilerError
from qiskit_aer import AerSimulator
from support import CLIFFORD_T, LEVELS, assert_equivalent, assert_on_device, random_circuit

from qiskit_remote_routing import ExhaustiveLayout, named_device
from qiskit_remote_routing.device.device import Device
from qiskit_remote_routing.exhaustive.placements import ranked_placements

QX2, QX4 = named_device("qx2"), named_device("qx4")
PAPER = {"basis_gates": CLIFFORD_T, "routing_method": "remote", "optimization_method": "identities"}


def placed(circuit, coupling_map, **options):
    return transpile(
        circuit, coupling_map=coupling_map, layout_method="exhaustive", seed_transpiler=1, **options
    )


def chosen(circuit, device):
    layout_pass = ExhaustiveLayout(device, optimization_level=1)
    layout_pass(circuit)
    return [layout_pass.property_set["layout"][qubit] for qubit in circuit.qubits]


def cnots(width, pairs):
    circuit = QuantumCircuit(width)
    for pair in pairs:
        circuit.cx(*pair)
    return circuit


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("device", [QX2, QX4], ids=["qx2", "qx4"])
def test_the_papers_pipeline(device, level):
    circuit = random_circuit(4, 10, seed=level, clifford_t=True)
    result = placed(circuit, device, optimization_level=level, **PAPER)
    assert_on_device(result, device, directed=True)
    assert_equivalent(circuit, result)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(1, 4), st.sampled_from(["sabre", "bridge"]), st.integers(0, 1))
def test_any_gates_with_any_router(seed, width, router, level):
    circuit, line = random_circuit(width, 10, seed), CouplingMap.from_line(4)
    result = placed(circuit, line, basis_gates=["u", "cx"], routing_method=router, optimization_level=level)
    assert_on_device(result, line)
    assert_equivalent(circuit, result)


def test_directions_count():
    assert chosen(cnots(5, [(1, 0), (2, 0), (3, 0), (4, 0)]), QX2)[0] == 2
    assert chosen(cnots(4, [(3, 0), (3, 1), (3, 2)]), QX4)[3] == 2


def test_it_matches_the_best_of_all_fixed_layouts():
    circuit, line = cnots(3, [(0, 2)]), CouplingMap([(0, 1), (1, 2)])
    circuit.ccx(0, 1, 2)
    options = PAPER | {"optimization_level": 2}
    sizes = [
        transpile(circuit, coupling_map=line, initial_layout=list(order), **options).size()
        for order in permutations(range(3))
    ]
    assert placed(circuit, line, **options).size() == min(sizes) < max(sizes)


def test_every_placement_is_ranked_once_up_to_symmetry():
    pairs = [(0, 1), (1, 2), (3, 4)]
    for device, count in ((QX4, 120), (QX2, 60)):
        ranked = list(ranked_placements(np.zeros((5, 5)), pairs, pairs, Device.read(device), False))
        assert len({placement.physical for placement in ranked}) == len(ranked) == count
        overheads = [placement.overhead for placement in ranked]
        assert overheads == sorted(overheads)


def test_too_many_placements_are_refused():
    clique = cnots(6, [(a, b) for a in range(6) for b in range(a)])
    with pytest.raises(TranspilerError, match=r"500,000 placements.*6 interacting.*hex_ga"):
        placed(clique, named_device("q20"))


def test_only_interacting_qubits_count_towards_the_limit():
    circuit = cnots(20, [(4, 17)])
    circuit.h(range(20))
    layout = chosen(circuit, named_device("q20"))
    assert sorted(layout) == list(range(20))
    assert (layout[4], layout[17]) in named_device("q20").get_edges()


def test_an_initial_layout_wins():
    chain = cnots(6, [(k, k + 1) for k in range(5)])
    result = placed(chain, named_device("q20"), initial_layout=[9, 8, 7, 6, 5, 0], optimization_level=0)
    assert result.layout.initial_index_layout(filter_ancillas=True) == [9, 8, 7, 6, 5, 0]


def test_islands():
    islands = CouplingMap([(0, 1), (2, 3), (3, 4)])
    layout = chosen(cnots(5, [(0, 1), (1, 2), (2, 0), (3, 4)]), islands)
    assert set(layout[:3]) == {2, 3, 4}
    with pytest.raises(TranspilerError, match="islands"):
        chosen(cnots(4, [(0, 1), (1, 2), (2, 3)]), islands)


def test_ties_go_to_the_better_coupler_and_dead_ones_are_shunned():
    target = GenericBackendV2(4, coupling_map=CouplingMap.from_line(4), seed=1).target
    for pair in target["cx"]:
        error = {0: 1.0, 1: 0.2, 2: 0.01}[min(pair)]
        target.update_instruction_properties("cx", pair, InstructionProperties(error=error))
    assert set(chosen(cnots(2, [(0, 1)]), target)) == {2, 3}
    assert set(chosen(cnots(3, [(0, 1), (1, 2)]), target)) == {1, 2, 3}


def test_opaque_gates_and_unbound_parameters():
    circuit = QuantumCircuit(4)
    circuit.append(Gate("opaque", 2, []), [0, 3])
    circuit.rzz(Parameter("angle"), 3, 1)
    circuit.barrier()
    circuit.reset(2)
    layout = chosen(circuit, CouplingMap.from_line(4))
    assert abs(layout[0] - layout[3]) == abs(layout[3] - layout[1]) == 1


def test_control_flow():
    circuit = QuantumCircuit(3, 3)
    circuit.x(0)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.cx(0, 2)
    circuit.measure(range(3), range(3))
    result = placed(circuit, QX4, **PAPER)
    assert_on_device(result, QX4, directed=True)
    assert AerSimulator().run(result, shots=4).result().get_counts() == {"101": 4}


def test_no_device_and_no_gates():
    assert chosen(cnots(3, [(0, 2)]), None) == [0, 1, 2]
    assert placed(QuantumCircuit(2), QX2).size() == 0


def test_bad_input():
    with pytest.raises(TranspilerError, match="6 qubits but the device has 5"):
        chosen(QuantumCircuit(6), QX2)
    with pytest.raises(TranspilerError, match="optimization_level -1"):
        ExhaustiveLayout(QX2, optimization_level=-1)
