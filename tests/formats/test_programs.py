"""Loops, constants, casts and initial values in OpenQASM 3, against the same programs written out."""

from itertools import product
from math import pi

import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit_aer import AerSimulator

from qiskit_remote_routing.cli import main
from qiskit_remote_routing.formats import limits
from qiskit_remote_routing.formats.circuits import load_circuit
from qiskit_remote_routing.formats.qasm.importer import Importer
from qiskit_remote_routing.formats.writing import write_circuit

HEAD = 'OPENQASM 3; include "stdgates.inc"; const int n = 2 * 2; qubit[n] q; bit[n - 1] c;\n'
PLAIN = 'OPENQASM 3; include "stdgates.inc"; qubit[4] q; bit[3] c;\n'
WRITTEN_OUT = {
    "for uint i in [0:n - 3] { cx q[i], q[i + 1]; }": "cx q[0], q[1]; cx q[1], q[2];",
    "for int i in [n - 1:-2:0] x q[i];": "x q[3]; x q[1];",
    "for int i in [1:-1:0] x q[-1 - i];": "x q[2]; x q[3];",
    "for int i in [1:0] x q[i];": "",
    "for int i in {3, 0, n / 2} h q[i];": "h q[3]; h q[0]; h q[2];",
    "for int i in [0:1] h q[2*i:2*i + 1];": "h q;",
    "for int i in [0:1] h q[{i, (i + 3) % n}];": "h q[0]; h q[3]; h q[1]; h q[0];",
    "for int i in [0:1] for int j in [i + 1:2] cp(pi / 2**(j - i)) q[j], q[i];": (
        "cp(pi/2) q[1], q[0]; cp(pi/4) q[2], q[0]; cp(pi/2) q[2], q[1];"
    ),
    "for int i in [1:2] rz(pi / (1 << i)) q[0];": "rz(pi/2) q[0]; rz(pi/4) q[0];",
    "for int i in [1:2] rz(i / 2) q[0];": "rz(0) q[0]; rz(1) q[0];",
    "for int i in [1:2] rz(i / 2.0 + float(i) / 4) q[i];": "rz(0.75) q[1]; rz(1.5) q[2];",
    "for float a in {0.5, 1} rx(a / 2) q[0];": "rx(0.25) q[0]; rx(0.5) q[0];",
    "for int i in [0:1] { c[i] = measure q[i]; if (c[i]) reset q[i]; }": (
        "c[0] = measure q[0]; if (c[0]) reset q[0]; c[1] = measure q[1]; if (c[1]) reset q[1];"
    ),
    "for int i in [0:1] if (c == i) x q[0];": "if (c == 0) x q[0]; if (c == 1) x q[0];",
    "for int i in [0:1] if (i > 0 && c[1 / i]) x q[0];": "if (c[1]) x q[0];",
    "for int i in [0:2] if (i % 2 == 0) x q[i]; else y q[i];": "x q[0]; y q[1]; x q[2];",
    "for int i in [0:9] { if (i == 1) continue; if (i == 3) break; x q[i]; }": "x q[0]; x q[2];",
    "for int i in [0:1] switch (i) { case 0 { x q[0]; } default { y q[0]; } }": "x q[0]; y q[0];",
    "for int i in [0:1] { const int k = i + 2; int j = k - 1; let r = q[j:k]; cx r[0], r[1]; }": (
        "cx q[1], q[2]; cx q[2], q[3];"
    ),
    "for int i in [1:2] delay[i * 10ns] q[i];": "delay[10ns] q[1]; delay[20ns] q[2];",
    "while (c[0]) for int i in [0:1] x q[i];": "while (c[0]) { x q[0]; x q[1]; }",
    "const float a = pi / n; const angle b = -a; rx(a) q[n - 1]; ry(b) q[0];": (
        "rx(pi/4) q[3]; ry(7*pi/4) q[0];"
    ),
    "const uint[2] k = 7; const bool on = k == 3; if (on) x q[k];": "x q[3];",
    'const bit[3] mask = "110"; for int i in [0:2] if (mask[i]) x q[i];': "x q[1]; x q[2];",
    "const duration d = 8ns; delay[d] q[int(sqrt(n))];": "delay[8ns] q[2];",
    "ctrl(n / 2) @ x q[0], q[1], q[2];": "ccx q[0], q[1], q[2];",
    "if (int[3](c) == 1) x q[0];": "if (c == 1) x q[0];",
    "if (uint(c) == 5) x q[0]; if (bool(c[0])) x q[0];": "if (c == 5) x q[0]; if (c[0]) x q[0];",
}


