"""What every layout plugin owes to a circuit that Qiskit's default stage places well."""

import random

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Instruction
from qiskit.circuit.library import CCXGate, CXGate
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from support import LEVELS, assert_equivalent, assert_on_device, two_qubit_size

FOR_QUBITS_THAT_STAY = ["hex_ga", "hex_greedy", "exhaustive"]
every_layout = pytest.mark.parametrize("layout", ["canopus", *FOR_QUBITS_THAT_STAY])
static_layouts = pytest.mark.parametrize("layout", FOR_QUBITS_THAT_STAY)
BASIS = ["cx", "rz", "sx", "x"]
MID_MEASURE = Instruction("measure_2", 1, 1, [])


def shuffled(width, pairs):
    name = list(range(width))
    random.Random(1).shuffle(name)
    circuit = QuantumCircuit(width)
    for a, b in pairs:
        circuit.h(name[a]), circuit.cx(name[a], name[b])
    return circuit


def line_with(instruction, errors, size=6):
    target = Target.from_configuration([*BASIS, "measure"], coupling_map=CouplingMap.from_line(size))
    target.add_instruction(instruction, {(q,): InstructionProperties(error=e) for q, e in errors.items()})
    return target


def places(circuit, name):
    return [circuit.find_bit(i.qubits[0]).index for i in circuit.data if i.name == name]


@every_layout
@pytest.mark.parametrize(
    ("device", "width", "pairs"),
    [
        (CouplingMap.from_grid(6, 7), 42, [(k, k + 1) for k in range(0, 42, 2)]),
        (CouplingMap.from_grid(4, 4), 16, [(k, (k + 1) % 16) for k in range(16)]),
        (CouplingMap.from_heavy_hex(5), 30, [(k, k + 1) for k in range(29)]),
        (CouplingMap.from_line(5, bidirectional=False), 5, [(0, 1), (2, 1), (2, 3), (4, 3)]),
    ],
    ids=["pairs", "ring", "chain", "one_way"],
)
def test_a_fit_that_qiskit_finds_is_found(layout, device, width, pairs):
    options = {"coupling_map": device, "basis_gates": BASIS, "optimization_level": 1, "seed_transpiler": 1}
    for method in (None, layout):
        result = transpile(shuffled(width, pairs), layout_method=method, **options)
        assert two_qubit_size(result)[0] == len(pairs)


@every_layout
@pytest.mark.parametrize("level", [0, 1])
def test_a_circuit_that_runs_as_numbered_keeps_its_qubits(layout, level):
    circuit = QuantumCircuit(4, 1)
    circuit.cx(1, 2), circuit.append(MID_MEASURE, [0], [0])
    target = line_with(MID_MEASURE, dict(enumerate([0.3, 0.2, 0.2, 0.2, 0.2, 0.01])))
    result = transpile(circuit, target=target, layout_method=layout, optimization_level=level)
    assert result.layout.final_index_layout() == [0, 1, 2, 3]


@static_layouts
@pytest.mark.parametrize("pairs", [[], [(0, 1), (1, 2)], [(0, 1), (1, 2), (0, 2)]])
def test_any_instruction_goes_where_its_error_is_least(layout, pairs):
    circuit = QuantumCircuit(3, 1)
    for pair in pairs:
        circuit.cx(*pair)
    circuit.append(MID_MEASURE, [1], [0])
    target = line_with(MID_MEASURE, dict(enumerate([0.2, 0.2, 0.01, 0.2, 0.2, 0.2, 0.2])), size=7)
    result = transpile(
        circuit, target=target, layout_method=layout, routing_method="bridge", seed_transpiler=1
    )
    assert places(result, "measure_2") == [2]


@pytest.mark.parametrize(
    "methods",
    [{"routing_method": "canopus"}, *({"layout_method": m} for m in ["canopus", *FOR_QUBITS_THAT_STAY])],
)
@pytest.mark.parametrize("good", [2, 5])
def test_the_devices_own_two_qubit_gate_goes_where_its_error_is_least(methods, good):
    line, pulse = CouplingMap.from_line(8), Gate("pulse", 2, [])
    target = Target.from_configuration(["rz", "sx", "x"], coupling_map=line)
    target.add_instruction(CXGate(), {arc: InstructionProperties(error=0.01) for arc in line})
    errors = {arc: InstructionProperties(error=0.02 if min(arc) == good else 0.2) for arc in line}
    target.add_instruction(pulse, errors)
    circuit = QuantumCircuit(3)
    circuit.append(pulse, [0, 2]), circuit.sx(0), circuit.append(pulse, [0, 2])
    result = transpile(circuit, target=target, optimization_level=1, seed_transpiler=1, **methods)
    assert {result.layout.initial_index_layout()[k] for k in (0, 2)} == {good, good + 1}


@static_layouts
@pytest.mark.parametrize("level", LEVELS)
def test_an_instruction_that_few_qubits_offer_lands_on_them(layout, level):
    circuit = QuantumCircuit(4, 2)
    circuit.cx([0, 1, 2], [1, 2, 3])
    circuit.append(MID_MEASURE, [1], [0]), circuit.append(MID_MEASURE, [2], [1])
    target = line_with(MID_MEASURE, {0: None, 5: None})
    methods = {"layout_method": layout, "routing_method": "bridge"}
    result = transpile(circuit, target=target, optimization_level=level, seed_transpiler=1, **methods)
    assert sorted(places(result, "measure_2")) == [0, 5]
    assert_on_device(result, target.build_coupling_map())


@every_layout
def test_a_target_may_offer_a_toffoli_gate_on_any_qubits(layout):
    grid = CouplingMap.from_grid(2, 3)
    target = Target.from_configuration(BASIS, coupling_map=grid)
    target.add_instruction(CCXGate())
    # Nothing quick rules out a fit for these pairs, so every search for one runs, and fails.
    circuit = QuantumCircuit(6)
    circuit.cx([0, 0, 0, 1, 4], [1, 2, 3, 4, 5])
    options = {"layout_method": layout, "routing_method": "canopus", "seed_transpiler": 1}
    compiled = transpile(circuit, target=target, optimization_level=1, **options)
    assert_on_device(compiled, grid)
    assert_equivalent(circuit, compiled)
