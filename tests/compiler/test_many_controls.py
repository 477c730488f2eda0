"""From all zeros, every spelling of a gate with many controls borrows spare qubits."""

from math import pi

import numpy as np
import pytest
from from_zero_support import assert_same_job
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter, library
from qiskit.transpiler import CouplingMap
from support import two_qubit_size

MARKED = [1] * 37 + [-1] + [1] * 26


def wrapped(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit.to_gate()


LIKE_MCX = {
    "mcp(pi)": library.MCPhaseGate(pi, 5),
    "open controls": library.MCPhaseGate(-pi, 5, ctrl_state=9),
    "controlled z": library.ZGate().control(5, annotated=False),
    "controlled ccz": library.CCZGate().control(3, annotated=False),
    "annotated": library.PhaseGate(pi).control(5, annotated=True),
    "mcmt": library.MCMTGate(library.ZGate(), 5, 1),
    "inside a gate": wrapped(wrapped(library.U1Gate(pi).control(5, annotated=False))),
    "oracle": library.PhaseOracleGate("a & b & ~c & d & e & f"),
    "diagonal": library.DiagonalGate(MARKED),
    "negative diagonal": library.DiagonalGate([-entry for entry in MARKED]),
    "unitary": library.UnitaryGate(np.diag(MARKED)),
    "any phase": library.MCPhaseGate(0.3, 5),
    "unbound phase": library.MCPhaseGate(Parameter("t"), 5),
    "ry": library.RYGate(0.3).control(5, ctrl_state=6, annotated=False),
    "u": library.UGate(0.1, 0.2, 0.3).control(5, annotated=True),
    "swap": library.SwapGate().control(4, annotated=False),
}


def compiled(gate, size=11):
    circuit = QuantumCircuit(gate.num_qubits)
    for qubit in circuit.qubits:
        circuit.ry(1 + circuit.size() / 9, qubit)
    circuit.append(gate, circuit.qubits)
    options = {"coupling_map": CouplingMap.from_full(size), "basis_gates": ["u", "cx"], "seed_transpiler": 1}
    result = transpile(circuit, init_method="from_zero", **options)
    assert_same_job(circuit, result)
    return two_qubit_size(result)[0]


@pytest.mark.parametrize("name", LIKE_MCX)
def test_it_takes_about_as_many_gates_as_mcx(name):
    assert compiled(LIKE_MCX[name]) <= 1.1 * compiled(library.MCXGate(5))


@pytest.mark.parametrize("size", [7, 8])
def test_a_few_spare_qubits_help_too(size):
    assert compiled(library.MCPhaseGate(0.3, 5), size) < compiled(library.MCPhaseGate(0.3, 5), 6)


@pytest.mark.parametrize(
    "gate",
    [
        library.CUGate(0.1, 0.2, 0.3, 0.4).control(3, annotated=False),
        library.CUGate(0.1, 0.2, 0.3, 0.4).control(3, annotated=True),
        library.MCMTGate(library.RYGate(0.3), 3, 2),
        library.GlobalPhaseGate(0.7).control(5, annotated=False),
        library.UnitaryGate(np.roll(np.eye(16), 1, axis=0)),
        library.DiagonalGate(np.exp(1j * np.arange(16)).tolist()),
    ],
    ids=lambda gate: gate.name,
)
def test_lookalikes_stay_right(gate):
    assert compiled(gate, 9) > 0
