"""Backends whose gates run anywhere, and Clifford+T bases."""

from itertools import permutations

import pytest
from from_zero_support import assert_same_job
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import MCXGate, RGate, RXXGate, RZGate
from qiskit.providers import BackendV2, Options
from qiskit.synthesis import adder_ripple_c04, synth_qft_full
from qiskit.transpiler import CouplingMap, Target
from support import CLIFFORD_T, LEVELS, assert_equivalent, pauli_ladders, random_circuit, two_qubit_size

from qiskit_remote_routing import generate_pass_manager


def ion_trap(size, lists_pairs=False):
    target = Target(num_qubits=size)
    for op in (
        RGate(Parameter("a"), Parameter("b")),
        RZGate(Parameter("a")),
        RXXGate(Parameter("a")),
        Measure(),
    ):
        places = dict.fromkeys(permutations(range(size), op.num_qubits))
        target.add_instruction(op, places if lists_pairs else None)
    return target


class Trap(BackendV2):
    """As IonQ's: its coupling map lists all pairs, while its target names none."""

    target = max_circuits = run = None
    coupling_map = CouplingMap.from_full(6)

    def __init__(self):
        super().__init__()
        self.target = ion_trap(6)

    @classmethod
    def _default_options(cls):
        return Options()


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("from_zero", [False, True])
def test_generate_pass_manager_takes_such_a_backend(from_zero, level):
    circuit = pauli_ladders(4, 8, seed=1).compose(random_circuit(4, 10, seed=level))
    compiled = generate_pass_manager(Trap(), level, seed=1, from_zero=from_zero).run(circuit)
    (assert_same_job if from_zero else assert_equivalent)(circuit, compiled)
    if level >= 2:
        assert two_qubit_size(compiled)[0] < 0.8 * two_qubit_size(transpile(circuit, Trap()))[0]


@pytest.mark.parametrize(
    "stage",
    [
        *({"routing_method": name} for name in ("canopus", "remote", "bridge")),
        *({"layout_method": name} for name in ("canopus", "hex_ga", "exhaustive")),
    ],
    ids=str,
)
def test_every_plugin_takes_it_and_leaves_no_barrier(stage):
    backend, circuit = Trap(), QuantumCircuit(5, 5)
    backend.target.add_instruction(MCXGate, name="mcx")
    circuit.r(0.4, 0, range(5)), circuit.mcx([0, 1, 2, 3], 4), circuit.measure(range(5), range(5))
    assert transpile(circuit, backend, **stage).count_ops() == {"r": 5, "mcx": 1, "measure": 5}


@pytest.mark.parametrize("init", [None, "from_zero"])
def test_an_elided_swap_and_sabres_layout(init):
    circuit, target = random_circuit(3, 20, seed=1), ion_trap(5, lists_pairs=True)
    circuit.swap(1, 2), circuit.cx(1, 0)
    stages = {"init_method": init, "layout_method": "sabre", "optimization_method": "canopus"}
    assert_same_job(circuit, transpile(circuit, target=target, seed_transpiler=1, **stages))


def test_swaps_are_still_elided_when_qubits_are_borrowed():
    circuit = QuantumCircuit(6)
    circuit.ry(0.9, range(6)), circuit.mcx(list(range(5)), 5)
    options = {"target": ion_trap(9), "init_method": "from_zero", "seed_transpiler": 1}
    plain = transpile(circuit, **options)
    circuit.swap(range(5), range(1, 6))
    compiled = transpile(circuit, **options)
    assert compiled.num_qubits > 6 and two_qubit_size(compiled) == two_qubit_size(plain)
    assert_same_job(circuit, compiled)


def t_count(circuit):
    return sum(one.name in ("t", "tdg") for one in circuit.data)


def test_generate_pass_manager_reduces_t_gates():
    adder = adder_ripple_c04(4, "half")
    compiled = generate_pass_manager(None, basis_gates=CLIFFORD_T).run(adder)
    assert (t_count(compiled), t_count(transpile(adder, basis_gates=CLIFFORD_T))) == (32, 48)


@pytest.mark.parametrize("router", ["canopus", "remote", "bridge"])
def test_routing_adds_no_t_gate(router):
    qft, line = synth_qft_full(5), CouplingMap.from_line(5)
    routed = transpile(qft, None, CLIFFORD_T, line, routing_method=router, seed_transpiler=1)
    assert t_count(routed) <= t_count(transpile(qft, basis_gates=CLIFFORD_T))
