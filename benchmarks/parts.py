"""Programs of several parts: compiled part by part, compiled whole, and by Qiskit."""

import numpy as np
from common.measuring import print_head, print_row, with_canopus, with_qiskit
from common.programs import program, qaoa_on, salesman_graph, swap_layer_graph
from qiskit.transpiler import CouplingMap

DEVICES = {"heavy-hex": CouplingMap.from_heavy_hex(7), "grid": CouplingMap.from_grid(8, 8)}
PROGRAMS = [
    (20, "GHZ", "QFT"),
    (20, "Clifford", "QFT"),
    (20, "adder", "QFT"),
    (28, "QFT", "Heisenberg", "inverse QFT"),
    (20, "ansatz", "feature map", "ansatz"),
    (20, "UCCSD on 8", "QFT"),
    (20, "Clifford", "random blocks"),
    (20, "Clifford", "adder"),
]
# The middle part varies, so that there is no step to copy.
LONG = [
    name
    for filling in ("Clifford", "Heisenberg", "adder", "ansatz", "GHZ") * 2
    for name in ("QFT", filling, "feature map")
]


def compare(name, circuit, device):
    with_canopus(circuit, device)  # Loads the kernels.
    rows = (
        with_canopus(circuit, device),
        with_canopus(circuit, device, ["parts", "swap_layers"]),
        with_qiskit(circuit, device, None, 2),
    )
    print_row(name, *("{:,} / {:,} / {:.2f}".format(*row) for row in rows))
    return rows


def main():
    device, rng = DEVICES["heavy-hex"], np.random.default_rng(1)
    for label, chip in DEVICES.items():
        print_head(f"count / depth / seconds, on {label}", "In parts", "Whole", "Qiskit")
        rows = np.array(
            [compare(f"{', '.join(one[1:])}; {one[0]} qubits", program(*one), chip) for one in PROGRAMS]
        )
        shares = np.exp(np.log(rows / rows[:, 2:]).mean(axis=0))
        print_row("Mean share of Qiskit's", *("{:.2f} / {:.2f} / {:.1f}".format(*row) for row in shares))
    print_head("count / depth / seconds, on heavy-hex", "By default", "Without parts or lines", "Qiskit")
    for count in (3, 30):
        compare(f"{count} parts on 16 qubits", program(16, *LONG[:count]), device)
    compare("QAOA on 3 layers of SWAPs, 60 qubits", qaoa_on(swap_layer_graph(60, 3, rng), 2), device)
    compare("A tour of 8 cities, 64 qubits", qaoa_on(salesman_graph(8, rng), 1), device)


if __name__ == "__main__":
    main()
