"""Jobs from all zeros at level 2, with the from_zero stage and without, as shares of Qiskit's figures."""

import time
import tracemalloc

import numpy as np
from common.jobs import JOBS, domain_wall
from common.measuring import BASIS, geometric_mean, print_head, print_row, two_qubit_size
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

from qiskit_remote_routing import verify

CANOPUS = {"layout_method": "canopus", "routing_method": "canopus"}
FROM_ZERO = CANOPUS | {"init_method": "from_zero"}
DEVICES = {"heavy-hex": CouplingMap.from_heavy_hex(7), "grid": CouplingMap.from_grid(10, 10)}


def measured(circuit, device, options):
    start = time.perf_counter()
    compiled = transpile(circuit, coupling_map=device, basis_gates=BASIS, seed_transpiler=1, **options)
    return compiled, (*two_qubit_size(compiled), time.perf_counter() - start)


def shares(circuits, device, options):
    rows = []
    for circuit in circuits:
        compiled, figures = measured(circuit, device, options)
        found = verify(circuit, compiled, device, qubits_initially_zero=True)
        assert found.legal and found.equivalent is not False, found.reason
        rows.append(np.divide(figures, measured(circuit, device, {})[1]))
    return geometric_mean(rows)


def shuffled(circuit):
    """The same job as U and CX gates, on qubits in a random order."""
    plain = transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)
    order = np.random.default_rng(1).permutation(plain.num_qubits).tolist()
    return QuantumCircuit(plain.num_qubits, plain.num_clbits).compose(plain, order)


def print_gains():
    hexagons, grid = DEVICES.values()
    print_head("count / depth / time", "Without `from_zero`", "With it", "Plain gates, shuffled", "On a grid")
    rows = []
    for name, (make, sizes) in JOBS.items():
        circuits = [make(size) for size in sizes]
        cases = [(circuits, hexagons, CANOPUS), (circuits, hexagons, FROM_ZERO)]
        cases += [(map(shuffled, circuits), hexagons, FROM_ZERO), (circuits, grid, FROM_ZERO)]
        rows.append([shares(*case) for case in cases])
        print_row("{} on {} and {} qubits".format(name, *sizes), *map(cell, rows[-1]))
    print_row("Geometric mean", *map(cell, geometric_mean(rows)))


def cell(row):
    return "{:.2f} / {:.2f} / {:.1f}".format(*row)


def print_growth():
    print_head("Domain wall on 60 qubits", "Gates", "Seconds", "Peak of Python's memory in MB")
    for steps in (40, 400):
        circuit, device = domain_wall(60, steps), DEVICES["heavy-hex"]
        seconds = measured(circuit, device, FROM_ZERO)[1][2]
        tracemalloc.start()
        measured(circuit, device, FROM_ZERO)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print_row(f"{steps} steps", f"{circuit.size():,}", f"{seconds:.1f}", f"{peak / 2**20:.0f}")


if __name__ == "__main__":
    for make, sizes in JOBS.values():  # Loads every kernel before anything is timed.
        measured(make(sizes[0]), DEVICES["grid"], FROM_ZERO)
    print_gains()
    print_growth()
