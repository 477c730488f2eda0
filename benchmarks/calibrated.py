"""Whole transpiles for calibrated IBM snapshots, every qubit measured, as shares of Qiskit's level 2.

The error of a circuit is the summed -log(1 - error) of its gates and readouts. Needs the devices extra.
"""

import time

import numpy as np
from common.circuits import parser_for, read_circuits
from common.measuring import geometric_mean, print_head, print_row, two_qubit_size
from qiskit import generate_preset_pass_manager

from qiskit_remote_routing import success_probability
from qiskit_remote_routing.formats.devices import load_device

BOTH = ("layout", "routing")
# Name: (level, the stages that are canopus).
SETTINGS = {
    "Qiskit, level 2": (2, ()),
    "Qiskit, level 3": (3, ()),
    "layout and routing, level 1": (1, BOTH),
    "routing alone, level 2": (2, ("routing",)),
    "layout and routing, level 2": (2, BOTH),
    "all four stages, level 2": (2, (*BOTH, "translation", "optimization")),
    "layout and routing, level 3": (3, BOTH),
}


def measure(manager, circuit, target, repeats):
    """Two-qubit count and depth, pulses, the error, which is infinite on a dead coupler, and seconds."""
    seconds = np.inf
    for _ in range(repeats):
        start = time.perf_counter()
        result = manager.run(circuit)
        seconds = min(seconds, time.perf_counter() - start)
    pulses = sum(result.count_ops().get(name, 0) for name in ("sx", "x"))
    with np.errstate(divide="ignore"):
        return *two_qubit_size(result), pulses, -np.log(success_probability(result, target)), seconds


def compare(circuits, device, repeats=1):
    backend, stock = load_device(device), None
    measured = [circuit.measure_all(inplace=False) for circuit in circuits.values()]
    print_head(
        device, "Two-qubit gates", "Two-qubit depth", "SX and X", "Error", "Summed time", "Use a dead coupler"
    )
    for name, (level, stages) in SETTINGS.items():
        methods = {f"{stage}_method": "canopus" for stage in stages}
        manager = generate_preset_pass_manager(level, backend, seed_transpiler=1, **methods)
        manager.run(measured[0])  # Loads the kernels.
        rows = np.array([measure(manager, circuit, backend.target, repeats) for circuit in measured])
        stock = rows if stock is None else stock
        alive = np.isfinite(rows[:, 3] + stock[:, 3])
        shares = (
            *geometric_mean(rows[:, :3] / stock[:, :3]),
            geometric_mean(rows[alive, 3] / stock[alive, 3]),
            rows[:, 4].sum() / stock[:, 4].sum(),
        )
        print_row(name, *(f"{share:.2f}" for share in shares), f"{np.isinf(rows[:, 3]).sum()} of {len(rows)}")


if __name__ == "__main__":
    parser = parser_for(__doc__, ("fez", "sherbrooke"))
    parser.add_argument("--repeats", type=int, default=1, choices=range(1, 10), help="keep the least time")
    given = parser.parse_args()
    for device in given.devices:
        compare(read_circuits(given.folder), device, given.repeats)
