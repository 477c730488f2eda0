import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.quantum_info import Operator
from support import assert_equivalent, assert_on_device

from qiskit_remote_routing import hex_coupling_map, read_real

NAMES = "abcdefghijkl"
V = (1 + 1j) / 2 * np.array([[1, -1j], [-1j, 1]])
BOTH_FORMS = pytest.mark.parametrize("ncv", [False, True])

ADDER = """\
# A full adder (Größe 1)
.version 2.0
.numvars 4
.variables a b c d
.inputs x y "carry in" 0
.outputs g g sum carry
.constants ---0
.garbage 11--
.inputbus xy a b
.define p x y z
.cost 4
.description Peres gate
t x y z
t x y
.enddefine
.begin
p a b d  # the half adder
p b c d
.end
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("revlib") / "sample.real"

    def read_source(source, encoding="utf-8", **options):
        path.write_bytes(source.encode(encoding))
        return read_real(path, **options)

    return read_source


def real(width, *gates, header=""):
    """A file whose first gate is on line 3, when there is no further header."""
    return f".variables {' '.join(NAMES[:width])}\n{header}.begin\n" + "\n".join([*gates, ".end\n"])


def truth_table(circuit):
    """The output for each input, qubit 0 lowest. Fails unless the circuit permutes them with no phase."""
    matrix = Operator(circuit).data
    outputs = abs(matrix).argmax(axis=0)
    np.testing.assert_allclose(matrix[outputs, range(len(matrix))], 1, atol=1e-9)
    return outputs.tolist()


def reference(width, gates):
    """The matrix of gate lines, straight from the format's definitions."""
    total = np.eye(2**width, dtype=complex)
    for line in gates:
        name, *words = line.split()
        kind = name.rstrip("0123456789")
        if kind in ("p", "pi"):
            parts = [" ".join(["t", *words]), " ".join(["t", *words[:2]])]
            total = reference(width, parts if kind == "p" else parts[::-1]) @ total
            continue
        masks = [1 << NAMES.index(word[-1]) for word in words]
        controls = list(zip(words, masks, strict=True))[: -2 if kind == "f" else -1]
        step = np.zeros_like(total)
        for state in range(2**width):
            if any(bool(state & mask) == word.startswith("-") for word, mask in controls):
                step[state, state] = 1
            elif kind == "f":
                differ = bool(state & masks[-1]) != bool(state & masks[-2])
                step[state ^ (masks[-1] | masks[-2]) * differ, state] = 1
            else:
                block = {"t": V @ V, "v": V, "v+": V.conj().T}[kind]
                step[[state & ~masks[-1], state | masks[-1]], state] = block[:, int(bool(state & masks[-1]))]
        total = step @ total
    return total


def assert_reads_as(circuit, width, gates):
    borrowed = np.eye(2 ** (circuit.num_qubits - width))
    np.testing.assert_allclose(Operator(circuit).data, np.kron(borrowed, reference(width, gates)), atol=1e-9)


@BOTH_FORMS
@pytest.mark.parametrize(
    ("gates", "table"),
    [
        (["t1 b"], [2, 3, 0, 1, 6, 7, 4, 5]),
        (["t2 a c"], [0, 5, 2, 7, 4, 1, 6, 3]),
        (["t3 a b c"], [0, 1, 2, 7, 4, 5, 6, 3]),
        (["t3 -a b c"], [0, 1, 6, 3, 4, 5, 2, 7]),
        (["f2 a c"], [0, 4, 2, 6, 1, 5, 3, 7]),
        (["f3 a b c"], [0, 1, 2, 5, 4, 3, 6, 7]),
        (["f3 -a b c"], [0, 1, 4, 3, 2, 5, 6, 7]),
        (["p a b c"], [0, 3, 2, 5, 4, 7, 6, 1]),
        (["pi3 a b c"], [0, 7, 2, 1, 4, 3, 6, 5]),
        (["v a c", "v b c", "t2 a b", "v+ b c", "t2 a b"], [0, 1, 2, 7, 4, 5, 6, 3]),
    ],
)
def test_truth_tables(read, gates, table, ncv):
    assert truth_table(read(real(3, *gates), ncv=ncv)) == table


@BOTH_FORMS
def test_full_adder_adds(read, ncv):
    table = truth_table(read(ADDER, ncv=ncv))
    assert [table[inputs] >> 2 for inputs in range(8)] == [inputs.bit_count() for inputs in range(8)]


def test_header_is_kept(read):
    circuit = read(ADDER)
    assert circuit.name == "sample"
    assert circuit.metadata["revlib"] == {
        "version": "2.0",
        "variables": ["a", "b", "c", "d"],
        "inputs": ["x", "y", "carry in", "0"],
        "outputs": ["g", "g", "sum", "carry"],
        "constants": "---0",
        "garbage": "11--",
        "inputbus": [["xy", "a", "b"]],
    }


