"""Routing by Clifford moves beside Qiskit, and beside two Pauli syntheses that Qiskit then routes.

python benchmarks/clifford_moves.py [FOLDER] [--device fez] [--growth]

FOLDER holds Pauli sums as JSON files; without it, circuits are generated. tket needs pytket-qiskit.
"""

import argparse
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from fermions import hubbard, read_pauli_sums, trotter_step, uccsd
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler.passes import HLSConfig
from routing import coupling_of, print_rows, run, with_qiskit


def bound(circuit):
    return circuit.assign_parameters(np.random.default_rng(1).uniform(-1, 1, circuit.num_parameters))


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
    if not (find_spec("pytket") and find_spec("pytket.extensions.qiskit")):
        del compilers["tket, then Qiskit"]
    print(
        "| count / depth / seconds | " + " | ".join(compilers) + " |\n" + "|---" * (1 + len(compilers)) + "|"
    )
    for compiler in compilers.values():
        compiler(uccsd(6, 2), coupling_of(device, 6))  # Loads what each needs.
    rows = []
    for name, circuit in circuits.items():
        rows.append(
            [compiler(circuit, coupling_of(device, circuit.num_qubits)) for compiler in compilers.values()]
        )
        print(
            f"| {name} | " + " | ".join("{} / {} / {:.2f}".format(*cell) for cell in rows[-1]) + " |",
            flush=True,
        )
    ratios = np.exp(np.log(np.array(rows) / np.array(rows)[:, :1]).mean(axis=0))
    print(
        "| Geometric mean, as a share of Qiskit's | "
        + " | ".join("{:.2f} / {:.2f} / {:.1f}".format(*cell) for cell in ratios)
        + " |"
    )


def growth(device):
    """The same ansatz once, and ten and a hundred times in a row."""
    once = transpile(bound(uccsd(10, 4)), basis_gates=["h", "sx", "rz", "cx"], optimization_level=0)
    for times in (1, 10, 100):
        circuit = QuantumCircuit(10)
        for _ in range(times):
            circuit.compose(once, inplace=True)
        case = circuit, coupling_of(device, 10)
        print_rows(
            [f"{times} x"], {compiler: run(compiler, [case]) for compiler in ("Qiskit 2", "canopus 2")}
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--device", default="fez", help="as for qiskit-remote-routing --device")
    parser.add_argument(
        "--growth", action="store_true", help="time and memory on ever longer circuits instead"
    )
    arguments = parser.parse_args()
    if arguments.growth:
        growth(arguments.device)
    elif arguments.folder:
        compare(read_pauli_sums(arguments.folder), arguments.device)
    else:
        generated = {f"UCCSD, {size} qubits": uccsd(size, 4) for size in (8, 12, 16)}
        generated |= {f"Hubbard {a} x {b}": trotter_step(hubbard(a, b)) for a, b in ((2, 3), (3, 4))}
        compare(generated, arguments.device)
