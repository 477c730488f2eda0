import pickle
import subprocess
import sys
from itertools import product
from math import pi

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter, library
from qiskit.quantum_info import Operator, random_unitary
from qiskit.transpiler import TranspilerError
from scipy.linalg import expm

from qiskit_remote_routing import ISA, CanonicalGate, circuit_cost, plot_coverage
from qiskit_remote_routing.isa.spectrum import _TILT
from qiskit_remote_routing.isa.weyl import exact_coordinates, fold, mirror, weyl_coordinates

SWAP = library.SwapGate().to_matrix()
# Every corner, edge and face of the chamber, and its inside.
LATTICE = [
    (a / 24, b / 24, c / 24)
    for a, b, c in product(range(13), range(13), range(-12, 13))
    if a >= b >= abs(c) and (c >= 0 or a < 12)
]
_sizes = -np.sort(-np.random.default_rng(1).uniform(0, 0.5, (200, 3)))
POINTS = np.vstack([LATTICE, _sizes[:100], _sizes[100:] * (1, 1, -1)])


def dressed(points):
    left, right = (
        np.kron(random_unitary(2, seed=k).data, random_unitary(2, seed=k + 1).data) for k in (0, 2)
    )
    return np.array([1j**0.3 * left @ CanonicalGate(*point).to_matrix() @ right for point in points])


def test_coordinates_come_back_exact_on_the_lattice_and_close_at_random():
    found = weyl_coordinates(dressed(POINTS))
    np.testing.assert_array_equal(found[: len(LATTICE)], LATTICE)
    np.testing.assert_allclose(found, POINTS, atol=1e-12)


@pytest.mark.parametrize("miss", [0, 1e-15, 1e-12, 1e-9, 1e-6])
def test_coordinates_keep_their_digits_where_eigenvalues_or_their_real_parts_nearly_meet(miss):
    rng = np.random.default_rng(2)
    special = list(product([0, 0.25, 0.5, _TILT / pi, 0.5 - _TILT / pi], repeat=3))
    points = special + miss * rng.normal(size=(len(special), 3))
    np.testing.assert_allclose(np.abs(exact_coordinates(dressed(points))), np.abs(fold(points)), atol=1e-14)


def test_mirror_follows_the_papers_rule_and_the_matrices():
    expected = np.array(
        [(0.5 - c, 0.5 - b, a - 0.5) if c >= 0 else (0.5 + c, 0.5 - b, 0.5 - a) for a, b, c in POINTS]
    )
    expected[:, 2] = np.where(expected[:, 0] == 0.5, np.abs(expected[:, 2]), expected[:, 2])
    np.testing.assert_allclose(mirror(POINTS), expected, atol=1e-12)
    np.testing.assert_allclose(weyl_coordinates(SWAP @ dressed(POINTS)), expected, atol=1e-12)


def cx_count(a, b, c):
    return 0 if a == 0 else 1 if (a, b) == (0.5, 0) else 2 if c == 0 else 3


def sqisw_count(a, b, c):
    return 0 if a == 0 else 1 if (a, b, c) == (0.25, 0.25, 0) else 2 if a >= b + abs(c) - 1e-12 else 3


def test_cx_takes_zero_to_three_gates():
    expected = [cx_count(*point) for point in POINTS]
    np.testing.assert_array_equal(ISA("cx").prices(POINTS), expected)
    # A second gate, too dear to use, sends the same question through gulps.
    np.testing.assert_array_equal(
        ISA([(library.CZGate(), 1), (library.iSwapGate(), 9)]).prices(POINTS), expected
    )


def test_two_sqrt_iswap_reach_a_at_least_b_plus_c():
    np.testing.assert_array_equal(
        ISA("sqisw").prices(POINTS), [0.75 * sqisw_count(*point) for point in POINTS]
    )


@pytest.mark.parametrize("strength", [1 / 8, 1 / 6, 1 / 4, 0.37])
def test_closed_form_for_one_rotation_agrees_with_gulps(strength):
    gates = [(library.RZZGate(pi * strength), 1)]
    np.testing.assert_array_equal(
        ISA(gates).prices(POINTS), ISA([*gates, (library.iSwapGate(), 99)]).prices(POINTS)
    )


def test_a_native_swap_buys_the_mirror():
    expected = [min(cx_count(*p), 1.5 + cx_count(*q)) for p, q in zip(POINTS, mirror(POINTS), strict=True)]
    np.testing.assert_array_equal(
        ISA([(library.CXGate(), 1), (library.SwapGate(), 1.5)]).prices(POINTS), expected
    )


def test_swap_in_the_named_sets():
    costs = {
        "cx": 3,
        "zzphase": 3,
        "sqisw": 2.25,
        "zzphase_mirror": 13 / 6,
        "sqisw_mirror": 2,
        "het": 2.25,
        "stab": 2,
    }
    assert {name: ISA(name).prices([0.5, 0.5, 0.5])[0] for name in costs} == pytest.approx(costs)