def test_constants_are_prepared_on_request(read):
    source = real(3, "t2 b c", header=".constants -10\n")
    assert truth_table(read(source))[0] == 0
    assert truth_table(read(source, prepare_constants=True))[0] == 0b110


@st.composite
def gate_lines(draw, width, ncv):
    kind = draw(st.sampled_from(["t", "t", "f", "p", "pi", "v", "v+"]))
    targets = 2 if kind in ("f", "p", "pi") else 1
    most = 2 if ncv and kind[0] == "v" else width
    size = 3 if kind[0] == "p" else draw(st.integers(targets, most))
    wires = draw(st.permutations(NAMES[:width]))[:size]
    signs = [draw(st.sampled_from(["", "-"])) for _ in range(size - targets)] + [""] * targets
    return " ".join([kind + draw(st.sampled_from(["", str(size)])), *map(str.__add__, signs, wires)])


@BOTH_FORMS
@settings(max_examples=40)
@given(data=st.data(), width=st.integers(3, 5))
def test_random_files_match_the_definitions(read, ncv, data, width):
    gates = data.draw(st.lists(gate_lines(width, ncv), min_size=1, max_size=5))
    circuit = read(real(width, *gates), ncv=ncv)
    assert_reads_as(circuit, width, gates)
    if ncv:
        assert set(circuit.count_ops()) <= {"x", "sx", "sxdg", "cx", "csx", "csxdg"}


@pytest.mark.parametrize(
    ("width", "gate", "qubits", "size"),
    [
        (3, "t3 a b c", 3, 5),
        (3, "p a b c", 3, 4),
        (3, "f3 a b c", 3, 7),
        (5, "t4 a b c d", 5, 14),
        (4, "t4 a b c d", 5, 14),
        (7, "t5 g b e d a", 7, 26),
        (6, "t5 a b c d e", 6, 38),
        (7, "t6 a b c d e f", 7, 56),
    ],
)
def test_ncv_sizes(read, width, gate, qubits, size):
    circuit = read(real(width, gate), ncv=True)
    assert (circuit.num_qubits, circuit.size()) == (qubits, size)
    assert_reads_as(circuit, width, [gate])


def test_long_ladder_is_a_toffoli_gate(read):
    circuit = read(real(9, "t6 a b c d e f"), ncv=True)
    assert circuit.size() == 38
    assert truth_table(circuit) == [state ^ 32 if state & 31 == 31 else state for state in range(512)]


def test_a_defined_peres_gate_takes_four_ncv_gates(read):
    assert read(ADDER, ncv=True).size() == 8


@BOTH_FORMS
def test_definitions_nest_override_and_pass_on_negative_controls(read, ncv):
    header = ".define p x y z\nt3 -x y z\n.enddefine\n.define twice u v w\np u v w\nt2 u v\n.enddefine\n"
    circuit = read(real(3, "twice -c a b", "p3 a b c", header=header), ncv=ncv)
    assert_reads_as(circuit, 3, ["t c a b", "t -c a", "t -a b c"])


def test_definitions_nest_deeper_than_the_python_stack(read):
    header = ".define g0_ x\nt1 x\n.enddefine\n"
    header += "".join(f".define g{k + 1}_ x\ng{k}_ x\n.enddefine\n" for k in range(3000))
    assert truth_table(read(real(1, "g3000_ a", header=header))) == [1, 0]


@pytest.mark.parametrize(
    ("source", "encoding"),
    [
        (ADDER.upper(), "utf-8"),
        (ADDER.replace("p a b d", "P A B D"), "utf-8"),
        (ADDER.replace(" ", " \t"), "utf-8"),
        (ADDER.replace("\n", " \r\n\r\n  "), "utf-8-sig"),
        (ADDER.replace("\n", "\r"), "utf-16"),
        (ADDER.replace("\n", "#remark\n"), "utf-16-be"),
        (ADDER.rstrip(), "cp1252"),
    ],
    ids=["upper", "mixed-case", "tabs", "crlf", "cr", "comments", "legacy"],
)
def test_spelling_does_not_change_the_circuit(read, source, encoding):
    assert read(source, encoding) == read(ADDER)


def test_names_that_differ_only_in_case_stay_apart(read):
    expected = QuantumCircuit(2)
    expected.cx(1, 0)
    assert read(".variables a A\n.begin\nt2 A a\n.end") == expected


