"""Programs in the manner of Braket, tket and Cirq, and gates that borrow a standard name."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.circuit import Gate, library
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag, expm

from qiskit_remote_routing.formats.circuits import load_circuit

ONE, X, Y, Z = (Operator.from_label(label).data for label in "IXYZ")
V = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2
PHASE = np.exp(0.3j)
QASM2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\ncreg c[2];\n'
BRAKET = "OPENQASM 3.0;\nbit[2] b;\nqubit[2] q;\n"


def turn(angle, *axes):
    return expm(-0.5j * angle * (np.kron(*axes) if len(axes) == 2 else axes[0]))


def axis(angle):
    return np.cos(angle) * X + np.sin(angle) * Y


def crossing(phase):
    return block_diag(1, phase * X, 1)


# The first qubit is the most significant.
BRAKET_GATES = {
    "i": ONE,
    "si": np.diag([1, -1j]),
    "ti": np.diag([1, (-1j) ** 0.5]),
    "v": V,
    "vi": V.conj(),
    "phaseshift(0.3)": np.diag([1, PHASE]),
    "prx(0.3, 0.5)": turn(0.3, axis(0.5)),
    "gpi(0.3)": axis(0.3),
    "gpi2(0.3)": turn(np.pi / 2, axis(0.3)),
    "cnot": block_diag(ONE, X),
    "ccnot": block_diag(ONE, ONE, ONE, X),
    "cv": block_diag(ONE, V),
    "cphaseshift(0.3)": np.diag([1, 1, 1, PHASE]),
    "cphaseshift00(0.3)": np.diag([PHASE, 1, 1, 1]),
    "cphaseshift01(0.3)": np.diag([1, PHASE, 1, 1]),
    "cphaseshift10(0.3)": np.diag([1, 1, PHASE, 1]),
    "iswap": crossing(1j),
    "pswap(0.3)": crossing(PHASE),
    "ecr": (np.kron(X, ONE) - np.kron(Y, X)) / 2**0.5,
    "xx(0.3)": turn(0.3, X, X),
    "yy(0.3)": turn(0.3, Y, Y),
    "zz(0.3)": turn(0.3, Z, Z),
    "xy(0.3)": block_diag(1, turn(-0.3, X), 1),
    "ms(0.1, 0.2, 0.3)": turn(0.3, axis(0.1), axis(0.2)),
}
TKET_GATES = {
    "Rz(0.3)": turn(0.3, Z),
    "U1q(0.3, 0.5)": turn(0.3, axis(0.5)),
    "ZZ": turn(np.pi / 2, Z, Z),
    "RZZ(0.3)": turn(0.3, Z, Z),
    "Rxxyyzz(0.1, 0.2, 0.3)": turn(0.1, X, X) @ turn(0.2, Y, Y) @ turn(0.3, Z, Z),
    "cs": np.diag([1, 1, 1, 1j]),
    "csdg": np.diag([1, 1, 1, -1j]),
}


@pytest.mark.parametrize("call", BRAKET_GATES | TKET_GATES)
def test_gates_of_other_toolkits_have_their_matrices(load, call):
    matrix = (BRAKET_GATES | TKET_GATES)[call]
    width = len(matrix).bit_length() - 1
    head = f'OPENQASM 2.0; include "hqslib1.inc"; qreg q[{width}];'
    if call in BRAKET_GATES:
        head = f"OPENQASM 3.0; qubit[{width}] q;"
    circuit = load(f"{head} {call} {', '.join(f'q[{k}]' for k in range(width))};")
    assert Operator(circuit).reverse_qargs() == Operator(matrix)


def test_braket_with_inputs_and_physical_qubits(load):
    circuit = load("OPENQASM 3.0;\ninput float f;\nbit[1] b;\nrx(f) $0;\ncnot $0, $2;\nb[0] = measure $2;\n")
    assert circuit.num_qubits == 3 and [parameter.name for parameter in circuit.parameters] == ["f"]


@pytest.mark.parametrize(
    "head",
    [
        'OPENQASM 2.0;\ninclude "qelib1.inc";\n// Qubits: [q(0), q(1)]\nqreg q[2];\ncreg m_a[1];\n',
        'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] q;\nbit[1] m_a;\n',
    ],
)
def test_cirq_conditions(load, head):
    circuit = load(f"// Cirq\n\n{head}sxdg q[0];\nmeasure q[0] -> m_a[0];\nif (m_a!=0) rx(pi*0.5) q[1];\n")
    assert circuit.data[0].operation == library.SXdgGate()
    assert circuit.data[-1].operation.condition == (circuit.cregs[0], 1)


@pytest.mark.parametrize(
    ("program", "message"),
    [
        (BRAKET + "#pragma braket result probability q[0]\n", "line 4: .*measure the qubits"),
        (BRAKET + "#pragma braket verbatim\nbox{\nrx(0.1) q[0];\n}\n", "line 4: .*Remove the pragma"),
        (BRAKET + "h q[0];\n#pragma braket noise bit_flip(0.1) q[0]\n", "line 5: .*after routing"),
        (BRAKET + "cnot q[0], q[1];\nnew q[0];\n", "line 5: .*'new'.*Define it"),
        (BRAKET + "measure q[0];\n", "line 4: .*Keep the outcome"),
        (BRAKET + "stretch n;\n", "line 4: .*not supported"),
        ("OPENQASM 3.0;\ninput float t;\nqubit q;\nrx(t) q;", "line 2: 't'.*another name"),
        (QASM2 + "if(c[0]==1) x q[1];\n", "line 5: .*register of its own"),
        (QASM2 + "if (c!=0) x q[1];\n", "line 5: .*whole register"),
        (QASM2 + "c[0] = c[0] ^ c[1];\n", "line 5: .*Classical arithmetic"),
        (QASM2 + "/* h q[0];\n", "line 5: .*Close it"),
        (QASM2 + "gate g(a) r { rz(1/a) r; } g(0) q[0];", "definition of g has no value"),
        ('{"cirq_type": "Circuit", "moments": []}', "cirq.qasm"),
        ('{"bits": [], "commands": []}', "circuit_to_qasm"),
        ('{"braketSchemaHeader": {}, "source": "OPENQASM 3.0;"}', "to_ir"),
    ],
)
def test_what_cannot_be_routed_is_refused_with_its_line_and_remedy(load, program, message):
    with pytest.raises(ValueError, match=f"in.qasm.*{message}"):
        load(program)


@pytest.mark.parametrize("language", [qasm2, qasm3])
def test_standard_gates_that_an_exporter_spelled_out_are_standard_again(load, language):
    circuit = QuantumCircuit(3)
    for gate in (library.ECRGate(), library.iSwapGate(), library.RZXGate(0.3), library.RGate(0.1, 0.2)):
        circuit.append(gate, range(gate.num_qubits))
    program = language.dumps(circuit)
    by_definition = qasm3.loads(program) if language is qasm3 else QuantumCircuit.from_qasm_str(program)
    loaded = load(program)
    assert loaded.data == circuit.data and Operator(loaded) == Operator(by_definition)


def test_another_gate_under_a_standard_name_is_opened_wherever_it_is(load):
    gates = "gate ecr a, b { cz a, b; } gate outer a, b { ecr b, a; }"
    circuit = load(f"{QASM2}{gates} ecr q[0], q[1]; outer q[0], q[1]; if (c==1) ecr q[0], q[1];")
    first, outer, branch = circuit.data
    assert first.name == "cz"
    assert outer.operation.definition.count_ops() == branch.operation.blocks[0].count_ops() == {"cz": 1}


def test_a_lookalike_in_a_qpy_file_is_opened(tmp_path):
    circuit, gate = QuantumCircuit(2), Gate("iswap", 2, [])
    gate.definition = QuantumCircuit(2)
    gate.definition.cx(1, 0)
    circuit.append(gate, [0, 1])
    with open(tmp_path / "in.qpy", "wb") as file:
        qpy.dump(circuit, file)
    assert load_circuit(tmp_path / "in.qpy") == gate.definition


def test_pennylanes_global_phase_counts_once_on_any_qubits(load):
    circuit = load(f"{QASM2}gphase(0.1) q[0];\ngphase(0.2) q[0],q[1];\ngphase((0.4)) ;\nx q[1];")
    assert Operator(circuit) == Operator(np.exp(-0.7j) * np.kron(X, ONE))
    circuit = load(f"{QASM2}gate gphase(f) a {{ rz(f) a; }} gphase(0.3) q[0];")
    assert Operator(circuit) == Operator(np.kron(ONE, turn(0.3, Z)))


def test_a_phase_on_qubits_in_version_3(load):
    assert load(f"{BRAKET}gphase(0.3) q[0], q[1];").global_phase == pytest.approx(0.3)


def test_c3sx_needs_no_definition(load):
    circuit = load('OPENQASM 2.0; include "qelib1.inc"; qreg q[4]; c3sx q[0], q[1], q[2], q[3];')
    assert Operator(circuit).reverse_qargs() == Operator(block_diag(np.eye(14), V))


def test_includes_may_be_in_single_quotes(load, tmp_path):
    (tmp_path / "mine.inc").write_text("gate flip a { x a; }")
    circuit = load("OPENQASM 3; include 'stdgates.inc'; include\n'mine.inc'; qubit q; flip q;")
    assert Operator(circuit) == Operator(X)


def test_a_loop_without_braces_may_call_a_gate_of_braket(load):
    (loop,) = load(f"{BRAKET}for uint[8] k in [0:2] phaseshift(k**2) q[0];").data
    indices, counter, body = loop.params
    assert indices == range(3) and body[0].params[0].bind_all({counter: 3}) == 9
