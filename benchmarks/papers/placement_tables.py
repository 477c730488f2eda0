"""Nearest-neighbour cost and time of the greedy, the plain genetic and the memetic placement.

python benchmarks/papers/placement_tables.py [FILE.real | FOLDER ...]
"""

import argparse
import time
from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np

from qiskit_remote_routing import hex_array_size, hex_coupling_map, place_graph, read_real

Pairs = list[tuple[int, int]]

METHODS = ("greedy", "plain", "memetic")


def peres_adder(bits: int) -> Pairs:
    """The two-qubit gates of a ripple-carry adder with two Peres gates a bit."""
    pairs = []
    for carry in range(0, 3 * bits, 3):
        a, b, next_carry = carry + 1, carry + 2, carry + 3
        for first, second in ((a, b), (b, carry)):
            pairs += [(second, next_carry), (first, second), (second, next_carry), (first, next_carry)]
    return pairs


def generated() -> Iterator[tuple[str, int, Pairs]]:
    for qubits in (6, 10, 20):
        yield f"qft_{qubits}", qubits, list(combinations(range(qubits), 2))
    for bits in (8, 32, 64):
        yield f"adder_{bits}", 3 * bits + 1, peres_adder(bits)
    for qubits in (30, 100):
        rng = np.random.default_rng(qubits)
        yield f"random_{qubits}", qubits, [tuple(rng.permutation(qubits)[:2]) for _ in range(3 * qubits)]


def revlib(paths: list[Path]) -> Iterator[tuple[str, int, Pairs]]:
    for path in paths:
        for file in sorted(path.glob("*.real")) if path.is_dir() else [path]:
            circuit = read_real(file, ncv=True)
            gates = ([circuit.find_bit(qubit).index for qubit in gate.qubits] for gate in circuit.data)
            yield circuit.name, circuit.num_qubits, [(gate[0], gate[1]) for gate in gates if len(gate) == 2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "paths", nargs="*", type=Path, help="RevLib files or folders; else generated circuits"
    )
    parser.add_argument("--level", type=int, choices=range(4), default=2, help="the optimization level")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    for path in arguments.paths:
        if not (path.is_file() or any(path.glob("*.real"))):
            parser.error(f"{path} is neither a file nor a folder of .real files")

    place_graph(combinations(range(4), 2), hex_coupling_map(2, 4))  # Load the kernels before timing.
    print(
        f"{'circuit':<16}{'qubits':>7}{'2q gates':>9}{'array':>7}"
        + "".join(f"{m:>12}{'s':>7}" for m in METHODS)
    )
    for name, qubits, pairs in revlib(arguments.paths) if arguments.paths else generated():
        rows, columns = hex_array_size(qubits)
        device, weights = hex_coupling_map(rows, columns), Counter(pairs)
        line = f"{name:<16}{qubits:>7}{len(pairs):>9}{f'{rows}x{columns}':>7}"
        for method in METHODS:
            start = time.perf_counter()
            found = place_graph(
                weights, device, method=method, optimization_level=arguments.level, seed=arguments.seed
            )
            line += f"{found.nnc:>12}{time.perf_counter() - start:>7.2f}"
        print(line, flush=True)


if __name__ == "__main__":
    main()