@pytest.mark.parametrize(
    ("source", "line", "cause"),
    [
        ("", 1, "ends without .begin"),
        ("OPENQASM 2.0;", 1, "'openqasm' cannot come before .begin"),
        (".begin\n.end", 1, "before any .variables"),
        (".variables\n.begin\n.end", 1, "0 variables"),
        (".variables a b a\n.begin\n.end", 1, "'a' is named twice"),
        (".variables a -b\n.begin\n.end", 1, "'-b' would read as a negative control"),
        (".variables ab Ab\n.begin\nt1 AB\n.end", 3, "unknown variable 'AB'"),
        (".variables a\n.begin t1 a\n.end", 2, "'t1' follows .begin"),
        (".variables a\n.begin\nt1 a\n", 3, "cut short"),
        (real(2) + "t1 a", 4, "'t1' follows .end"),
        (real(2, header=".numvars 3\n"), 2, ".numvars is '3' but .variables names 2"),
        (real(2, header=".version 3.0\n"), 2, "version '3.0'"),
        (real(2, header=".variables c\n"), 2, "already given on line 1"),
        (real(2, header=".constants -\n"), 2, "1 entries for 2 variables"),
        (real(2, header=".outputs x y z\n"), 2, "3 entries for 2 variables"),
        (real(2, header=".garbage -x\n"), 2, "holds 'x'"),
        (real(2, header=".inputbus in a z\n"), 2, "unknown variable 'z'"),
        (real(2, header=".state s\n"), 2, "needs a name and then its variables"),
        (real(2, header=".module m other.real\n"), 2, ".module is not supported"),
        (real(2, header=".define g\n"), 2, "needs a gate name"),
        (real(2, header=".define g x\nt1 x\n"), 4, "Close it with .enddefine"),
        (real(2, header=".define g x\ng x\n.enddefine\n"), 3, "unknown gate 'g'"),
        (real(2, header=".define g x\nt1 a\n.enddefine\n"), 3, "unknown variable 'a'"),
        (real(2, header=".define g x\n.enddefine\n" * 2), 4, "defined twice"),
        (real(2, "g -a", header=".define g x\nt1 x\n.enddefine\n"), 6, "'-a' is a target"),
        (real(2, "g a b", header=".define g x\nt1 x\n.enddefine\n"), 6, "g has 2 variables. Give it 1"),
        (real(2, "h a"), 3, "unknown gate 'h'"),
        (real(2, "t2 a z"), 3, "unknown variable 'z'"),
        (real(2, "t3 a b"), 3, "t3 has 2 variables"),
        (real(2, "t0"), 3, "1 or more"),
        (real(2, "f1 a"), 3, "2 or more"),
        (real(2, "p a b"), 3, "Give it 3"),
        (real(2, "t2 -a a"), 3, "uses a variable twice"),
        (real(2, "t2 a -b"), 3, "'-b' is a target"),
        (real(3, "p a -b c"), 3, "'-b' is a target"),
    ],
)
def test_malformed_files_name_the_line_and_the_cause(read, source, line, cause):
    with pytest.raises(ValueError, match=rf"sample\.real, line {line}: .*{cause}"):
        read(source)


@settings(max_examples=200)
@given(st.integers(0, len(ADDER)), st.integers(0, 12), st.text('.-#" \ntpv+03ad²', max_size=4))
def test_a_damaged_file_is_read_or_refused_with_a_line(read, start, length, patch):
    try:
        circuit = read(ADDER[:start] + patch + ADDER[start + length :])
    except ValueError as error:
        assert ", line " in str(error) and "\n" not in str(error)
    else:
        assert circuit.num_qubits == 4


@pytest.mark.parametrize("innermost", ["t1 x\n", ""])
def test_exploding_definitions_are_refused(read, innermost):
    header = f".define g0_ x\n{innermost}.enddefine\n"
    header += "".join(f".define g{k + 1}_ x\ng{k}_ x\ng{k}_ x\n.enddefine\n" for k in range(80))
    with pytest.raises(ValueError, match="limit of 3,000,000 operands"):
        read(real(1, "g80_ a", header=header))


def test_size_limits(read):
    names = " ".join(f"x{k}" for k in range(10_000))
    with pytest.raises(ValueError, match="line 1: 10,001 variables"):
        read(f".variables {names} y\n.begin\n.end")
    with pytest.raises(ValueError, match="limit of 3,000,000 gates"):
        read(f".variables {names}\n.begin\n" + f"t {names}\n" * 13 + ".end", ncv=True)
    with pytest.raises(ValueError, match="limit of 16,777,216 bytes"):
        read(real(1) + "#" * 2**24)


def test_v_with_two_controls_has_no_ncv_form(read):
    with pytest.raises(ValueError, match="line 3: v with 2 controls"):
        read(real(3, "v a b c"), ncv=True)


@BOTH_FORMS
def test_circuits_transpile_and_export(read, ncv):
    circuit = read(
        real(5, "t4 -a b c d", "v+ -a e", "v b a", "f4 e -a b c", "f3 -b c d", "pi c d e"), ncv=ncv
    )
    device = hex_coupling_map(3, 4)
    options = {"basis_gates": ["u", "cx"], "qubits_initially_zero": False, "seed_transpiler": 1}
    compiled = transpile(circuit, coupling_map=device, layout_method="hex_ga", **options)
    assert_on_device(compiled, device)
    assert_equivalent(circuit, compiled)
    exported = qasm2.loads(qasm2.dumps(circuit), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    assert Operator(exported).equiv(Operator(circuit))
