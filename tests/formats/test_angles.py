"""Angles in OpenQASM 3, as Qiskit, Braket and people write them."""

from math import acos, asin, atan, cos, e, exp, log, pi, sin, sqrt, tan

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import AnnotatedOperation, Parameter, PowerModifier, library
from qiskit.quantum_info import Operator, SparsePauliOp

from qiskit_remote_routing.formats.circuits import load_circuit
from qiskit_remote_routing.formats.writing import write_circuit

HEAD = 'OPENQASM 3; include "stdgates.inc";\ninput float a; input angle b; qubit[2] q; bit c;\n'
A, B = 0.3, 0.7
ANGLES = {
    "a**2": A**2,
    "-a**2": -(A**2),
    "2**-a": 2**-A,
    "2**3**2 / 100.": 5.12,
    "a**(1/3)": A ** (1 / 3),
    "pow(a, b)": A**B,
    "a*b + 1": A * B + 1,
    "1/a/b": 1 / A / B,
    "3 - 2*(a -(b + 1))/4": 3 - (A - B - 1) / 2,
    "sin(a) + cos(b)*tan(a)": sin(A) + cos(B) * tan(A),
    "arcsin(a) + arccos(b) - arctan(a)": asin(A) + acos(B) - atan(A),
    "asin(a) + acos(b) - atan(2)": asin(A) + acos(B) - atan(2),
    "exp(a) + log(b) + sqrt(a + b)": exp(A) + log(B) + sqrt(A + B),
    "abs(a - b) * sign(-a) + conj(b)": A,
    "mod(7, 4) + 7 % 4 + floor(1.5) + ceiling(1.5)": 9,
    "τ + euler + π/2": 2.5 * pi + e,
    "0x10 + 0b11 + 0o7 + 1_0 + 007 + .5e1": 48,
    "7/2 + float(1)/4 + float[64](1)/4": 3.5,
    "+a * +1": A,
    "a\n+ b": 1,
    "a" + " + b/1000" * 1000: 1,
}


def bound(circuit):
    return circuit.assign_parameters({"a": A, "b": B})


@pytest.mark.parametrize("angle", ANGLES, ids=lambda angle: angle[:30])
def test_an_angle_has_its_value_wherever_it_stands(load, angle):
    gates = f"gate g(a, b) r {{ rx({angle}) r; }} g({A}, {B}) q[0];"
    circuit = bound(load(f"{HEAD}{gates} U(0, {angle}, 1) q[0]; if (c) rz({angle}) q[0]; gphase({angle});"))
    defined, direct, branch = (step.operation for step in circuit.data)
    found = [defined.definition[0].params[0], direct.params[1], branch.blocks[0][0].params[0]]
    assert found == pytest.approx([ANGLES[angle]] * 3)
    assert np.exp(1j * float(circuit.global_phase)) == pytest.approx(np.exp(1j * ANGLES[angle]))


def test_braket_means_a_half_by_one_over_two(load):
    circuit = load("OPENQASM 3.0; input float a; qubit[1] q; ry(a/2 + 1/2) q[0];")
    assert circuit.assign_parameters([A])[0].params == pytest.approx([A / 2 + 0.5])


def test_a_definition_takes_its_angles_in_the_order_written(load):
    circuit = bound(load(f"{HEAD}gate g(b, a) r {{ U(b, a, 0) r; }} g(0.1, 0.2) q[0]; g(a, b) q[0];"))
    assert [step.operation.definition[0].params for step in circuit.data] == [[0.1, 0.2, 0], [A, B, 0]]


