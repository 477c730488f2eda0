import sys
from math import pi

import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from qiskit.transpiler.passes import WrapAngles

from qiskit_remote_routing.formats.devices import load_device
from qiskit_remote_routing.formats.limits import LIMITS


@pytest.mark.parametrize(
    ("spec", "qubits", "arcs"),
    [
        ("line:11", 11, 20),
        ("line:1", 1, 0),
        ("ring:5", 5, 10),
        ("ring:2", 2, 2),
        ("Grid:3X3", 9, 24),
        ("heavy_hex:3", 19, 40),
        ("hex:2x4", 4, 10),
        ("QX4", 5, 6),
    ],
)
def test_specs(spec, qubits, arcs):
    device = load_device(spec)
    assert (device.size(), len(device.get_edges())) == (qubits, arcs)


@pytest.mark.parametrize("family", ["line", "ring", "grid", "heavy-hex", "hex"])
@pytest.mark.parametrize("width", [1, 7, 20])
def test_a_family_without_a_size_fits_the_circuit(family, width):
    device = load_device(family, width)
    assert width <= device.size() <= max(3 * width, 19) and device.is_connected()


@pytest.mark.parametrize("spec", ["manila", "ibmq_manila", "fake_manila", "FakeManilaV2"])
def test_calibrated_devices(spec):
    assert load_device(spec).name == "fake_manila"


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("line", "line:11"),
        ("line:0", "positive"),
        ("grid:3", "grid:3x3"),
        ("heavy-hex:4", "odd"),
        ("grid:9999x9999", "limit"),
        ("torrino", "Did you mean torino"),
        ("star:5", "Unknown device 'star:5'. Give line:11"),
    ],
)
def test_bad_specs(spec, message):
    with pytest.raises(ValueError, match=message):
        load_device(spec)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit_ibm_runtime.fake_provider", None)
    with pytest.raises(ValueError, match=r"\.\[devices\]"):
        load_device("torino")


@pytest.mark.parametrize(
    ("content", "arcs"),
    [
        ('[[0, 1], [2, 1.0], ["1", 0]]', {(0, 1), (1, 0), (1, 2), (2, 1)}),
        ('{"edges": [[0, 1], [2, 1]], "directed": true, "lab": "B"}', {(0, 1), (2, 1)}),
    ],
)
def test_edge_lists(tmp_path, content, arcs):
    (tmp_path / "chip.json").write_text(content, encoding="utf-16")
    assert set(load_device(str(tmp_path / "chip.json")).get_edges()) == arcs


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[[0, 1],\n]", "line [12]: not JSON"),
        ("[]", "no list of edges"),
        ("[[0, 1], [1, 1]]", r"edge 2: \[1, 1\]"),
        ("[[0, -1]]", "edge 1"),
        ("[[0, true]]", "edge 1"),
        ("[[0, 1, 2]]", "edge 1"),
        ("[[0, 1e12]]", "limit"),
        ('{"edges": [[0, 1]], "direct": true}', "unknown key 'direct'"),
        ('{"edges": [[0, 1]], "directed": "no"}', "true or false"),
    ],
)
def test_bad_edge_lists(tmp_path, content, message):
    (tmp_path / "chip.json").write_text(content)
    with pytest.raises(ValueError, match=f"chip.json.*{message}"):
        load_device(str(tmp_path / "chip.json"))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ('"n_qubits": 2', "reach qubit 2"),
        ('"n_qubits": 99999', "over the limit"),
        ('"basis_gates": "cz"', "not a list of names"),
        ('"basis_gates": ["rz", "new"]', "no two-qubit gate"),
    ],
)
def test_faulty_backend_configurations(tmp_path, fields, message):
    (tmp_path / "chip.json").write_text(f'{{"coupling_map": [[0, 1], [1, 2]], {fields}}}')
    with pytest.raises(ValueError, match=f"chip.json.*{message}"):
        load_device(str(tmp_path / "chip.json"))


@pytest.mark.parametrize("size", ["4", "4.0", '"4"'])
def test_a_configuration_keeps_its_uncoupled_qubits(tmp_path, size):
    (tmp_path / "chip.json").write_text(f'{{"coupling_map": [[1, 0]], "n_qubits": {size}}}')
    device = load_device(str(tmp_path / "chip.json"))
    assert (device.size(), list(device.get_edges())) == (4, [(1, 0)])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[[0, NaN]]", "edge 1"),
        ('{"coupling_map": [[0, 1]], "n_qubits": Infinity}', "number of qubits"),
        (f"[[0, {'9' * 5000}]]", "edge 1"),
        ("[" * 100_000, "nested too deeply"),
        ("[[0, 1], [1, 2], [2, 3]]", "3 couplers is too large"),
    ],
    ids=range(5),
)
def test_numbers_and_sizes_out_of_bounds_name_the_file(tmp_path, monkeypatch, content, message):
    monkeypatch.setitem(LIMITS, "couplers", 2)
    (path := tmp_path / "chip.json").write_text(content)
    with pytest.raises(ValueError, match=f"chip.json.*{message}"):
        load_device(str(path))


FRACTIONAL = '{"coupling_map": [[0, 1], [1, 0]], "basis_gates": ["cz", "rz", "sx", "x", "rx", "rzz"]}'


def test_a_configuration_bounds_what_ibm_bounds():
    from qiskit_ibm_runtime.fake_provider import FakeFractionalBackend as Backend

    ours, ibms = load_device(f"{Backend.dirname}/{Backend.conf_filename}"), Backend().target
    assert [ours.gate_has_angle_bounds(name) for name in ("rx", "rz", "rzz")] == [False, False, True]
    for angle in (-0.01, 0.0, pi / 2, pi / 2 + 0.01):
        assert ours.supported_angle_bound("rzz", [angle]) == ibms.supported_angle_bound("rzz", [angle])


@pytest.mark.parametrize("angle", [-7.0, -pi, -2.0, -0.3, 0.3, pi / 2, 2.0, 4.0, 3 * pi / 2, 6.0])
def test_rzz_is_folded_into_its_bounds_without_ibms_package(tmp_path, angle):
    (tmp_path / "chip.json").write_text(FRACTIONAL)
    circuit = QuantumCircuit(2)
    circuit.rzz(angle, 0, 1)
    folded = WrapAngles(load_device(str(tmp_path / "chip.json")))(circuit)
    assert all(0 <= step.params[0] <= pi / 2 for step in folded.data if step.name == "rzz")
    assert Operator(folded) == Operator(circuit)
