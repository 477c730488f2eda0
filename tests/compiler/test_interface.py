"""Options, pinned layouts, errors and repeatability."""

import os
import subprocess
import sys

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Measure
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, PassManager, Target, TranspilerError
from support import CLIFFORD_T, LEVELS, assert_equivalent, assert_on_device, random_circuit

from qiskit_remote_routing import CanopusLayout, generate_pass_manager, isa_target

LINE = CouplingMap.from_line(5)
ISLANDS = CouplingMap([(0, 1), (1, 2), (3, 4), (4, 5), (5, 6)])


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("layout", [None, "canopus"])
def test_a_pinned_layout_is_kept(level, layout):
    options = {"layout_method": layout, "routing_method": "canopus", "optimization_level": level}
    result = transpile(
        random_circuit(4, 30, seed=1), None, ["u", "cx"], LINE, initial_layout=[3, 0, 4, 1], **options
    )
    assert result.layout.initial_index_layout(filter_ancillas=True) == [3, 0, 4, 1]


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    "device",
    [
        LINE,
        GenericBackendV2(5, coupling_map=LINE, seed=1),
        isa_target("sqisw", LINE),
        Target.from_configuration(CLIFFORD_T, coupling_map=LINE),
    ],
    ids=["coupling map", "backend", "isa", "clifford+t"],
)
def test_generate_pass_manager_takes_any_device(device, level):
    circuit = random_circuit(4, 25, seed=level, clifford_t=True)
    layout = [4, 0, 2, 1] if level % 2 else None
    result = generate_pass_manager(device, level, effort=1, seed=1, initial_layout=layout).run(circuit)
    assert_on_device(result, LINE)
    assert_equivalent(circuit, result)
    assert layout in (None, result.layout.initial_index_layout(filter_ancillas=True))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("objective", "speed"),
        ("effort", 9),
        ("effort", "high"),
        ("effort", True),
        ("effort", 1.0),
        ("seed", -1),
        ("seed", 1.5),
        ("optimization_level", 4),
        ("device", "line"),
    ],
)
def test_a_bad_option_is_refused_by_name(name, value):
    with pytest.raises(TranspilerError, match=f"Invalid {name} {value!r}"):
        generate_pass_manager(**{"device": LINE, name: value})


@pytest.mark.parametrize("level", LEVELS)
def test_groups_of_qubits_are_shared_among_islands(level):
    circuit = QuantumCircuit(7).compose(random_circuit(4, 20, seed=1), [0, 2, 4, 6])
    circuit.compose(random_circuit(3, 20, seed=2), [1, 3, 5], inplace=True)
    options = {"layout_method": "canopus", "routing_method": "canopus", "optimization_level": level}
    result = transpile(circuit, None, ["u", "cx"], ISLANDS, **options)
    assert_on_device(result, ISLANDS)
    assert_equivalent(circuit, result)


def test_qubits_that_fit_no_island_are_named():
    circuit = QuantumCircuit(7)
    circuit.cx(6, [1, 2, 3, 5])
    with pytest.raises(TranspilerError, match=r"\[\[1, 2, 3, 5, 6\]\] do not fit.*\[4, 3\]"):
        transpile(circuit, coupling_map=ISLANDS, layout_method="canopus", routing_method="canopus")
    with pytest.raises(TranspilerError, match="qubits 5 to 6 have no place"):
        PassManager([CanopusLayout(LINE)]).run(circuit)


SCRIPT = """
import hashlib
from qiskit import qasm2, transpile
from qiskit.transpiler import CouplingMap
from qiskit_remote_routing.formats.generators import GENERATORS
if __name__ == "__main__":
    circuits = [GENERATORS[name](12) for name in ("qaoa", "multiplier")]
    options = {"routing_method": "canopus", "seed_transpiler": 5, "num_processes": 2}
    for result in transpile(circuits, None, ["u", "cx"], CouplingMap.from_grid(4, 4), **options):
        print(hashlib.sha256(qasm2.dumps(result).encode()).hexdigest(), result.layout.final_index_layout())
"""


def test_one_seed_gives_one_circuit_on_any_threads_and_processes(tmp_path):
    script = tmp_path / "compile.py"
    script.write_text(SCRIPT)
    printed = {
        subprocess.run(
            [sys.executable, script],
            env=os.environ
            | {"NUMBA_NUM_THREADS": threads, "PYTHONHASHSEED": threads, "QISKIT_PARALLEL": parallel},
            capture_output=True,
            text=True,
            check=True,
        ).stdout
        for threads, parallel in (("1", "FALSE"), ("5", "FALSE"), ("2", "TRUE"))
    }
    assert len(printed) == 1
    assert len(printed.pop().splitlines()) == 2


@pytest.mark.parametrize("level", LEVELS)
def test_gates_in_different_branches_do_not_cancel_in_the_layout(level):
    circuit = QuantumCircuit(2, 1)
    with circuit.if_test((0, 1)) as otherwise:
        circuit.cx(0, 1)
    with otherwise:
        circuit.cx(0, 1)
    apart = CouplingMap([(0, 3), (1, 4), (2, 5)])
    assert_on_device(generate_pass_manager(isa_target("cx", apart), level).run(circuit), apart)


def test_the_layout_keeps_gates_that_only_canopus_would_cancel():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1), circuit.rz(0.3, 0), circuit.cx(0, 1)
    apart = CouplingMap([(0, 3), (1, 4), (2, 5)])
    assert_on_device(
        transpile(circuit, None, ["u", "cx"], apart, layout_method="canopus", optimization_level=1), apart
    )


@pytest.mark.parametrize(
    "basis",
    [
        "rz ry cx",
        "p ry cx",
        "rz h cx",
        "rx ry rxx",
        "r cz",
        "u iswap",
        "p sx cx",
        "rx rz cz",
        "u1 h cx",
        "p rx cx",
        "u3 cz",
    ],
)
def test_unusual_bases(basis):
    circuit = QuantumCircuit(5)
    circuit.cx(0, [1, 2, 3, 4]), circuit.cx(4, [1, 2])
    for level in (0, 1, 2):
        result = transpile(
            circuit, None, basis.split(), LINE, routing_method="canopus", optimization_level=level
        )
        assert_equivalent(circuit, result)


def test_an_angle_that_is_no_number_is_named():
    circuit = QuantumCircuit(5)
    circuit.rzz(float("nan"), 0, 4)
    with pytest.raises(TranspilerError, match=r"'rzz' has the angles \[nan\]"):
        transpile(circuit, None, ["u", "cx"], LINE, routing_method="canopus", optimization_level=0)


def test_a_measured_qubit_goes_where_there_is_a_measurement():
    target = Target.from_configuration(["u", "cx"], coupling_map=LINE)
    target.add_instruction(Measure(), {(3,): None})
    circuit = QuantumCircuit(1, 1)
    circuit.measure(0, 0)
    assert generate_pass_manager(target).run(circuit).layout.final_index_layout() == [3]


@pytest.mark.parametrize("level", LEVELS)
def test_a_global_phase_gate_and_a_basis_of_phases(level):
    circuit = QuantumCircuit(3)
    circuit.append(GlobalPhaseGate(0.3), []), circuit.rzz(0.3, 0, 2)
    for basis in (["rz", "sx", "cx"], ["rz", "cx"]):
        target = Target.from_configuration(basis, coupling_map=LINE)
        assert_equivalent(circuit, generate_pass_manager(target, level).run(circuit))
