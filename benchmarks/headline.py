"""Each thing that a user may allow, on a folder of circuits for a calibrated device, beside Qiskit's level 2.

The fidelity is that of the outcomes under the device's noise in Aer, against the original's exact ones.
"""

import time

import numpy as np
from common.circuits import parser_for, read_circuits
from common.measuring import geometric_mean, print_head, print_row, two_qubit_size
from qiskit import generate_preset_pass_manager
from qiskit.quantum_info import Statevector, hellinger_fidelity
from qiskit_aer import AerSimulator

from qiskit_remote_routing import generate_pass_manager
from qiskit_remote_routing.formats.devices import load_device

SETTINGS = {
    "Level 1": {"optimization_level": 1},
    "The default": {},
    "Level 3": {"optimization_level": 3},
    "`from_zero`": {"from_zero": True},
    "`from_zero` and `error_budget=0.01`": {"from_zero": True, "error_budget": 0.01},
}
MOST_SIMULATED, SHOTS = 8, 2048


def measured(manager, circuit):
    """The result, and the least seconds of two runs."""
    seconds = []
    for _ in range(2):
        start = time.perf_counter()
        result = manager.run(circuit)
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)


def mean_fidelity(circuits, results, simulator):
    """Over the circuits that are narrow enough to simulate."""
    narrow = [k for k, circuit in enumerate(circuits) if circuit.num_qubits <= MOST_SIMULATED]
    if not narrow:
        return "-"
    run = simulator.run([results[k] for k in narrow], shots=SHOTS).result()
    exact = (Statevector(circuits[k]).probabilities_dict() for k in narrow)
    fidelities = [hellinger_fidelity(ideal, run.get_counts(k)) for k, ideal in enumerate(exact)]
    return f"{np.mean(fidelities):.2f} over {len(narrow)}"


def compare(circuits, device):
    backend, stock, results = load_device(device), None, {}
    jobs = [circuit.measure_all(inplace=False) for circuit in circuits]
    managers = {"Qiskit": generate_preset_pass_manager(2, backend, seed_transpiler=1)}
    managers |= {name: generate_pass_manager(backend, seed=1, **given) for name, given in SETTINGS.items()}
    # All is timed before the simulator starts its threads.
    for name, manager in managers.items():
        results[name] = list(zip(*(measured(manager, job) for job in jobs), strict=True))
    # Left to choose a method for each circuit of one run, Aer gives wrong counts for some.
    simulator = AerSimulator.from_backend(backend, method="statevector", seed_simulator=1)
    print_head(device, "Two-qubit gates", "Two-qubit depth", "Summed time", "Mean fidelity")
    for name, (compiled, seconds) in results.items():
        # From zero, no gate may be left at all.
        sizes = np.maximum([two_qubit_size(result) for result in compiled], 1)
        stock = stock or (sizes, sum(seconds))
        shares = *geometric_mean(sizes / stock[0]), sum(seconds) / stock[1]
        print_row(name, *(f"{share:.2f}" for share in shares), mean_fidelity(circuits, compiled, simulator))


if __name__ == "__main__":
    given = parser_for(__doc__, ("torino",)).parse_args()
    for device in given.devices:
        compare(list(read_circuits(given.folder).values()), device)
