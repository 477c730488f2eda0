"""Each construction is its gate as an operator, so the qubits between may be in any state."""

from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, Barrier, ControlModifier, Gate, Parameter, library
from qiskit.quantum_info import Clifford, Operator, SparsePauliOp, random_unitary
from qiskit.transpiler import CouplingMap, TranspilerError
from support import assert_on_device

from qiskit_remote_routing import bridge_gate, remote_cnot
from qiskit_remote_routing.remote import patterns

STANDARD = [gate for gate in library.get_standard_gate_name_mapping().values() if gate.num_qubits == 2]
THETA = Parameter("theta")


def assert_is_gate(circuit, gate, pair):
    wanted = QuantumCircuit(circuit.num_qubits)
    wanted.append(gate, pair)
    angles = {parameter: 0.4 + 0.5 * k for k, parameter in enumerate(wanted.parameters)}
    found, wanted = (Operator(c.assign_parameters(angles)).data for c in (circuit, wanted))
    np.testing.assert_allclose(found, wanted, atol=1e-10)


def custom(build):
    body = QuantumCircuit(2, name="custom")
    build(body)
    return body.to_gate()


def dressed_rzz():
    frame = np.kron(random_unitary(2, seed=1).data, random_unitary(2, seed=2).data)
    return library.UnitaryGate(frame @ library.RZZGate(0.8).to_matrix() @ frame.conj().T)


@pytest.mark.parametrize("distance", [*range(1, 7), 11])
def test_every_shape_is_a_cnot(distance):
    form = patterns.Form()
    for family in (*patterns.PATTERNS, "bridge", "any"):
        for shape in patterns.shapes(form, distance, family):
            parities = [1 << k for k in range(distance + 1)]
            for code, control, target in patterns.construct(form, distance, shape):
                assert code == patterns.CNOT
                assert abs(control - target) == 1
                parities[target] ^= parities[control]
            assert parities == [*(1 << k for k in range(distance)), 1 << distance | 1]


@given(
    st.permutations(range(5)),
    st.lists(st.sampled_from([(1,), (-1,), (1, -1)]), min_size=1, max_size=4),
    st.sampled_from(patterns.PATTERNS),
    st.sampled_from(patterns.OBJECTIVES),
)
def test_remote_cnot_on_one_way_couplers(order, ways, pattern, objective):
    path = order[: len(ways) + 1]
    device = CouplingMap([edge[::s] for edge, way in zip(pairwise(path), ways, strict=True) for s in way])
    made = remote_cnot(path, pattern=pattern, objective=objective, coupling_map=device)
    assert_is_gate(made.circuit, library.CXGate(), [path[0], path[-1]])
    assert_on_device(made.circuit, device, directed=True)
    assert (made.cos, made.dep) == (made.circuit.size(), made.circuit.depth())


@pytest.mark.parametrize("gate", STANDARD, ids=lambda gate: gate.name)
def test_every_standard_gate_with_unbound_angles(gate):
    for distance, objective in product((1, 2, 3, 4), ("cost", "depth")):
        path = range(distance, -1, -1)
        assert_is_gate(bridge_gate(gate, path, objective=objective).circuit, gate, [distance, 0])


@pytest.mark.parametrize(
    ("gate", "cnots"),
    [
        (library.CXGate(ctrl_state=0), 12),
        (library.CYGate(), 12),
        (library.CHGate(ctrl_state=0), 12),
        (library.ECRGate(), 12),
        (library.CXGate(label="noisy"), 13),
        (library.RYYGate(THETA), 12),
        (library.CRYGate(THETA, ctrl_state=0), 12),
        (library.CUGate(THETA, 0.2, 0.3, 0.4), 12),
        (library.CUGate(0.1, 0.2, 0.3, 0.4), 12),
        (library.UnitaryGate(random_unitary(2, seed=3)).control(1), 12),
        (AnnotatedOperation(library.SXGate(), ControlModifier(1)), 12),
        (Clifford(library.CZGate()), 12),
        (library.PauliEvolutionGate(SparsePauliOp("ZZ"), THETA), 12),
        (custom(lambda c: (c.rzx(THETA, 0, 1), c.t(0), c.cx(0, 1))), 12),
        (dressed_rzz(), 12),
        (custom(lambda c: (c.rzx(THETA, 0, 1), c.h([0, 1]))), 18),
        (library.SwapGate(), 18),
        (library.XXPlusYYGate(THETA, 0.3), 18),
        (library.UnitaryGate(random_unitary(4, seed=4)), 18),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_cnots_at_distance_four(gate, cnots):
    circuit = bridge_gate(gate, range(5)).circuit
    assert circuit.count_ops()["cx"] == cnots
    assert_is_gate(circuit, gate, [0, 4])
    assert_on_device(circuit, CouplingMap.from_line(5))


def test_a_bound_controlled_gate_is_bridged_from_both_ends():
    bound, unbound = (bridge_gate(library.CUGate(angle, 0.2, 0.3, 0.4), range(12)) for angle in (0.1, THETA))
    assert bound.dep <= 11 + 8 < unbound.dep


def test_an_evolution_keeps_its_product_formula():
    gate = library.PauliEvolutionGate(SparsePauliOp(["ZX", "ZZ"]), 0.7)
    assert_is_gate(
        bridge_gate(gate, range(4)).circuit.decompose(gate.name), gate.definition.to_gate(), [0, 3]
    )


def test_an_opaque_gate_may_turn_out_to_be_anything():
    secret = library.UnitaryGate(random_unitary(4, seed=5))
    bridged = bridge_gate(Gate("secret", 2, []), range(5)).circuit
    revealed = bridged.copy_empty_like()
    for instruction in bridged.data:
        revealed.append(secret if instruction.name == "secret" else instruction.operation, instruction.qubits)
    assert bridged.count_ops() == {"cx": 18, "secret": 1}
    assert_is_gate(revealed, secret, [0, 4])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: remote_cnot([0]), "Invalid path"),
        (lambda: remote_cnot(3), "Invalid path 3"),
        (lambda: remote_cnot([0, 1, 0]), "distinct"),
        (lambda: remote_cnot([0, -1]), "Invalid path"),
        (lambda: remote_cnot([0, 1.5]), "Invalid path"),
        (lambda: remote_cnot([0, 1], pattern="v"), "Invalid pattern 'v'"),
        (lambda: remote_cnot([0, 1], objective="speed"), "Invalid objective 'speed'"),
        (lambda: remote_cnot([0, 2], coupling_map=CouplingMap.from_line(3)), "from qubit 0 to 2"),
        (lambda: remote_cnot([2, 3], coupling_map=CouplingMap.from_line(3)), "from qubit 2 to 3"),
        (lambda: bridge_gate(library.CCXGate(), [0, 1, 2]), "Cannot bridge 'ccx'"),
        (lambda: bridge_gate(Barrier(2), [0, 1, 2]), "Cannot bridge 'barrier'"),
        (lambda: bridge_gate("cx", [0, 1, 2]), "Cannot bridge 'cx'"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(TranspilerError, match=message):
        call()
