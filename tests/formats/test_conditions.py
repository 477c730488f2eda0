"""Comparisons of a bit with a number, in either version and from either side."""

from itertools import product

import pytest
from qiskit.circuit.classical import expr

SYMBOLS = ("==", "!=", "<", "<=", ">", ">=")
FORMS = [
    form
    for symbol, number in product(SYMBOLS, (0, 1, 2))
    for form in (f"{{}} {symbol} {number}", f"{number}{symbol}{{}}")
]


def runs(step, bit):
    """Whether ``step`` acts when every classical bit is ``bit``."""

    def value(node):
        if isinstance(node, tuple):
            return node[1] == bit
        if isinstance(node, expr.Unary):
            return not value(node.operand)
        if isinstance(node, expr.Binary):
            return {"LOGIC_AND": all, "LOGIC_OR": any}[node.op.name](map(value, (node.left, node.right)))
        return bool(bit)

    return not step.is_control_flow() or value(step.operation.condition)


@pytest.mark.parametrize(
    ("head", "name", "keyword"),
    [
        ("OPENQASM 3; qubit q; bit c;", "c", "if"),
        ("OPENQASM 3; qubit q; bit[1] c;", "c", "if"),
        ("OPENQASM 3; qubit q; bit[3] c;", "c[2]", "if"),
        ("OPENQASM 3; qubit q; bit[3] c;", "int(c[0])", "while"),
        ('OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[1];', "c", "if"),
        ('OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[1];', "c[0]", "if"),
    ],
)
def test_every_comparison_of_a_bit_with_a_number(load, head, name, keyword):
    circuit = load(head + "".join(f"{keyword} ({form.format(name)}) x q;" for form in FORMS))
    for bit in (0, 1):
        assert [runs(step, bit) for step in circuit.data] == [eval(form.format(bit)) for form in FORMS]


def test_a_comparison_that_one_value_passes_stays_simple(load):
    circuit = load("OPENQASM 3; qubit q; bit[2] c; if (c[1] != 1) x q; if (2 == c) x q; if (c != 2) x q;")
    register = circuit.cregs[0]
    conditions = [step.operation.condition for step in circuit.data]
    assert conditions == [(register[1], False), (register, 2), expr.not_equal(register, 2)]


@pytest.mark.parametrize(("quotient", "value"), [("7 / 2", 3), ("7.0 / 2.0", 3.5), ("7 / 2.0", 3.5)])
def test_only_whole_numbers_are_divided_without_a_remainder(load, quotient, value):
    circuit = load(f"OPENQASM 3; qubit q; if ({quotient} == {value}) x q; else y q;")
    assert circuit.count_ops() == {"x": 1}


def test_a_register_is_not_compared_with_a_negative_number(load):
    with pytest.raises(ValueError, match=r"register c has no sign.*-1"):
        load("OPENQASM 3; qubit q; bit[2] c; if (c == -1) x q;")


@pytest.mark.parametrize(
    ("span", "places"),
    [("0:-1", [0, 1, 2]), ("-2:-1", [1, 2]), ("2:-1:0", [2, 1, 0]), ("2:-2:0", [2, 0]), ("0:-2", [0, 1])],
)
def test_a_slice_takes_in_its_end(load, span, places):
    circuit = load(f"OPENQASM 3; qubit[3] q; bit[3] c; x q[{span}]; if (c[{span}] == 1) x q[0];")
    *gates, branch = circuit.data
    assert [circuit.find_bit(gate.qubits[0]).index for gate in gates] == places
    assert [circuit.find_bit(bit).index for bit in branch.operation.condition[0]] == places
