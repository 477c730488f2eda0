import runpy
from itertools import count
from types import SimpleNamespace

import pytest
from qiskit import QuantumCircuit, qasm2, qpy
from qiskit.circuit import AnnotatedOperation, BoxOp, PowerModifier
from qiskit.circuit.library import QFTGate, XGate

from qiskit_remote_routing.formats import limits
from qiskit_remote_routing.formats.circuits import load_circuit
from qiskit_remote_routing.formats.qasm import source, syntax

QASM2, QASM3 = 'OPENQASM 2.0; include "qelib1.inc";\n', 'OPENQASM 3; include "stdgates.inc";\n'


def doubling(depth):
    levels = (f"gate g{k + 1} a,b {{ g{k} a,b; g{k} b,a; }} " for k in range(depth))
    return "gate g0 a,b { cx a,b; } " + "".join(levels)


def chain(depth, angle):
    levels = (f"gate g{k + 1}(f) a {{ g{k}{angle} a; }} " for k in range(depth))
    return "gate g0(f) a { rz(f) a; } " + "".join(levels)


@pytest.mark.parametrize(
    ("program", "message"),
    [
        (QASM2 + "qreg q[9999999]; h q;", "line 2: 9,999,999 qubits"),
        (QASM2 + "qreg q[6000];\nqreg r[6000];", "line 3: 12,000 qubits"),
        (QASM2 + "creg c[9999999];", "line 2: 9,999,999 classical bits"),
        (QASM2 + doubling(40) + "qreg q[2];\ng40 q[0],q[1];", f"line 3: {2**40:,} gates"),
        (QASM2 + doubling(40) + "qreg q[2]; creg c[1];\nif (c==1) g40 q[0],q[1];", "line 3: .* gates"),
        (QASM2 + "qreg q[10000];" + "\nh q;" * 21, "line 23: 210,000 gates"),
        (QASM3 + "qubit[1000000] q;", "line 2: 1,000,000 qubits"),
        (QASM3 + "h $999999;", "line 2: 1,000,000 qubits"),
        (QASM3 + "qubit q; ctrl(999999) @ x q;", "line 2: 999,999 qubits"),
        (QASM3 + doubling(40) + "qubit q;", "line 2: .* gates"),
        (QASM3 + "qubit[10000] q; let r = q[0:9999];" + "h r;" * 21, "line 2: 210,000 gates"),
        (QASM2 + "qreg q[2000];" + "barrier q;" * 801, "line 2: 200,250 gates"),
        (QASM3 + "qubit[2000] q;" + "barrier;" * 801, "line 2: 200,250 gates"),
        (QASM3 + "x $1999;" + "barrier;" * 800, "line 2: 200,001 gates"),
        (QASM3 + "qubit[2000] q;" + "delay[1ns];" * 101, "line 2: 202,000 gates"),
        (QASM2 + "qreg q[1]; creg c[99999];" + "if (c==1) x q;" * 41, "line 2: .* operands"),
        (QASM3 + "bit[99999] c;" + "".join(f"let r{k} = c;" for k in range(41)), "line 2: .* operands"),
        (QASM2 + f"gate g(f) a {{ rz(f{'+f' * 999}) a; }} qreg q[5000]; g(1) q;", "line 2: .* operands"),
        (QASM3 + chain(40, "(f*f)"), "line 2: .* operands"),
        (QASM2 + chain(101, "(f)") + "qreg q[1]; g101(1) q;", "line 2: 101 levels"),
        (QASM2 + f"qreg q[1]; rz({'(' * 100_000}1{')' * 100_000}) q;", "line 2: 100,001 levels"),
        (QASM3 + f"x {'q[' * 101}0{']' * 101};", "line 2: 101 levels"),
        (QASM2 + f"gate g(f) a {{ rz(f{'+f' * 10_001}) a; }}", "line 2: 10,001 unbound terms"),
        (QASM3 + "bit c;" + "if (c) {" * 101, "line 2: 101 levels"),
        (QASM3 + "qubit q;" + "inv @ " * 101 + "x q;", "line 2: 101 levels"),
        (QASM2 + "".join(f"opaque g{k} a;" for k in range(20_001)), "line 2: 20,001 declarations"),
        (QASM3 + "qubit[10000] q;" + "for int i in [0:1] h q;" * 21, "line 2: 210,000 gates"),
        (QASM3 + "qubit[10000] q;" + "@note\nh q;" * 21, "line 22: 210,000 gates"),
    ],
    ids=count(),
)
def test_sizes_are_refused_before_the_parser_runs(tmp_path, monkeypatch, program, message):
    for parser in ((qasm2, "loads"), (syntax, "parse")):
        monkeypatch.setattr(*parser, lambda *_, **__: pytest.fail("The parser ran."))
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


@pytest.mark.parametrize(("gigabytes", "gates"), [(2, 200_000), (4, 200_000), (16, 800_000)])
@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_the_limit_on_gates_grows_with_the_memory(monkeypatch, gigabytes, gates):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=gigabytes << 30))
    assert runpy.run_module(limits.__name__)["LIMITS"]["gates"] == gates


@pytest.mark.parametrize(
    "indices", [f"[0:{10**20}]", f"[{-(10**20)}:0]", f"[0:{10**20}:1]", f"{{1, {2**63}*2}}"]
)
def test_a_loop_index_past_64_bits_is_refused(load, indices):
    with pytest.raises(ValueError, match="line 2: a loop's index is over the limit"):
        load(f"{QASM3}qubit q; for int i in {indices} {{ x q; }}")


def test_a_long_loop_stays_a_range(load):
    assert load(f"{QASM3}qubit q; for int i in [1:{10**12}] {{ x q; }}")[0].params[0] == range(1, 10**12 + 1)


def test_built_circuits_count_barriers_powers_and_nesting(monkeypatch):
    barriers, power, nested = QuantumCircuit(50), QuantumCircuit(1), QuantumCircuit(1)
    for _ in range(3):
        barriers.barrier()
    power.append(AnnotatedOperation(XGate(), PowerModifier(10**9)), [0])
    for _ in range(101):
        body, nested = nested, QuantumCircuit(1)
        nested.append(BoxOp(body), [0], copy=False)
    for circuit, message in ((power, "1,000,000,000 gates"), (nested, "101 levels")):
        with pytest.raises(ValueError, match=message):
            limits.require_routable_size(circuit, "in.qpy")
    monkeypatch.setitem(limits.LIMITS, "gates", 20)
    with pytest.raises(ValueError, match="21 gates"):
        limits.require_routable_size(barriers, "in.qpy")


@pytest.mark.parametrize(
    "filler", ["[", "a[", "ctrl(", "// qiskit-remote-routing layout version: 1\n", "for a ", "if "]
)
def test_a_long_repetition_ends_at_the_line_of_the_fault(load, filler):
    """Each of these would keep a pattern that takes quadratic time busy for minutes."""
    with pytest.raises(ValueError, match="line 2: "):
        load(f"{QASM2}qreg q[1]; nothing q; inv @ x {filler * (300_000 // len(filler))};")
