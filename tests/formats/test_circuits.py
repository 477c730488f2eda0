import json
import re
import sys

import pytest
from qiskit import QuantumCircuit, qasm3, qpy, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator, Statevector
from qiskit.transpiler import CouplingMap
from support import random_circuit

from qiskit_remote_routing import isa_target
from qiskit_remote_routing.formats.circuits import load_circuit
from qiskit_remote_routing.formats.files import write_whole
from qiskit_remote_routing.formats.generators import GENERATORS
from qiskit_remote_routing.formats.writing import to_qasm, write_circuit

QASM2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n// café\nqreg q[2];\nsx q[0];\ncp(-0.5) q[0],q[1];\n'
QASM3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n/* café */\nqubit[2] q;\nsx q[0];\ncp(-0.5) q[0],q[1];\n'


def saved(folder, content, name="circuit.qasm"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


@pytest.mark.parametrize("program", [QASM2, QASM3])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text,
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: "\ufeff// made by hand\n\n" + text,
        lambda text: text.replace(" ", "\u00a0").replace('"', "\u201d").replace("-", "\u2212"),
        lambda text: text.partition("\n")[2],
    ],
)
def test_programs_as_people_save_them(tmp_path, program, save):
    expected = QuantumCircuit(2)
    expected.sx(0)
    expected.cp(-0.5, 0, 1)
    assert Operator(load_circuit(saved(tmp_path, save(program), "circuit.txt"))) == Operator(expected)


def test_a_gate_that_the_file_defines_keeps_its_own_meaning(tmp_path):
    saved(tmp_path, "gate flip a { U(pi,0,pi) a; }", "mine.inc")
    program = 'OPENQASM 2.0; include "mine.inc"; gate sx a { flip a; } qreg q[1]; sx q[0];'
    assert Operator(load_circuit(saved(tmp_path, program))).equiv(Operator.from_label("X"))


def test_revlib_files(tmp_path):
    program = ".version 1.0\n.numvars 3\n.variables a b c\n.begin\nt3 a b c\n.end\n"
    assert load_circuit(saved(tmp_path, program, "toffoli.txt")).count_ops() == {"ccx": 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no circuit"),
        ("OPENQASM 2.0;", "no qubits"),
        ('include "circuit.qasm";', "includes itself"),
        ('include "absent.inc";', "line 1: .*absent.inc"),
        (QASM2 + "foo q[0];", "line 7: 'foo' is not defined"),
        (QASM2 + "rz(1e999) q[0];", "finite"),
        (QASM2 + f"qreg r[{10**30}];", "line 7: 1000.* too large"),
        (QASM2 + f"x q[{10**30}", "line 7: 1000.* too large"),
        (f"OPENQASM {10**30}.0;", "no OpenQASM 1000"),
        (QASM3 + "cx q[0] q[1];", "line 7: "),
        (QASM3 + "foo q[0];", "line 7: .*foo"),
        (b"QISKIT\x0d", "damaged"),
        (b"\x89PNG\0\0\1" + bytes(range(256)), "not text"),
    ],
)
def test_faulty_files_are_named_with_their_line(tmp_path, content, message):
    with pytest.raises(ValueError, match=f"circuit.qasm.*{message}"):
        load_circuit(saved(tmp_path, content))


def test_a_qpy_file_of_several_circuits_is_refused(tmp_path):
    with open(tmp_path / "two.qpy", "wb") as file:
        qpy.dump([QuantumCircuit(1), QuantumCircuit(1)], file)
    with pytest.raises(ValueError, match="holds 2 circuits"):
        load_circuit(tmp_path / "two.qpy")


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit_qasm3_import", None)
    with pytest.raises(ModuleNotFoundError, match=re.escape('pip install ".[qasm3]"')):
        load_circuit(saved(tmp_path, QASM3))


@pytest.mark.parametrize("family", GENERATORS)
def test_generated_circuits_are_repeatable(family):
    circuit = load_circuit(f"{family}:9")
    assert circuit.num_qubits == 9 and circuit.size() and circuit == GENERATORS[family](9)


@pytest.mark.parametrize("spec", ["qft", "qft:0", "qft:-1", "qft:2.5", "qft:99999", "qaoa:3", "fft:8"])
def test_bad_generated_circuits(spec):
    with pytest.raises(ValueError, match=spec[:3]):
        load_circuit(spec)


def test_the_multiplier_multiplies():
    for a, b in [(3, 3), (2, 3), (1, 2)]:
        state = Statevector.from_int(a | b << 2, 2**9).evolve(GENERATORS["multiplier"](9))
        assert state.probabilities()[a | b << 2 | a * b % 4 << 4] == pytest.approx(1)


@pytest.mark.parametrize("suffix", [".qasm", ".qasm3", ".qpy"])
@pytest.mark.parametrize("isa", ["cx", "sqisw_mirror", "zzphase_mirror"])
def test_written_circuits_load_back_with_their_layouts(tmp_path, suffix, isa):
    circuit = random_circuit(3, 8, seed=4)
    stages = {"translation_method": "canopus", "optimization_method": "canopus"}
    routed = transpile(circuit, target=isa_target(isa, CouplingMap.from_line(4)), seed_transpiler=1, **stages)
    write_circuit(routed, path := tmp_path / f"out{suffix}")
    loaded = load_circuit(path)
    assert loaded.count_ops().keys() == routed.count_ops().keys()
    assert Operator(loaded) == Operator(routed)
    if suffix == ".qpy":
        final = loaded.layout.final_index_layout()
    else:
        final = json.loads(re.search("// final_layout: (.*)", path.read_text())[1])
        by_qiskit = qasm3.load(path) if suffix == ".qasm3" else QuantumCircuit.from_qasm_file(path)
        by_qiskit.global_phase += float(re.search("// global_phase: (.*)", path.read_text())[1])
        assert Operator(by_qiskit) == Operator(routed)
    assert final == routed.layout.final_index_layout()


def test_what_openqasm_2_cannot_hold_is_written_in_3():
    circuit = QuantumCircuit(1)
    circuit.rx(Parameter("a"), 0)
    assert to_qasm(circuit)[0].startswith("OPENQASM 3")


def test_a_branch_is_written_on_its_outer_qubits():
    body, circuit = QuantumCircuit(2), QuantumCircuit(3, 1)
    body.cx(0, 1)
    circuit.if_test((circuit.cregs[0], 1), body, [2, 1], [])
    assert "if (c == 1) cx q[2],q[1];" in to_qasm(circuit)[0]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def fill_the_disk(draft, data):
        draft.write_text("ha")
        raise OSError(28, "No space left on device")

    path = saved(tmp_path, "old")
    monkeypatch.setattr(type(path), "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match=r"circuit\.qasm"):
        write_whole(path, b"half")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"
