"""A qubit that misreads hands over to a neighbour: by one CX if it is measured, and else by a SWAP."""

import pytest
from common.branches import assert_same_by_bits, branches, densities, zeros
from qiskit import QuantumCircuit
from qiskit.circuit import Measure
from qiskit.quantum_info import Pauli
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from support import assert_equivalent, two_qubit_size

from qiskit_remote_routing import generate_pass_manager, verify


def device(gate="cz"):
    """A star whose centre misreads, so that a chain of three has to use it."""
    target = Target.from_configuration(["rz", "sx", "x", gate], 4, CouplingMap([(1, 0), (1, 2), (1, 3)]))
    for pair in target[gate]:
        target.update_instruction_properties(gate, pair, InstructionProperties(error=0.002))
    readout = {(q,): InstructionProperties(error=0.2 if q == 1 else 0.01) for q in range(4)}
    target.add_instruction(Measure(), readout)
    return target


def chain(width=3):
    circuit = QuantumCircuit(width)
    circuit.ry(0.7, range(3)), circuit.cx([0, 1], [1, 2]), circuit.rx(0.4, range(3))
    return circuit


@pytest.mark.parametrize("gate", ["cz", "cx", "ecr"])
@pytest.mark.parametrize("from_zero", [False, True])
def test_a_measured_qubit_is_copied_by_one_cx(from_zero, gate):
    circuit = chain().measure_all(inplace=False)
    compiled = generate_pass_manager(device(gate), seed=1, from_zero=from_zero).run(circuit)
    assert two_qubit_size(compiled)[0] == 3 and 1 not in compiled.layout.final_index_layout()
    found, wanted = (densities(branches(one, zeros(one.num_qubits)), []) for one in (compiled, circuit))
    assert_same_by_bits(found, wanted, 1e-9)
    assert verify(circuit, compiled, device(gate), qubits_initially_zero=from_zero, max_qubits=4 * from_zero)


@pytest.mark.parametrize("place", range(-9, -4))
def test_verify_refuses_a_copy_that_is_spoiled(place):
    circuit = chain().measure_all(inplace=False)
    compiled = generate_pass_manager(device(), seed=1).run(circuit)
    spoiled = compiled.copy_empty_like()
    for one in compiled.data[:place]:
        spoiled.append(one)
    spoiled.u(0.3, 0.9, 0.5, compiled.layout.final_index_layout()[1])
    for one in compiled.data[place:]:
        spoiled.append(one)
    spoiled._layout = compiled.layout
    assert verify(circuit, spoiled).equivalent is False


def test_a_qubit_that_an_estimator_reads_is_swapped():
    compiled = generate_pass_manager(device(), seed=1).run(chain())
    assert 1 not in compiled.layout.final_index_layout()
    assert_equivalent(chain(), compiled)


@pytest.mark.parametrize(
    ("width", "options"),
    [(3, {"qubits_initially_zero": False}), (4, {}), (3, {"from_zero": True, "observables": Pauli("XXX")})],
    ids=["not from zero", "the neighbour is the user's", "more than the bit is read"],
)
def test_nothing_is_copied_where_that_could_show(width, options):
    circuit = chain(width)
    circuit.add_bits(QuantumCircuit(0, 3).clbits)
    circuit.measure(range(3), range(3))
    compiled = generate_pass_manager(device(), seed=1, **options).run(circuit)
    assert two_qubit_size(compiled)[0] > 3 and 1 not in compiled.layout.final_index_layout()[:3]
