"""An oracle that follows every branch of a job from all zeros, and random jobs that can be simplified."""

import numpy as np
from common.branches import branches, ends_in_measurement, zeros
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector, library
from qiskit.quantum_info import SparsePauliOp, Statevector, random_unitary


def run(circuit):
    """Each (classical bits, unnormalised state) that ``circuit`` leads to from all zeros."""
    return [
        (bits, Statevector(state.T.ravel())) for bits, state in branches(circuit, zeros(circuit.num_qubits))
    ]


def assert_same_job(original, compiled, observables=None, seed=0):
    """Check that two circuits do the same job from all zeros.

    That means the same outcomes if any qubit is measured at the end; failing that, the same expectation
    values of the ``observables``; and failing those, the same state with clean ancillas.
    """
    rng = np.random.default_rng(seed)
    values = {parameter: rng.uniform(-3, 3) for parameter in original.parameters}
    layout, size = compiled.layout, compiled.num_qubits
    end = range(size) if layout is None else layout.final_index_layout()
    assert len(end) == original.num_qubits
    placed = QuantumCircuit(size)
    placed.add_bits(original.clbits)
    placed.compose(original.assign_parameters(values), list(end), inplace=True)

    def summary(circuit):
        total = np.zeros((2**circuit.num_clbits, *shape), complex)
        for bits, state in run(circuit):
            total[bits] += read(state)
        return total

    if ends_in_measurement(original):
        shape, read = (), lambda state: np.vdot(state.data, state.data)
    elif observables is not None:
        operators = [SparsePauliOp(one).apply_layout(layout) for one in observables]
        shape, read = (len(operators),), lambda state: [state.expectation_value(one) for one in operators]
    else:
        probe = rng.normal(size=(3, 2**size))
        shape, read = (3, 2**size), lambda state: np.outer(probe @ state.data, state.data.conj())
    np.testing.assert_allclose(summary(compiled.assign_parameters(values)), summary(placed), atol=1e-4)


def random_job(width, size, seed, dynamic=False, unbound=False):
    """Gates that often meet known qubits, undo each other or share their angles."""
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(width, 2 * width if dynamic else 0)
    a, b = ParameterVector("t", 2)
    angles = [0.3, -0.3, 0.7, np.pi / 4, np.pi / 2] + [a, -a, b, a + 0.3, a * b, 2 * b - a] * unbound
    fixed = ["x", "x", "h", "h", "s", "t", "cx", "cx", "cx", "cz", "swap", "ccx", "iswap"]
    turning = ["rz", "rx", "ry", "rzz", "rzz", "rxx", "ryy", "cp", "cry"]
    for _ in range(size):
        draw, qubits, angle = rng.random(), rng.permutation(width).tolist(), angles[rng.integers(len(angles))]
        if draw < 0.8:
            gate = library.get_standard_gate_name_mapping()[rng.choice(fixed if draw < 0.45 else turning)]
            circuit.append(gate.base_class(*[angle] * len(gate.params)), qubits[: gate.num_qubits])
        elif draw < 0.88:
            circuit.rxx(angle, *qubits[:2]), circuit.ryy(angle, *qubits[:2])
        elif draw < 0.92 or not dynamic:
            circuit.append(library.UnitaryGate(random_unitary(4, seed=rng)), qubits[:2])
        else:
            _add_dynamic(circuit, qubits, rng)
    return circuit


def _add_dynamic(circuit, qubits, rng):
    kind, bit = rng.integers(5), circuit.num_qubits + int(rng.integers(2))
    if kind < 2:
        circuit.reset(qubits[0])
    elif kind == 2:
        circuit.barrier(qubits[:3])
    else:
        circuit.measure(qubits[0], bit), circuit.h(qubits[0])
        with circuit.if_test((circuit.clbits[bit], 1)):
            circuit.cx(*qubits[1:3]), circuit.ry(0.4, qubits[1])


def with_ending(circuit, ending, seed):
    """The circuit with some qubits measured, or some observables for it, or neither."""
    rng, width = np.random.default_rng(seed), circuit.num_qubits
    read = rng.permutation(width)[: rng.integers(1, width + 1)].tolist()
    if ending == "measured":
        circuit = circuit.copy()
        circuit.add_bits(QuantumCircuit(0, max(width - circuit.num_clbits, 0)).clbits)
        circuit.barrier(), circuit.measure(read, range(len(read)))
    terms = [("".join(rng.choice(list("XYZ"), len(on))), on, 1.0) for on in (read[:2], read[1:])]
    if ending != "observed":
        return circuit, None
    return circuit, [SparsePauliOp.from_sparse_list([term], width) for term in terms]
