"""A written file reads back as the same program, or the writer says what changed."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3
from qiskit.circuit import Clbit, Parameter, ParameterVector
from qiskit.quantum_info import Operator

from qiskit_remote_routing.formats.circuits import load_circuit
from qiskit_remote_routing.formats.writing import layouts, to_qasm, write_circuit

RELEASED = Path(__file__).parents[1] / "data" / "written-by-0.1.0"


@pytest.mark.parametrize(
    "parameters",
    [
        ParameterVector("θ", 12),
        [*ParameterVector("a", 11), *ParameterVector("B", 2), Parameter("a_03")],
        [Parameter(name) for name in ("x", "x0", "a b", "a_b", "Z", "q", "1st")],
        [Parameter("beta"), Parameter("gamma")],
    ],
)
def test_parameters_bind_in_the_same_order_and_the_phase_follows(tmp_path, parameters):
    circuit = QuantumCircuit(1, global_phase=parameters[1] / 2 + 1)
    for parameter in parameters:
        circuit.rx(parameter, 0)
        circuit.t(0)
    notes = write_circuit(circuit, path := tmp_path / "out.qasm3")
    values = np.linspace(0.1, 2, len(parameters))
    expected, loaded = Operator(circuit.assign_parameters(values)), load_circuit(path)
    assert Operator(qasm3.load(path).assign_parameters(values)).equiv(expected)
    assert Operator(loaded.assign_parameters(values)) == expected
    assert bool(notes) == ({p.name for p in loaded.parameters} != {p.name for p in parameters})


@pytest.mark.parametrize("suffix", [".qasm", ".qasm3"])
def test_phases_of_definitions_and_tiny_angles_are_kept(tmp_path, suffix):
    inner, circuit = QuantumCircuit(2, global_phase=0.4), QuantumCircuit(2, global_phase=0.1)
    inner.ecr(0, 1)
    inner.sxdg(0)
    circuit.append(inner.to_gate(), [1, 0])
    circuit.rz(1e-10, 0)
    write_circuit(circuit, path := tmp_path / f"out{suffix}")
    loaded = load_circuit(path)
    assert Operator(loaded) == Operator(circuit) and loaded.data[-1].params == [1e-10]


def test_the_phase_of_a_loop_counts_once_a_round():
    body, circuit = QuantumCircuit(1, global_phase=0.25), QuantumCircuit(1)
    body.x(0)
    circuit.for_loop(range(3), None, body, [0], [])
    assert "// global_phase: 0.75\n" in to_qasm(circuit)[0]


def test_a_branch_stays_in_version_2_unless_it_changes_its_condition():
    def branching(*names):
        circuit = QuantumCircuit(2, 1)
        with circuit.if_test((circuit.cregs[0], 1)):
            for name in names:
                circuit.measure(1, 0) if name == "measure" else circuit.x(1)
        return to_qasm(circuit)

    program, notes = branching("x", "measure")
    assert program.endswith("if (c == 1) x q[1];\nif (c == 1) measure q[1] -> c[0];\n") and not notes
    program, notes = branching("measure", "x")
    assert program.startswith("OPENQASM 3") and "OpenQASM 3" in notes[0]


def test_changes_to_classical_bits_are_told():
    qubits = QuantumRegister(1, "q")
    assert "register Out" in to_qasm(QuantumCircuit(qubits, ClassicalRegister(1, "Out")))[1][0]
    assert "another order" in to_qasm(QuantumCircuit(qubits, ClassicalRegister(1, "c"), [Clbit()]))[1][-1]
    loaded = qasm3.loads(to_qasm(QuantumCircuit(qubits, [Clbit()], ClassicalRegister(1, "c")))[0])
    assert loaded.clbits[1:] == list(loaded.cregs[0])


def test_what_qiskit_cannot_read_back_is_told():
    circuit = QuantumCircuit(1)
    circuit.rx(0.5, 0)
    circuit.rx(Parameter("a").sin(), 0)
    assert "cannot read" in to_qasm(circuit, version_3=True)[1][0]


def test_qpy_never_takes_a_delay_whose_unit_it_would_lose(tmp_path):
    circuit = QuantumCircuit(1, 1)
    with circuit.if_test((0, 1)):
        circuit.delay(200, 0, "ns")
    with pytest.raises(ValueError, match=r"200.0 ns.*\.qasm3"):
        write_circuit(circuit, tmp_path / "out.qpy")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["qft.qasm", "qft.qasm3", "qft.qpy"])
def test_circuits_written_by_release_0_1_0_open_whole(name):
    loaded = load_circuit(RELEASED / name)
    initial, final = layouts(loaded)
    if name != "qft.qpy":
        initial, final = map(json.loads, re.findall("// \\w+_layout: (.*)", (RELEASED / name).read_text()))

    def placed(layout):
        """The states of four qubits on five, with the spare one zero."""
        return [sum((state >> k & 1) << qubit for k, qubit in enumerate(layout)) for state in range(16)]

    assert loaded.num_qubits == 5
    actual = Operator(loaded).data[np.ix_(placed(final), placed(initial))]
    assert np.allclose(actual, Operator(load_circuit("qft:4")).data)


def test_parameters_written_by_release_0_1_0_keep_their_phase():
    loaded = load_circuit(RELEASED / "parameters.qasm")
    stated = 13.351768777756622 + 0.8 / 2
    assert float(loaded.assign_parameters([0.3, 0.8]).global_phase) == pytest.approx(stated % (2 * np.pi))
