"""``generate_pass_manager`` takes the keywords of Qiskit's ``generate_preset_pass_manager``."""

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import LinearFunction
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, TranspilerError
from qiskit.transpiler.passes import HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin
from support import assert_equivalent, random_circuit

from qiskit_remote_routing import generate_pass_manager

LINE = CouplingMap.from_line(5)
BACKEND = GenericBackendV2(5, coupling_map=LINE, seed=1)
CIRCUIT = random_circuit(5, 40, seed=1)


def test_seed_transpiler_is_the_seed():
    results = [
        generate_pass_manager(BACKEND, **{name: 7}).run(CIRCUIT) for name in ("seed", "seed_transpiler")
    ]
    assert results[0] == results[1]


def test_the_result_can_be_scheduled():
    compiled = generate_pass_manager(BACKEND, scheduling_method="alap").run(CIRCUIT)
    assert compiled.count_ops()["delay"] > 0 and len(compiled.op_start_times) == len(compiled)


def test_an_hls_config_is_used():
    calls = []

    class Counted(HighLevelSynthesisPlugin):
        def run(self, operation, *_, **__):
            calls.append(operation.name)
            return operation.definition

    circuit = QuantumCircuit(3)
    circuit.append(LinearFunction([[1, 1, 0], [0, 1, 1], [0, 0, 1]]), range(3))
    generate_pass_manager(BACKEND, hls_config=HLSConfig(linear_function=[Counted()])).run(circuit)
    assert calls == ["linear_function"]


@pytest.mark.parametrize("device", [LINE, BACKEND, None])
def test_basis_gates_decide_the_gates(device):
    compiled = generate_pass_manager(device, basis_gates=["rx", "rz", "cz"], seed=1).run(CIRCUIT)
    assert set(compiled.count_ops()) <= {"rx", "rz", "cz"}
    assert_equivalent(CIRCUIT, compiled)


def test_a_named_stage_takes_the_place_of_ours():
    manager = generate_pass_manager(BACKEND, routing_method="sabre", layout_method=None)
    assert_equivalent(CIRCUIT, manager.run(CIRCUIT))
    assert manager.property_set["canopus_report"] is None


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"seed": 1, "seed_transpiler": 2}, TranspilerError, "seed and seed_transpiler"),
        ({"from_zero": True, "init_method": "default"}, TranspilerError, "from_zero and init_method"),
        ({"backend": GenericBackendV2(5)}, TranspilerError, "device and backend"),
        ({"seed_transpile": 1}, TypeError, "'seed_transpile'.*seed_transpiler"),
    ],
)
def test_a_clash_or_an_unknown_keyword_is_refused(options, error, words):
    with pytest.raises(error, match=words):
        generate_pass_manager(BACKEND, **options)
