"""The picture of a result on its chip."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap

from qiskit_remote_routing import plot_on_chip
from qiskit_remote_routing.device.device import Device
from qiskit_remote_routing.device.positions import positions_of


def test_it_shows_loads_errors_and_where_each_qubit_starts_and_ends():
    backend, circuit = GenericBackendV2(4, coupling_map=CouplingMap.from_line(4), seed=1), QuantumCircuit(3)
    circuit.cx([0, 1, 0], [1, 2, 2])
    compiled = transpile(circuit, backend, initial_layout=[0, 1, 2], optimization_level=0, seed_transpiler=1)
    axes, *bars = plot_on_chip(compiled, backend).axes
    ends = compiled.layout.final_index_layout()
    assert [text.get_text() for text in axes.texts if "q" in text.get_text()] == [
        f"q{place}\nq{ends.index(place)}" for place in range(3)
    ]
    loads = [sum(compiled.qubits[end] in step.qubits for step in compiled.data) for end in (0, 2)]
    assert np.argsort(axes.collections[-1].get_linewidths()).tolist() == np.argsort(loads).tolist()
    assert f"{sum(loads)} two-qubit gates on 2 couplers" in axes.get_title()
    assert len(bars) == 2


@pytest.mark.parametrize(
    "coupling",
    [
        CouplingMap.from_line(1),
        CouplingMap.from_full(5),
        CouplingMap([(0, 1), (2, 3)]),
        CouplingMap.from_line(500),
    ],
    ids=["one qubit", "all pairs", "islands", "large"],
)
def test_any_device_can_be_drawn(coupling):
    circuit = QuantumCircuit(1)
    circuit.x(0)
    (axes,) = plot_on_chip(circuit, coupling).axes
    assert 0 < len(axes.patches) <= 5 and np.isfinite([patch.center for patch in axes.patches]).all()


def test_no_two_qubits_of_a_chip_are_drawn_together():
    points = positions_of(Device.read(CouplingMap.from_heavy_hex(5)))
    assert np.sort(np.linalg.norm(points[:, None] - points, axis=2))[:, 1].min() > 0.6


@pytest.mark.parametrize(("size", "words"), [(2, "has 3 qubits"), (3, r"cx is on qubits \(0, 2\)")])
def test_a_circuit_for_another_device_is_refused(size, words):
    circuit = QuantumCircuit(3)
    circuit.cx(0, 2)
    with pytest.raises(ValueError, match=words):
        plot_on_chip(circuit, CouplingMap.from_line(size))