@pytest.mark.parametrize("program", WRITTEN_OUT)
def test_a_program_is_what_it_comes_to(load, program):
    assert load(HEAD + program) == qasm3.loads(PLAIN + WRITTEN_OUT[program])


def test_a_loop_whose_counter_is_unused_stays_around_one_that_is_unrolled(load):
    rounds, _, body = load(f"{HEAD}for int k in [0:6] for int i in [0:1] x q[i];")[0].params
    assert rounds == range(7) and [body.find_bit(step.qubits[0]).index for step in body.data] == [0, 1]


def test_a_definition_may_loop_and_sees_no_name_around_its_call(load):
    gate = "gate g(a) r { for int k in [1:2] rx(floor(a) * k + n) r; }"
    circuit = load(f"{HEAD}{gate} for int n in [1:2] g(n + 0.5) q[0];")
    assert [[inner.params[0] for inner in step.operation.definition] for step in circuit] == [[5, 6], [6, 8]]


def test_a_counter_that_stands_only_in_angles_keeps_its_loop(load):
    (loop,) = load(f"{HEAD}for int i in [0:n] rx(pi * i / n) q[0];").data
    rounds, counter, body = loop.params
    assert rounds == range(5) and body[0].params[0].bind_all({counter: 2}) == pytest.approx(pi / 2)


def test_qiskit_means_a_half_by_half_its_counter(load):
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(2)) as index:
        circuit.rx(index / 2, 0)
    _, counter, body = load(qasm3.dumps(circuit))[0].params
    assert body[0].params[0].bind_all({counter: 1}) == 0.5


def outcome(circuit):
    """The value of each classical bit after one run."""
    (value,) = AerSimulator().run(circuit, shots=1).result().data()["counts"]
    return [int(value, 16) >> place & 1 for place in range(circuit.num_clbits)]


def signed(value):
    return value - 8 * (value > 3)


TESTS = {
    "int[3](c) == -2": lambda c: signed(c) == -2,
    "int[3](c) == 6": lambda c: c == 6,
    "int[3](c) != -1": lambda c: signed(c) != -1,
    "int[3](c) < 1": lambda c: signed(c) < 1,
    "-2 <= int[3](c)": lambda c: signed(c) >= -2,
    "int[32](c) > 4": lambda c: c > 4,
    "int[2](c[0:1]) == 1": lambda c: c & 3 == 1,
    "uint[3](c) >= 3": lambda c: c >= 3,
    "uint(c)": lambda c: c != 0,
    "!int(c)": lambda c: c == 0,
    "bool(c[0]) == 1 && !bool(c[2])": lambda c: c & 5 == 1,
    "(c & ~1) == 2": lambda c: c & 6 == 2,
    "(int(c) & 6) == 2": lambda c: c & 6 == 2,
}


@pytest.mark.parametrize(("test", "value"), product(TESTS, range(8)))
def test_a_cast_in_a_condition_has_its_value(load, test, value):
    flips = "".join(f"x q[{k}];" for k in range(3) if value >> k & 1)
    circuit = load(f"{HEAD}{flips} c = measure q[0:2]; if ({test}) x q[3]; bit[1] seen = measure q[3];")
    assert outcome(circuit)[3] == TESTS[test](value)


def test_bits_start_with_their_values_and_keep_them_through_route(load, tmp_path):
    declarations = 'bit[2] d = "01"; bit off = 0; bit on = true; x q[3]; bit seen = measure q[3];'
    tests = "if (d == 1) x q[0]; if (off) x q[1]; if (on && seen) x q[2]; c = measure q[0:2];"
    circuit = load(HEAD + declarations + tests)
    assert outcome(circuit) == [1, 0, 1, 1, 0, 0, 1, 1] and circuit.count_ops()["store"] == 2
    routed = tmp_path / "out.qasm"
    assert main(["route", str(tmp_path / "in.qasm"), "--device", "line:4", "-o", str(routed)]) == 0
    loaded = load_circuit(routed)
    bits = outcome(loaded)
    assert [bits[loaded.find_bit(bit).index] for bit in loaded.cregs[0]] == [1, 0, 1]


