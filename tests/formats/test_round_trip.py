"""Whatever ``route`` writes, the command reads back."""

import re
from functools import reduce

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.classical import expr, types

from qiskit_remote_routing import verify
from qiskit_remote_routing.cli import main
from qiskit_remote_routing.formats import limits
from qiskit_remote_routing.formats.circuits import load_circuit
from qiskit_remote_routing.formats.writing import CIRCUIT_SUFFIXES, write_circuit

NAMES = ("θ", "φ", "ϕ", "µ", "θ₁", "τ", "lambda", "pi", "sin", "im", "x", "q", "a b", "1st", "变量")
PARAMETERS = [*map(Parameter, NAMES), *ParameterVector("β", 12)[1:12:3]]
SHAPES = (
    lambda a, b: a,
    lambda a, b: 0.3 - a / 3 + 2 * b,
    lambda a, b: a * b,
    lambda a, b: -(a**2),
    lambda a, b: 2**a,
    lambda a, b: a.sin() + b.arctan(),
    lambda a, b: (a + b).abs(),
)
CONDITIONS = (
    lambda c: (c, 2),
    lambda c: (c[1], False),
    lambda c: expr.logic_and(c[0], expr.logic_not(c[1])),
    lambda c: expr.not_equal(expr.bit_and(c, 1), 0),
    lambda c: expr.less(c, 3),
)
numbers = st.floats(0.1, 3) | st.floats(-3, -0.1)  # Not 0, or OpenQASM 2 would drop a branch left empty.
parameters = st.sampled_from(PARAMETERS)
unbound = st.builds(lambda shape, a, b: shape(a, b), st.sampled_from(SHAPES), parameters, parameters)


@st.composite
def circuits(draw):
    circuit = QuantumCircuit(3, 2)
    angles = numbers | unbound if draw(st.integers(0, 3)) else numbers

    def gate():
        a, b, _ = draw(st.permutations(range(3)))
        name = draw(st.sampled_from(["rx", "cp", "rzz", "cry", "ecr"]))
        getattr(circuit, name)(*([] if name == "ecr" else [draw(angles)]), *([a] if name == "rx" else [a, b]))

    circuit.global_phase = draw(angles)
    kinds = ["gate"] * 5 + ["measure", "if", "else", "while", "for", "switch", "box"]
    for kind in draw(st.lists(st.sampled_from(kinds), min_size=2, max_size=6)):
        condition = draw(st.sampled_from(CONDITIONS))(circuit.cregs[0])
        if kind == "gate":
            gate()
        elif kind == "measure":
            circuit.measure(draw(st.integers(0, 2)), draw(st.integers(0, 1)))
        elif kind == "switch":
            with circuit.switch(circuit.cregs[0]) as case:
                for labels in ((0, 2), (case.DEFAULT,)):
                    with case(*labels):
                        gate()
        elif kind == "for":
            with circuit.for_loop(draw(st.sampled_from([range(3), range(9, 0, -4), (1, 5)]))) as index:
                circuit.rx(index / 2, 0)
                gate()
        else:
            with circuit.box() if kind == "box" else (
                circuit.while_loop(condition) if kind == "while" else circuit.if_test(condition)
            ) as otherwise:  # fmt: skip
                gate()
            if kind == "else":
                with otherwise:
                    gate()
    return circuit


def bound(circuit):
    """By position, since a file keeps the order of parameters and not always their names."""
    return circuit.assign_parameters(np.linspace(0.2, 1.1, circuit.num_parameters))


def assert_same(circuit, loaded):
    assert loaded.num_parameters == circuit.num_parameters
    plain = [QuantumCircuit(*c.qregs, *c.cregs).compose(bound(c)) for c in (circuit, loaded)]  # No layouts.
    result = verify(*plain)
    assert result, result.reason


@settings(max_examples=15, phases=[Phase.generate])  # Shrinking a failure would take minutes.
@given(circuits(), st.sampled_from(["qiskit", "canopus"]), st.sampled_from(["cx", "zzphase"]))
def test_what_route_writes_reads_back(tmp_path_factory, circuit, method, isa):
    folder = tmp_path_factory.mktemp("routed")
    with open(folder / "in.qpy", "wb") as file:
        qpy.dump(circuit, file)
    options = f"--device line:3 --method {method} --isa {isa} --level 1 --no-verify".split()
    assert main(["route", str(folder / "in.qpy"), *options, "-o", str(folder / "out.qpy")]) == 0
    routed = load_circuit(folder / "out.qpy")
    assert verify(circuit, routed).equivalent is not False
    for suffix in (".qasm", ".qasm3"):  # Written as route would write them, without routing twice more.
        write_circuit(routed, path := folder / f"out{suffix}")
        assert_same(routed, load_circuit(path))


@pytest.mark.parametrize("suffix", [".qasm", ".qpy"])
def test_a_phase_in_hundreds_of_parameters_reads_back(tmp_path, suffix):
    angles = ParameterVector("θ", 700)
    circuit = QuantumCircuit(1, global_phase=reduce(lambda total, angle: total + angle / 4, angles, 0.5))
    circuit.rx(angles[10], 0)
    write_circuit(circuit, path := tmp_path / f"out{suffix}")
    loaded = load_circuit(path)
    values = dict(zip(loaded.parameters, np.linspace(0, 1, 700).tolist(), strict=True))
    phase = loaded.global_phase + sum(step.params[0] for step in loaded.data if step.name == "global_phase")
    assert phase.bind_all(values) == pytest.approx(0.5 + 350 / 4)
    assert loaded[-1].params[0].bind_all(values) == pytest.approx(10 / 699)


@pytest.mark.parametrize(
    ("phase", "value"),
    [("0.25*a" + " + 0.5" * 5000, 2501), ("(" * 5000 + "a" + ")" * 5000, 0), ("1e400", 0)],
    ids=range(3),
)
def test_a_phase_comment_never_keeps_a_program_from_opening(load, phase, value):
    comments = f"// qiskit-remote-routing layout version: 1\n// global_phase: {phase}\n"
    circuit = load(f"OPENQASM 3.0;\n{comments}input float a; qubit q; rz(a) q;").assign_parameters([4])
    assert float(circuit.global_phase) == pytest.approx(value % (2 * np.pi))


def test_variables_and_stores_read_back(tmp_path):
    circuit = QuantumCircuit(1, 2)
    bits = circuit.cregs[0]
    mask, flag = circuit.add_input("mask", types.Uint(2)), circuit.add_var("flag", True)
    circuit.store(bits, expr.bit_xor(bits, mask))
    circuit.store(bits[0], flag)
    with circuit.if_test(expr.logic_or(flag, expr.index(mask, 1))):
        circuit.x(0)
    write_circuit(circuit, path := tmp_path / "out.qasm3")
    assert verify(circuit, load_circuit(path))


@pytest.mark.parametrize("suffix", CIRCUIT_SUFFIXES)
def test_a_result_over_a_limit_is_written_with_a_note(tmp_path, monkeypatch, suffix):
    monkeypatch.setitem(limits.LIMITS, "gates", 2)
    (note,) = write_circuit(load_circuit("ghz:3"), tmp_path / f"out{suffix}")
    assert re.search("would not read the file again.*3 gates", note)
