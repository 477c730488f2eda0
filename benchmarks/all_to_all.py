"""With no coupling map: the canopus optimization beside Qiskit's and tket's GreedyPauliSimp."""

import time

from clifford_moves import by_tket
from common.circuits import bound, spin_glass
from common.fermions import hubbard, trotter_step, uccsd
from common.measuring import BASIS, has_tket_for_qiskit, peak_megabytes, print_head, print_row, two_qubit_size
from qiskit import transpile
from qiskit.quantum_info import random_clifford

from qiskit_remote_routing.formats.generators import GENERATORS


def translated(circuit, method=None):
    return transpile(circuit, basis_gates=BASIS, optimization_method=method, seed_transpiler=1)


def measured(compiler, circuit):
    start = time.perf_counter()
    compiled = compiler(circuit)
    seconds = time.perf_counter() - start
    return "{:,} / {:,} / {:.1f}".format(*two_qubit_size(compiled), seconds)


def main():
    compilers = {"Qiskit": translated, "canopus": lambda circuit: translated(circuit, "canopus")}
    if has_tket_for_qiskit():
        compilers["tket"] = lambda circuit: translated(by_tket(bound(circuit)))
    circuits = {
        "UCCSD on 8 qubits": uccsd(8, 4),
        "UCCSD on 14": uccsd(14, 4),
        "Hubbard 3 x 3, on 18": trotter_step(hubbard(3, 3)),
        "Clifford on 12": random_clifford(12, seed=1).to_circuit(),
        "Clifford on 30": random_clifford(30, seed=1).to_circuit(),
        "Multiplier on 16": GENERATORS["multiplier"](16),
        "Hubbard 5 x 10, on 100": trotter_step(hubbard(5, 10)),
    }
    for compiler in compilers.values():
        compiler(spin_glass(6))  # Loads what each needs.
    print_head("count / depth / seconds", *compilers)
    for name, circuit in circuits.items():
        print_row(name, *(measured(compiler, circuit) for compiler in compilers.values()))
    print(f"\nThe process peaked at {peak_megabytes():,.0f} MB.")


if __name__ == "__main__":
    main()
