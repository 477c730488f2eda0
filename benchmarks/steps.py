"""Circuits that repeat a step, at 10 steps and at 100: solved once, solved whole, and by Qiskit."""

from common.circuits import kicked_ising
from common.fermions import molecule_like, trotter
from common.measuring import print_head, print_row, with_canopus, with_qiskit
from qiskit.transpiler import CouplingMap

DEVICE = CouplingMap.from_heavy_hex(7)
CIRCUITS = {
    "Ising on a 5 x 5 grid": lambda steps: kicked_ising(CouplingMap.from_grid(5, 5), steps),
    "Fermions on 10 qubits, first order": lambda steps: trotter(molecule_like(10), steps),
    "The same, second order": lambda steps: trotter(molecule_like(10), steps, order=2),
}


def main():
    with_canopus(trotter(molecule_like(6), 3), DEVICE)  # Loads the kernels.
    print_head("count / depth / seconds", "Steps", "Solved once", "Solved whole", "Qiskit")
    for name, make in CIRCUITS.items():
        for steps in (10, 100):
            circuit = make(steps)
            rows = (
                with_canopus(circuit, DEVICE),
                with_canopus(circuit, DEVICE, ["mirrors", "steps"]),
                with_qiskit(circuit, DEVICE, None, 2),
            )
            print_row(name, steps, *("{:,} / {:,} / {:.1f}".format(*row) for row in rows))


if __name__ == "__main__":
    main()
