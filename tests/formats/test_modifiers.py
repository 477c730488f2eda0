"""Gates under modifiers, against the matrices that the OpenQASM 3 standard gives."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag, expm, logm

from qiskit_remote_routing.cli import main
from qiskit_remote_routing.formats.circuits import load_circuit
from qiskit_remote_routing.formats.writing import write_circuit

HEAD = 'OPENQASM 3; include "stdgates.inc";'
ONE, X = np.eye(2), np.array([[0, 1], [1, 0]])


def standard_u(theta, phi, lam):
    turn = np.exp(1j * theta)
    rows = [
        [1 + turn, -1j * np.exp(1j * lam) * (1 - turn)],
        [1j * np.exp(1j * phi) * (1 - turn), np.exp(1j * (phi + lam)) * (1 + turn)],
    ]
    return np.array(rows) / 2


def power(matrix, exponent):
    return expm(exponent * logm(matrix))


def on(matrix):
    return block_diag(np.eye(len(matrix)), matrix)


def off(matrix):
    return block_diag(matrix, np.eye(len(matrix)))


U = standard_u(0.7, 0.4, -1.1)
DEFINITIONS = """
gate flip a { U(pi, 0, pi) a; gphase(-pi/2); }
gate u(t0, f, l) a { U(t0, f, l) a; }
gate outer(k) a { inv @ u(k, 0.4, -1.1) a; flip a; }
gate root(k, e) a { pow(e) @ U(k, 0.4, -1.1) a; }
gate guarded(k) a, b { negctrl @ u(k, 0.4, -1.1) a, b; U(k, 0.4, -1.1) a; }
"""
# The first qubit is the most significant.
GATES = {
    "U(0.7, 0.4, -1.1)": U,
    "u(0.7, 0.4, -1.1)": U,
    "u3(0.7, 0.4, -1.1)": U * np.exp(-0.5j * (0.7 + 0.4 - 1.1)),
    "u2(0.4, -1.1)": standard_u(np.pi / 2, 0.4, -1.1) * np.exp(-0.5j * (np.pi / 2 + 0.4 - 1.1)),
    "outer(0.7)": X @ U.conj().T,
    "root(0.7, 1/4)": power(U, 0.25),
    "guarded(0.7)": np.kron(U, ONE) @ off(U),
    "p(5)": np.diag([1, np.exp(5j)]),
}
MODIFIERS = {
    "ctrl @": on,
    "negctrl @": off,
    "ctrl @ negctrl @ inv @": lambda matrix: on(off(matrix.conj().T)),
    "pow(1/2) @": lambda matrix: power(matrix, 0.5),
    "pow(3) @": lambda matrix: power(matrix, 3),
    "ctrl @ pow(-2) @": lambda matrix: on(power(matrix, -2)),
    "pow(0.3) @ ctrl(2) @": lambda matrix: on(on(power(matrix, 0.3))),
}


def called(call, matrix, head=HEAD + DEFINITIONS):
    width = len(matrix).bit_length() - 1
    return f"{head} qubit[{width}] q; {call} {', '.join(f'q[{k}]' for k in range(width))};"


def assert_is(circuit, matrix):
    assert np.allclose(Operator(circuit).reverse_qargs().data, matrix, atol=1e-9)


@pytest.mark.parametrize("gate", GATES)
@pytest.mark.parametrize("modifier", MODIFIERS)
def test_a_modified_gate_has_the_standards_matrix(load, modifier, gate):
    matrix = MODIFIERS[modifier](GATES[gate])
    assert_is(load(called(f"{modifier} {gate}", matrix)), matrix)


@pytest.mark.parametrize(
    ("call", "matrix"),
    [
        ("ctrl @ flip", on(X)),
        ("ctrl @ gphase(0.3)", on(np.exp([[0.3j]]))),
        ("negctrl @ ctrl @ inv @ pow(1/2) @ gphase(0.6)", off(on(np.exp([[-0.3j]])))),
        ("pow(2) @ gphase(0.3); id", np.exp(0.6j) * ONE),
    ],
)
def test_phases_under_modifiers(load, call, matrix):
    assert_is(load(called(call, matrix)), matrix)


@pytest.mark.parametrize("head", [HEAD, "OPENQASM 3;"])
@pytest.mark.parametrize("exponent", ["1/2", "one/2", "2**-1", "(one + 1)/4", "half"])
def test_a_half_in_a_power_is_a_half(load, head, exponent):
    circuit = load(f"{head} const int one = 1; const float half = 1/2; qubit q; pow({exponent}) @ x q;")
    assert_is(circuit, np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2)


def test_a_definition_with_modifiers_takes_an_input(load):
    matrix = off(GATES["guarded(0.7)"])
    assert_is(load(called("input float k; negctrl @ guarded(k)", matrix)).assign_parameters([0.7]), matrix)


def test_the_power_may_be_a_loops_counter(load):
    circuit = load(
        f"{HEAD}{DEFINITIONS} qubit[2] q; for int k in [0:2] ctrl @ pow(2**k) @ outer(0.7) q[0], q[1];"
    )
    assert_is(circuit, on(power(GATES["outer(0.7)"], 7)))


@pytest.mark.parametrize("gate", ["U(k, 0.4, -1.1)", "u(k, 0.4, -1.1)", "root(0.7, 1)"])
@pytest.mark.parametrize("suffix", [".qasm", ".qasm3", ".qpy"])
def test_a_controlled_gate_of_an_input_is_routed_and_reads_back(tmp_path, gate, suffix):
    source, routed = tmp_path / "in.qasm", tmp_path / f"out{suffix}"
    source.write_text(called(f"input float k; gphase(k); ctrl @ {gate}", on(U)))
    assert main(["route", str(source), "--device", "line:2", "--method", "qiskit", "-o", str(routed)]) == 0
    assert_is(load_circuit(routed).assign_parameters([0.7]), np.exp(0.7j) * on(U))


@pytest.mark.parametrize("suffix", [".qasm", ".qasm3", ".qpy"])
@pytest.mark.parametrize("call", ["negctrl @ outer(0.7)", "ctrl @ U(0.7, 0.4, -1.1)", "guarded(0.7)"])
def test_modified_gates_are_written_with_their_phase(load, tmp_path, call, suffix):
    circuit = load(called(call, np.eye(4)))
    write_circuit(circuit, path := tmp_path / f"out{suffix}")
    assert Operator(load_circuit(path)) == Operator(circuit)


def test_a_bare_u_and_the_cx_that_qiskit_defines_are_qiskits(load):
    circuit = QuantumCircuit(2)
    circuit.u(0.7, 0.4, -1.1, 0)
    circuit.cx(0, 1)
    assert Operator(load(qasm3.dumps(circuit, includes=[]))) == Operator(circuit)