def test_each_round_has_the_bits_that_it_declares(load):
    circuit = load(f"{HEAD}x q[1]; for int i in [0:1] {{ bit b = measure q[i]; if (b) x q[i + 2]; }}")
    circuit.measure([2, 3], [0, 1])
    assert outcome(circuit) == [0, 1, 0, 0, 1]


def test_an_unrolled_program_with_inputs_reads_back(load, tmp_path):
    circuit = load(f"{HEAD}input float a; for int i in [1:2] {{ rx(a * i) q[i]; gphase(a / i); }}")
    write_circuit(circuit, path := tmp_path / "out.qasm")
    bound = load_circuit(path).assign_parameters([0.5])
    assert [step.params[0] for step in bound.data] == [0.5, 1] and bound.global_phase == 0.75


@pytest.mark.parametrize(
    "program",
    [
        "for int i in [0:1] { x q[i]; if (c[0]) break; }",
        "for bit b in c { x q[0]; }",
        "int k = 0; k = 1;",
        "int k;",
        "uint[2] k = 1; x q[k];",
        "uint[2] k = 1; k += 1;",
        "uint[2] k = 1; for int i in [0:k] x q[0];",
        "input int k;",
        "input float a; if (a > 0) x q[0];",
        "input float a; pow(a) @ x q[0];",
        "rx(float(c)) q[0];",
        "if (int[3](c) + 1 == 0) x q[0];",
        "if (popcount(c) == 1) x q[0];",
        "array[int[8], 2] a = {1, 2};",
        "const complex z = 1 + 2im;",
        "stretch g; delay[g] q[0];",
        "def f(qubit a) { x a; }",
        "measure q[0];",
        "end;",
    ],
)
def test_a_valid_form_that_is_not_read_is_called_unsupported(load, program):
    with pytest.raises(ValueError, match=r"line 2: .*not supported") as caught:
        load(HEAD + program)
    assert "Correct" not in str(caught.value)


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        ("for int i in [0:n] x q[i];", "index 4 is out of range"),
        ("for int i in [0:0:n] x q[i];", "step 0"),
        ("for int i in [0:1] cx q[i], q[1];", "duplicate"),
        ("x q[1.5];", "1.5 is not a whole number"),
        ('bit[2] d = "101";', "5 is out of range"),
    ],
)
def test_an_invalid_program_is_to_be_corrected(load, program, cause):
    with pytest.raises(ValueError, match=f"line 2: .*{cause}.*Correct it"):
        load(HEAD + program)


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ("for int i in [0:10**15] x q[i % n];", "gates"),
        ("for int i in [0:9999] for int j in [0:9999] x q[(i + j) % n];", "gates"),
        ("for int i in [0:999] if (i > 0) for int j in [0:i] x q[j % n];", "gates"),
        ("for int i in [0:9999] for int j in [0:9999] { const int k = i + j; }", "operands"),
        (f"for int i in [0:9999] rz(i{' + i' * 999}) q[i % n];", "operands"),
        ("qubit[9000] r; for int i in [0:99] rx(i % 2) r;", "900,000 gates"),
        ("gate g r { for int i in [0:10**9] x r; }", "gates"),
        ("qubit[(999 + 1) * 1000] r;", "1,000,004 qubits"),
        ("bit[10**n * 10**n] d;", "classical bits"),
    ],
    ids=range(9),
)
def test_what_unrolls_past_a_limit_is_refused_before_a_gate_is_built(load, monkeypatch, program, message):
    monkeypatch.setattr(Importer, "visit_QuantumGate", lambda *_: pytest.fail("A gate was built."))
    with pytest.raises(ValueError, match=f"line 2: .*{message}.*over the limit"):
        load(HEAD + program)


@pytest.mark.parametrize(
    "body",
    ["h q;", "g q[i % n];", "reset q;", "measure q -> d;", "delay[1ns];", "for int j in [0:3] x q[j];"],
)
def test_each_round_counts_all_its_gates(load, monkeypatch, body):
    monkeypatch.setitem(limits.LIMITS, "gates", 40)
    program = f"{HEAD}bit[n] d; gate g r {{ for int k in [1:n] x r; }} for int i in [1:ROUNDS] "
    program += f"{{ const int unused = i; {body} }}"
    assert load(program.replace("ROUNDS", "10")).size() == (10 if body.startswith("g") else 40)
    with pytest.raises(ValueError, match="line 2: 44 gates"):
        load(program.replace("ROUNDS", "11"))
