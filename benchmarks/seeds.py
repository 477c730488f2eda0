"""How much results vary with the seed, and whether level 3 does better than several seeds at level 2.

A result's size is the geometric mean of its two-qubit count and depth. A circuit's spread is how far its
largest size over five seeds lies above its least. The last column divides the mean size by the least of four
seeds at level 2, and takes the geometric mean over the circuits.
"""

from itertools import product

import numpy as np
from common.circuits import coupling_of, parser_for, read_circuits
from common.measuring import print_head, print_row, with_qiskit

SEEDS, LEVELS = range(5), (2, 3)


def spread(circuits, devices):
    print_head("Router", "Device", "Level", "Median spread", "Worst spread", "Size / best of four at level 2")
    for device, method in product(devices, (None, "canopus")):
        cases = [(circuit, coupling_of(device, circuit.num_qubits)) for circuit in circuits.values()]
        runs = [
            with_qiskit(*case, method, level, seed) for level, case, seed in product(LEVELS, cases, SEEDS)
        ]
        sizes = np.sqrt([count * depth for count, depth, _ in runs]).reshape(len(LEVELS), len(cases), -1)
        shares = np.exp(np.log(sizes / sizes[0, :, :4].min(axis=1, keepdims=True)).mean(axis=(1, 2)))
        spreads = sizes.max(axis=2) / sizes.min(axis=2) - 1
        for level, found, share in zip(LEVELS, spreads, shares, strict=True):
            print_row(
                method or "Qiskit",
                device,
                level,
                f"{np.median(found):.0%}",
                f"{found.max():.0%}",
                f"{share:.2f}",
            )


if __name__ == "__main__":
    given = parser_for(__doc__, ("heavy-hex",)).parse_args()
    spread(read_circuits(given.folder), given.devices)
