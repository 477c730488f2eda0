"""Time and memory of lists of circuits on ibm_fez at level 2, each in a process of its own."""

import argparse
import time
from multiprocessing import get_context

import numpy as np
from common.circuits import spin_glass
from common.measuring import peak_megabytes, print_head, print_row, two_qubit_size
from qiskit import generate_preset_pass_manager
from qiskit.circuit.library import efficient_su2, quantum_volume, zz_feature_map
from qiskit_ibm_runtime.fake_provider import FakeFez

from qiskit_remote_routing import generate_pass_manager

COMPILERS = ("Qiskit", "canopus", "canopus, one by one")
MOST_ONE_BY_ONE = 200
"""Longer lists would only take longer in proportion."""


def at_random(circuit, rng):
    bound = circuit.assign_parameters(rng.uniform(-3, 3, circuit.num_parameters))
    return bound.measure_all(inplace=False)


def shadows(count, rng):
    """One state, read in random Pauli bases."""
    state = efficient_su2(12, entanglement="circular")
    state.assign_parameters(rng.uniform(-3, 3, state.num_parameters), inplace=True)
    for bases in rng.choice(list("XYZ"), (count, state.num_qubits)):
        circuit = state.copy()
        for qubit, basis in enumerate(bases):
            if basis == "Y":
                circuit.sdg(qubit)
            if basis != "Z":
                circuit.h(qubit)
        yield circuit.measure_all(inplace=False)


def kernel_entries(count, rng):
    left, right = (zz_feature_map(6, parameter_prefix=name) for name in "xy")
    overlap = left.compose(right.inverse())
    return (at_random(overlap, rng) for _ in range(count))


def angle_scan(count, rng):
    ansatz = spin_glass(16, density=0.25)
    return (at_random(ansatz, rng) for _ in range(count))


def unrelated(count, rng):
    """Alike in width and number of gates, so that each has to be read to tell them apart."""
    return (quantum_volume(8, 4, seed=rng) for _ in range(count))


FAMILIES = {
    "Shadows": shadows,
    "Kernel entries": kernel_entries,
    "Scan of angles": angle_scan,
    "Unrelated": unrelated,
}


def measure(compiler, family, count):
    """Mean two-qubit count and depth, the number of layouts, seconds, and the growth of peak memory in MB."""
    circuits, backend = list(FAMILIES[family](count, np.random.default_rng(1))), FakeFez()
    if compiler == "Qiskit":
        manager = generate_preset_pass_manager(2, backend, seed_transpiler=1)
    else:
        manager = generate_pass_manager(backend, seed=1)
    # This loads the kernels, and reads the device.
    manager.run(circuits[:2])
    megabytes, start = peak_megabytes(), time.perf_counter()
    results = list(map(manager.run, circuits)) if compiler == COMPILERS[-1] else manager.run(circuits)
    seconds, megabytes = time.perf_counter() - start, peak_megabytes() - megabytes
    layouts = {tuple(result.layout.final_index_layout()) for result in results}
    return *np.mean(list(map(two_qubit_size, results)), axis=0), len(layouts), seconds, megabytes


def cell(compiler, family, count):
    if compiler == COMPILERS[-1] and count > MOST_ONE_BY_ONE:
        return ""
    with get_context("forkserver").Pool(1) as process:
        figures = process.apply(measure, (compiler, family, count))
    return "{:,.0f} / {:,.0f} / {} / {:.2f} / {:,.0f}".format(*figures)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--counts", type=int, nargs="+", default=[200, 2000])
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    arguments = parser.parse_args()
    print_head("count / depth / layouts / seconds / added peak MB", *COMPILERS)
    for family in arguments.families:
        for count in arguments.counts:
            if family != "Unrelated" or count <= MOST_ONE_BY_ONE:
                print_row(f"{family}, {count:,}", *(cell(compiler, family, count) for compiler in COMPILERS))


if __name__ == "__main__":
    main()
