"""Layers in which most pairs meet, on a line at level 2: with parity networks, without, and by Qiskit."""

from common.circuits import spin_glass
from common.measuring import print_head, print_row, with_qiskit
from qiskit.synthesis import adder_qft_d00, synth_qft_full
from qiskit.transpiler import CouplingMap
from techniques import WITHOUT


def main():
    circuits = {
        "QFT on 18 qubits": synth_qft_full(18),
        "QFT on 100": synth_qft_full(100),
        "QFT on 40, to distance 6": synth_qft_full(40, approximation_degree=33),
        "Draper adder on 16": adder_qft_d00(8, "fixed"),
    }
    for density in (1, 0.7, 0.5, 0.3):
        circuits[f"Two QAOA rounds on 20, {density:.0%} of the pairs"] = spin_glass(20, density)
    print_head("count / depth", "With parity networks", "Without", "Qiskit")
    for name, circuit in circuits.items():
        case = circuit, CouplingMap.from_line(circuit.num_qubits)
        with WITHOUT["parity networks"]():
            without = with_qiskit(*case, "canopus", 2)
        rows = with_qiskit(*case, "canopus", 2), without, with_qiskit(*case, None, 2)
        print_row(name, *("{:,} / {:,}".format(*row) for row in rows))


if __name__ == "__main__":
    main()
