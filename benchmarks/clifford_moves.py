"""Routing by Clifford moves beside Qiskit, and beside two Pauli syntheses that Qiskit then routes.

FOLDER holds Pauli sums as JSON files; without it, circuits are generated. tket needs pytket-qiskit.
"""

import time

import numpy as np
from common.circuits import bound, coupling_of, parser_for, read_circuits
from common.fermions import uccsd
from common.measuring import geometric_mean, has_tket_for_qiskit, print_head, print_row, with_qiskit
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler.passes import HLSConfig


def by_rustiq(circuit):
    """Qiskit's synthesis for all-to-all devices, given all the terms at once and in their order."""
    terms = SparsePauliOp.sum([step.operation.operator * step.params[0] for step in circuit.data])
    whole = QuantumCircuit(circuit.num_qubits)
    whole.append(PauliEvolutionGate(terms), whole.qubits)
    config = HLSConfig(PauliEvolution=[("rustiq", {"preserve_order": True})])
    return transpile(whole, basis_gates=["u", "cx"], hls_config=config, optimization_level=1)


def by_tket(circuit):
    from pytket.extensions.qiskit import qiskit_to_tk, tk_to_qiskit
    from pytket.passes import GreedyPauliSimp

    result = qiskit_to_tk(transpile(circuit, basis_gates=["h", "rx", "rz", "cx"], optimization_level=0))
    GreedyPauliSimp().apply(result)
    return tk_to_qiskit(result, perm_warning=False)


def routed_after(synthesis, circuit, coupling):
    start = time.perf_counter()
    synthesised = synthesis(bound(circuit))
    return (*with_qiskit(synthesised, coupling, None, 2)[:2], time.perf_counter() - start)


def compare(circuits, device):
    compilers = {
        "Qiskit": lambda *case: with_qiskit(*case, None, 2),
        "Rustiq, then Qiskit": lambda *case: routed_after(by_rustiq, *case),
        "tket, then Qiskit": lambda *case: routed_after(by_tket, *case),
        "canopus": lambda *case: with_qiskit(*case, "canopus", 2),
    }
    if not has_tket_for_qiskit():
        del compilers["tket, then Qiskit"]
    print_head("count / depth / seconds", *compilers)
    for compiler in compilers.values():
        compiler(uccsd(6, 2), coupling_of(device, 6))  # Loads what each needs.
    rows = []
    for name, circuit in circuits.items():
        coupling = coupling_of(device, circuit.num_qubits)
        rows.append([compiler(circuit, coupling) for compiler in compilers.values()])
        print_row(name, *("{:,} / {:,} / {:.1f}".format(*cell) for cell in rows[-1]))
    shares = geometric_mean(np.array(rows) / np.array(rows)[:, :1])
    print_row("Mean share of Qiskit's", *("{:.2f} / {:.2f} / {:.1f}".format(*cell) for cell in shares))


if __name__ == "__main__":
    given = parser_for(__doc__, ("fez",)).parse_args()
    evolutions = {
        name: circuit
        for name, circuit in read_circuits(given.folder).items()
        if circuit.count_ops().keys() == {"PauliEvolution"}
    }
    for device in given.devices:
        compare(evolutions, device)