def test_long_sums_are_added_to_one_another(load):
    names = [f"a{k:03}" for k in range(300)]
    inputs = "".join(f"input float {name};" for name in names)
    circuit = load(f"{HEAD}{inputs} rz(({'+'.join(names[::2])}) - 2*({'+'.join(names[1::2])})) q[0];")
    (angle,) = circuit[0].params
    assert angle.bind_all({p: int(p.name[1:]) for p in angle.parameters}) == 149 * 150 - 2 * 150**2
    assert circuit.num_parameters == 302
    phase = load(
        f"{HEAD}{inputs} gphase({'+'.join(names[::2])}); gphase(-{'-'.join(names[1::2])});"
    ).global_phase
    assert phase.bind_all({p: int(p.name[1:] or 0) for p in phase.parameters}) == -150


@pytest.mark.parametrize(
    ("angle", "message"),
    [
        ("floor(a)", "no floor of an unbound.*value in its place"),
        ("mod(a, 2)", "no remainder of an unbound"),
        ("sqrt(-1)", "no real value"),
        ("log(0)", "no real value"),
        ("a/0", "division by zero"),
        ("sinh(a)", "no function 'sinh'"),
        ("q", "'q' is neither"),
        ("a b", "unexpected 'b'"),
        ("a +", r"unexpected '\)'"),
    ],
)
def test_an_angle_without_a_value_is_refused_with_its_line(load, angle, message):
    with pytest.raises(ValueError, match=f"line 4: .*{message}"):
        load(f"{HEAD}rz(1\n) q[0]; rz({angle}) q[0];")


@pytest.mark.parametrize(
    "statement",
    [
        "gphase(1e400);",
        "if (c) { gphase(1e308 * 10); }",
        "gate g r { gphase(1e400); }",
        "gate g(f) r { gphase(f * 1e308); } g(10) q[0];",
        "gate g(f) r { rz(exp(f)) r; } g(1000) q[0];",
        "ctrl @ gphase(1e400) q[0];",
        "rz(a * 1e400) q[0];",
        "rz(a * 1e300 * 1e300) q[0];",
        "rz(9**9**9) q[0];",
        "pow(1e400) @ x q[0];",
        "delay[1e400ns] q[0];",
        "delay[1e400dt] q[0];",
        "box[1e400ns] { x q[0]; }",
    ],
)
def test_openqasm_needs_finite_numbers(load, statement):
    with pytest.raises(ValueError, match=r"in\.qasm.*Give finite numbers"):
        load(HEAD + statement)


@pytest.mark.parametrize(
    "operation",
    [
        None,
        library.RZGate(Parameter("a") * 1e300 * 1e300),
        library.RZGate(Parameter("inf") * 1e300 * 1e300),
        library.CRYGate(np.nan, ctrl_state=0),
        library.UnitaryGate(np.diag([1, np.nan]), check_input=False),
        library.PauliEvolutionGate(SparsePauliOp("Z"), np.inf),
        AnnotatedOperation(library.XGate(), PowerModifier(np.inf)),
    ],
    ids=range(7),
)
def test_qpy_needs_finite_numbers_and_no_file_gets_any_other(tmp_path, operation):
    circuit = QuantumCircuit(2, global_phase=0 if operation else np.nan)
    if operation:
        circuit.append(operation, range(operation.num_qubits))
    with pytest.raises(ValueError, match="Give finite numbers"):
        write_circuit(circuit, tmp_path / "out.qasm")
    with open(tmp_path / "in.qpy", "wb") as file:
        qpy.dump(circuit, file)
    with pytest.raises(ValueError, match=r"in\.qpy.*Give finite numbers"):
        load_circuit(tmp_path / "in.qpy")


def test_a_parameter_may_be_called_inf(load):
    assert load("OPENQASM 3; input float inf; qubit q; rz(2*inf) q;").assign_parameters([1])[0].params == [2]


def test_controls_keep_their_order_among_other_modifiers(load):
    circuit = load("OPENQASM 3; qubit[4] q; negctrl @ inv @ ctrl(2) @ pow(2) @ t q[0], q[1], q[2], q[3];")
    assert Operator(circuit) == Operator(np.diag([-1j if state == 0b1110 else 1 for state in range(16)]))
