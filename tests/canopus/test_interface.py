"""Options, pinned layouts, errors and repeatability."""

import os
import subprocess
import sys

import pytest
from qiskit import QuantumCircuit, transpile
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
