import runpy

import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.circuit.library import QFTGate

from qiskit_remote_routing.formats import limits
from qiskit_remote_routing.formats.circuits import load_circuit
from qiskit_remote_routing.formats.qasm import source

QASM2, QASM3 = 'OPENQASM 2.0; include "qelib1.inc";\n', 'OPENQASM 3; include "stdgates.inc";\n'


def doubling(depth):
    levels = (f"gate g{k + 1} a,b {{ g{k} a,b; g{k} b,a; }} " for k in range(depth))
    return "gate g0 a,b { cx a,b; } " + "".join(levels)


@pytest.mark.parametrize(
    ("program", "message"),
    [
        (QASM2 + "qreg q[9999999]; h q;", "line 2: 9,999,999 qubits"),
        (QASM2 + "qreg q[6000];\nqreg r[6000];", "line 3: 12,000 qubits"),
        (QASM2 + "creg c[9999999];", "line 2: 9,999,999 classical bits"),
        (QASM2 + doubling(40) + "qreg q[2];\ng40 q[0],q[1];", f"line 3: {2**40:,} gates"),
        (QASM2 + doubling(40) + "qreg q[2]; creg c[1];\nif (c==1) g40 q[0],q[1];", "line 3: .* gates"),
        (QASM2 + "qreg q[10000];" + "\nh q;" * 21, "line 23: 210,000 gates"),
        (QASM3 + "qubit[(999+1)*1000] q;", "line 2: 1,000,000 qubits"),
        (QASM3 + "h $999999;", "line 2: 1,000,000 qubits"),
        (QASM3 + "qubit q; ctrl(999999) @ x q;", "line 2: 999,999 qubits"),
        (QASM3 + doubling(40) + "qubit q;", "line 2: .* gates"),
        (QASM3 + "qubit[10000] q; let r = q[0:9999];" + "h r;" * 21, "line 2: 210,000 gates"),
    ],
    ids=range(11),
)
def test_sizes_are_refused_before_the_parser_runs(tmp_path, monkeypatch, program, message):
    for language in (qasm2, qasm3):
        monkeypatch.setattr(language, "loads", lambda *_, **__: pytest.fail("The parser ran."))
    (tmp_path / "in.qasm").write_text(program)
    with pytest.raises(ValueError, match=f"{message}.*over the limit"):
        load_circuit(tmp_path / "in.qasm")


@pytest.mark.parametrize("head", [QASM2 + "qreg q[2];", QASM3 + "qubit[2] q;"])
def test_the_limit_itself_is_allowed(tmp_path, monkeypatch, head):
    monkeypatch.setitem(limits.LIMITS, "gates", 10)
    (path := tmp_path / "in.qasm").write_text(f"{head} {doubling(2)} g2 q[0],q[1]; g2 q[0],q[1]; h q;")
    assert load_circuit(path).count_ops() == {"g2": 2, "h": 2}
    path.write_text(path.read_text() + "x q[0];")
    with pytest.raises(ValueError, match="11 gates"):
        load_circuit(path)


def test_includes_cannot_multiply_past_the_size_of_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 10_000)
    (tmp_path / "0.inc").write_text("h q;")
    for k in range(40):
        (tmp_path / f"{k + 1}.inc").write_text(f'include "{k}.inc";' * 2)
    with pytest.raises(ValueError, match="includes pass the limit"):
        load_circuit(tmp_path / "40.inc")


@pytest.mark.parametrize("version", range(qpy.QPY_COMPATIBILITY_VERSION, qpy.QPY_VERSION + 1))
def test_a_qpy_file_is_measured_by_its_header(tmp_path, monkeypatch, version):
    with open(path := tmp_path / "in.qpy", "wb") as file:
        qpy.dump(QuantumCircuit(7, 3), file, version=version)
    assert load_circuit(path).num_qubits == 7
    monkeypatch.setitem(limits.LIMITS, "qubits", 6)
    monkeypatch.setattr(qpy, "load", None)
    with pytest.raises(ValueError, match="7 qubits"):
        load_circuit(path)


def test_a_wide_gate_counts_as_its_circuit():
    circuit = QuantumCircuit(2000)
    circuit.append(QFTGate(2000), circuit.qubits)
    with pytest.raises(ValueError, match="2,001,000 gates"):
        limits.require_routable_size(circuit, "in.qpy")


def test_an_idle_gate_of_any_length_is_one_gate(tmp_path):
    (tmp_path / "in.qasm").write_text(QASM2 + "qreg q[1]; u0(600000) q[0];")
    assert load_circuit(tmp_path / "in.qasm").count_ops() == {"id": 1}


@pytest.mark.parametrize(
    ("allowed", "physical", "gates"), [(4, 64, 200_000), (-1, 2, 200_000), (-1, 16, 800_000)]
)
@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_the_limit_on_gates_grows_with_the_memory(monkeypatch, allowed, physical, gates):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(
        resource, "getrlimit", lambda _: (allowed << 30 if allowed > 0 else resource.RLIM_INFINITY,)
    )
    monkeypatch.setattr("os.sysconf", {"SC_PAGE_SIZE": 1 << 30, "SC_PHYS_PAGES": physical}.get)
    assert runpy.run_module(limits.__name__)["LIMITS"]["gates"] == gates
