"""Time and memory at level 2 on very long and very wide circuits, each in a process of its own."""

import numpy as np
from common.circuits import bound, coupling_of, ising_with_strays
from common.fermions import uccsd
from common.measuring import cells_of, print_head, print_row, run
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

from qiskit_remote_routing.formats.generators import GENERATORS

COMPILERS = ("Qiskit 2", "canopus 2")


def repeated(circuit, times):
    """In plain gates, with rotations that keep the repeats from cancelling."""
    once = transpile(bound(circuit), basis_gates=["u", "cx"], optimization_level=0)
    once.ry(0.3, once.qubits)
    whole = once.copy_empty_like()
    for _ in range(times):
        whole.compose(once, inplace=True)
    return whole


def random_layers(width, layers):
    """Layers of CX on random pairs, with rotations between so that none commute."""
    rng, circuit = np.random.default_rng(1), QuantumCircuit(width)
    for _ in range(layers):
        circuit.ry(0.3, circuit.qubits)
        circuit.cx(*rng.permutation(width).reshape(2, -1).tolist())
    return circuit


def main():
    circuits = [("UCCSD on 10 qubits", repeated(uccsd(10, 4), times)) for times in (3, 30)]
    circuits += [("Additions", repeated(GENERATORS["adder"](156), times)) for times in (8, 80)]
    circuits += [("Random pairs", random_layers(156, 13))]
    fez = coupling_of("fez", 156)
    cases = {f"{name}, {circuit.count_ops()['cx']:,} CX": (circuit, fez) for name, circuit in circuits}
    cases["Ising steps that fit but for two gates"] = ising_with_strays(fez), fez
    cases["`adder:1000` on a 32 x 32 grid"] = GENERATORS["adder"](1000), CouplingMap.from_grid(32, 32)
    print_head("count / depth / seconds / peak MB", *COMPILERS)
    for name, case in cases.items():
        print_row(name, *cells_of(run(compiler, [case])[0] for compiler in COMPILERS))


if __name__ == "__main__":
    main()
