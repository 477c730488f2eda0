"""Tables I and II of the remote-CNOT paper, and the bounds on bridges."""

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import CXGate, CZGate, RZZGate, SwapGate, UnitaryGate
from qiskit.quantum_info import Clifford, random_unitary
from qiskit.transpiler import CouplingMap
from support import assert_on_device, two_qubit_size

from qiskit_remote_routing import (
    DistantGateAnalysis,
    PatternRouting,
    RemoteRouting,
    named_device,
    remote_cnot,
)

# Distance: (cos, dep, dept) of X, W and WX.
TABLE_I = {
    1: [(1, 1, 1), (1, 1, 1), (1, 1, 1)],
    2: [(5, 5, 3), (4, 4, 3), (4, 4, 3)],
    3: [(9, 5, 4), (8, 8, 5), (8, 7, 4)],
    4: [(13, 9, 6), (12, 12, 7), (12, 9, 5)],
    5: [(17, 9, 7), (16, 16, 9), (16, 12, 7)],
    6: [(21, 11, 8), (20, 20, 11), (20, 15, 8)],
    7: [(25, 11, 9), (24, 24, 13), (24, 17, 9)],
    8: [(29, 13, 10), (28, 28, 15), (28, 19, 10)],
    9: [(33, 13, 11), (32, 32, 17), (32, 21, 11)],
}
# Target, with the control on Q0 of QX5: (cos, dep, dept) in the order of COLUMNS.
COLUMNS = [("x", "cost"), ("x", "depth"), ("w", "cost"), ("wx", "cost"), ("wx", "depth")]
TABLE_II = {
    1: [(5, 3, 3), (5, 3, 3), (5, 3, 3), (5, 3, 3), (5, 3, 3)],
    2: [(11, 9, 5), (11, 9, 5), (10, 8, 5), (10, 8, 5), (10, 8, 5)],
    3: [(19, 13, 7), (21, 9, 8), (14, 12, 7), (14, 11, 6), (14, 11, 6)],
    4: [(27, 15, 8), (31, 13, 11), (18, 16, 9), (18, 13, 7), (18, 13, 7)],
    5: [(35, 21, 11), (37, 13, 11), (28, 24, 15), (28, 18, 11), (28, 18, 11)],
    6: [(43, 15, 12), (43, 15, 12), (36, 30, 17), (36, 22, 13), (40, 21, 12)],
    7: [(51, 25, 13), (55, 17, 15), (42, 36, 19), (42, 28, 15), (46, 25, 13)],
    8: [(59, 21, 16), (61, 19, 17), (52, 44, 25), (52, 36, 21), (56, 29, 16)],
    9: [(53, 21, 15), (55, 17, 15), (48, 40, 23), (48, 27, 15), (48, 27, 15)],
}


def one_gate(gate, pair, width):
    circuit = QuantumCircuit(width)
    circuit.append(gate, pair)
    return circuit


@pytest.mark.parametrize("distance", TABLE_I)
def test_table_i(distance):
    wanted = one_gate(CXGate(), [0, distance], distance + 1)
    line = CouplingMap.from_line(distance + 1)
    for pattern, metrics in zip(("x", "w", "wx"), TABLE_I[distance], strict=True):
        for objective in ("cost", "depth", "target_depth"):
            made = remote_cnot(range(distance + 1), pattern=pattern, objective=objective)
            assert (made.cos, made.dep, made.dept) == metrics
            assert Clifford(made.circuit) == Clifford(wanted)
        routed = transpile(
            wanted, coupling_map=line, routing_method=f"remote_{pattern}", optimization_level=0
        )
        assert (routed.size(), routed.depth()) == metrics[:2]


@pytest.mark.parametrize("target", TABLE_II)
def test_table_ii(target):
    qx5, wanted = named_device("qx5"), one_gate(CXGate(), [0, target], 16)
    for (pattern, objective), metrics in zip(COLUMNS, TABLE_II[target], strict=True):
        options = {"pattern": pattern, "objective": objective}
        routed = PatternRouting(qx5, **options)(wanted)
        assert (routed.size(), routed.depth()) == metrics[:2]
        assert_on_device(routed, qx5, directed=True)
        assert Clifford(routed) == Clifford(wanted)

        report = {}
        DistantGateAnalysis(qx5, **options)(wanted, report)
        path = report["distant_gates"][0].path if target > 1 else (0, 1)
        assert remote_cnot(path, coupling_map=qx5, **options)[1:] == metrics


@pytest.mark.parametrize("target", TABLE_II)
def test_remote_is_as_good_as_the_best_column_of_table_ii(target):
    qx5, wanted = named_device("qx5"), one_gate(CXGate(), [0, target], 16)
    cheap, shallow = (RemoteRouting(qx5, objective=objective)(wanted) for objective in ("cost", "depth"))
    saved = 4 if target >= 6 else 0  # Hadamards that the qubits between do not need.
    assert cheap.size() <= min(cos for cos, _, _ in TABLE_II[target]) - saved
    assert shallow.depth() <= min(dep for _, dep, _ in TABLE_II[target])
    assert Clifford(cheap) == Clifford(shallow) == Clifford(wanted)


@pytest.mark.parametrize(
    ("gate", "count", "extra_depth"),
    [
        (CXGate(), lambda d: 4 * (d - 1) + d % 2, 6),
        (CZGate(), lambda d: 4 * (d - 1) + d % 2, 6),
        (RZZGate(0.3), lambda d: 4 * (d - 1) + 2, 7),
        (SwapGate(), lambda d: 6 * (d - 1) + 3, 11),
        (UnitaryGate(random_unitary(4, seed=1)), lambda d: 6 * (d - 1) + 3, 11),
    ],
)
def test_bridges_grow_by_one_layer_a_qubit(gate, count, extra_depth):
    for distance in (2, 3, 4, 7, 12, 25):
        routed = transpile(
            one_gate(gate, [0, distance], distance + 1),
            coupling_map=CouplingMap.from_line(distance + 1),
            basis_gates=["u", "cx"],
            routing_method="bridge",
            optimization_level=0,
        )
        size, depth = two_qubit_size(routed)
        assert size == count(distance)
        assert depth <= distance + extra_depth