def test_continuous_families():
    rzz = library.RZZGate(Parameter("t"))
    np.testing.assert_array_equal(ISA([(rzz, 2)]).prices(POINTS), 2 * np.count_nonzero(POINTS, axis=1))
    narrow = ISA([(rzz, 1)], angle_bounds={"rzz": (0.1 * pi, 0.2 * pi)})
    assert narrow.prices([(a, 0, 0) for a in (0, 0.05, 0.1, 0.2, 0.3, 0.5)]).tolist() == [0, 2, 1, 1, 2, 3]
    can = CanonicalGate(*map(Parameter, "abc"))
    mixed = ISA([(can, 1.5), (library.CXGate(), 1)])
    np.testing.assert_array_equal(mixed.prices(POINTS), [min(cx_count(*point), 1.5) for point in POINTS])


def test_the_sign_of_c_matters_to_a_gate_that_is_not_its_own_inverse():
    isa = ISA([(CanonicalGate(0.3, 0.2, 0.1), 1)])
    own, inverse = isa.prices([(0.3, 0.2, 0.1), (0.3, 0.2, -0.1)])
    assert own == 1 < inverse


@pytest.mark.parametrize(
    ("name", "angle", "cost"), [("cx", 1.5707963, 1), ("cx", 1.5707, 2), ("zzphase", 0.5235988, 1 / 3)]
)
def test_round_off_buys_no_gate(name, angle, cost):
    circuit = QuantumCircuit(2)
    circuit.rzz(angle, 0, 1)
    assert circuit_cost(circuit, name).count == pytest.approx(cost)


def test_an_isa_is_a_value():
    isa = ISA("het")
    assert len({isa, pickle.loads(pickle.dumps(isa)), ISA(isa.gates), ISA("sqisw")}) == 2
    assert (
        ISA([(library.RZZGate(0.3), 1)])
        != ISA([(library.RZZGate(0.4), 1)])
        != ISA([(library.RZZGate(0.4), 2)])
    )


@pytest.mark.parametrize(
    ("gates", "bounds", "reason"),
    [
        ("cnot", None, "Choose from 'cx'"),
        ([], None, "not universal"),
        ([(library.SwapGate(), 1), (library.RZZGate(pi), 1)], None, "not universal"),
        ([(library.CXGate(), -1)], None, "cost -1 for 'cx'"),
        ([(library.CXGate(), float("nan"))], None, "cost nan"),
        ([library.CXGate()], None, "Expected a pair"),
        ([(library.CCXGate(), 1)], None, "Cannot price 'ccx'"),
        ([(Gate("mystery", 2, []), 1)], None, "Cannot price 'mystery'"),
        ([(library.CXGate(), 1)], {"rzz": (0, 1)}, "no such gate"),
        ([(library.RZZGate(Parameter("t")), 1)], {"rzz": (1, 0)}, "low first"),
    ],
)
def test_bad_gate_sets_are_refused(gates, bounds, reason):
    with pytest.raises(TranspilerError, match=reason):
        ISA(gates, angle_bounds=bounds)


def test_a_cx_device_is_priced_without_gulps():
    code = (
        "import sys; from qiskit.transpiler import CouplingMap, Target;"
        "from qiskit_remote_routing.isa.targets import edge_prices;"
        "target = Target.from_configuration(['u', 'cz'], coupling_map=CouplingMap.from_line(3));"
        "(isa,), _ = edge_prices(target);"
        "print(isa.prices([0.5, 0.5, 0.5])[0], 'gulps' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["3.0", "False"]


def test_canonical_gate():
    gate = CanonicalGate(0.4, 0.2, -0.1)
    terms = sum(
        x * Operator.from_label(pauli).data for x, pauli in zip(gate.params, ("XX", "YY", "ZZ"), strict=True)
    )
    assert Operator(gate) == Operator(gate.definition) == Operator(expm(-0.5j * pi * terms))
    assert Operator(gate.inverse()) == Operator(gate).adjoint()
    circuit = QuantumCircuit(2)
    circuit.append(CanonicalGate(Parameter("a"), 0.2, -0.1), [0, 1])
    assert Operator(circuit.decompose().assign_parameters([0.4])) == Operator(gate)


def test_circuit_cost_merges_runs_and_follows_the_critical_path():
    circuit = QuantumCircuit(4, 1)
    circuit.cx(0, 1), circuit.h(0), circuit.h(0), circuit.swap(1, 0), circuit.cx(2, 3), circuit.cx(1, 2)
    assert circuit_cost(circuit) == (4, 3)
    assert circuit_cost(circuit, "stab") == (3, 2)
    circuit.barrier(), circuit.cx(1, 2), circuit.rzz(Parameter("t"), 0, 3)
    with circuit.if_test((0, 1)):
        circuit.cx(1, 2)
    assert circuit_cost(circuit) == (8, 5)
    toffoli = QuantumCircuit(3)
    toffoli.ccx(0, 1, 2)
    assert circuit_cost(toffoli).count == 6
    assert circuit_cost(QuantumCircuit(2), "sqisw") == (0, 0)
    toffoli.append(Gate("mystery", 2, []), [2, 0])
    with pytest.raises(TranspilerError, match=r"'mystery' on qubits \[2, 0\]"):
        circuit_cost(toffoli)


def test_coverage_shows_the_known_share_of_two_sqrt_iswap():
    titles = [axes.get_title() for axes in plot_coverage("sqisw").axes]
    # 7/8 - 4/(15 pi) of Haar-random gates.
    assert titles == ["Cost 0.75: 0% so far", "Cost 1.5: 79% so far", "Cost 2.25: 100% so far"]
