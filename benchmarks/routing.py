"""The canopus router beside Qiskit's levels 2 and 3, and beside pytket if it is installed.

python benchmarks/routing.py [FOLDER] [--devices line grid heavy-hex] [--growth] [--seeds]

Routes generated circuits, or the OpenQASM files in FOLDER, into RZ, SX, X and CZ. Each compiler runs in a
process of its own, one at a time, so that its peak memory is its own.
"""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from itertools import product
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.transpiler import CouplingMap

from qiskit_remote_routing.formats.circuits import load_circuit
from qiskit_remote_routing.formats.devices import load_device
from qiskit_remote_routing.formats.generators import GENERATORS

BASIS = ["rz", "sx", "x", "cz"]
GENERATED = ("adder:20", "adder:48", "multiplier:16", "multiplier:32", "qft:16", "qft:32")
GENERATED += ("qaoa:20", "qaoa:48", "qv:12", "qv:24", "trotter:20", "trotter:42")
DEVICES = ("line", "grid", "heavy-hex")
# Name: (routing method, level). Each is compared with Qiskit at its level.
COMPILERS = {
    "Qiskit 2": (None, 2),
    "canopus 2": ("canopus", 2),
    "Qiskit 3": (None, 3),
    "canopus 3": ("canopus", 3),
    "pytket": ("pytket", 3),
}


def read_circuits(folder: Path | None) -> dict[str, QuantumCircuit]:
    if folder is None:
        return {name: load_circuit(name) for name in GENERATED}
    files = sorted(folder.glob("*.qasm"))
    if not files:
        sys.exit(f"No .qasm file in {folder}. Name a folder of OpenQASM files.")
    return {file.stem: load_circuit(file).remove_final_measurements(inplace=False) for file in files}


def coupling_of(spec: str, width: int) -> CouplingMap:
    device = load_device(spec, width)
    return device if isinstance(device, CouplingMap) else device.coupling_map


def with_qiskit(circuit, coupling, method, level, seed=1):
    options = {"routing_method": method, "optimization_level": level, "seed_transpiler": seed}
    start = time.perf_counter()
    result = transpile(circuit, coupling_map=coupling, basis_gates=BASIS, **options)
    seconds = time.perf_counter() - start
    return result.count_ops().get("cz", 0), result.depth(lambda gate: gate.name == "cz"), seconds


def with_pytket(circuit, coupling):
    from pytket import OpType, passes
    from pytket.architecture import Architecture
    from pytket.qasm import circuit_from_qasm_str

    plain = transpile(circuit, basis_gates=["u3", "cx"], optimization_level=0)
    result = circuit_from_qasm_str(qasm2.dumps(plain), maxwidth=plain.num_clbits + 32)
    start = time.perf_counter()
    passes.FullPeepholeOptimise().apply(result)
    passes.DefaultMappingPass(Architecture(list(coupling.get_edges()))).apply(result)
    passes.AutoRebase({OpType.CX, OpType.TK1}).apply(result)
    passes.KAKDecomposition(allow_swaps=False).apply(result)
    passes.SynthesiseTket().apply(result)
    return result.n_2qb_gates(), result.depth_2q(), time.perf_counter() - start


def measure(compiler, circuit, coupling):
    """Two-qubit count and depth, seconds, and the process's peak memory so far in MB."""
    method, level = COMPILERS[compiler]
    figures = (
        with_pytket(circuit, coupling)
        if method == "pytket"
        else with_qiskit(circuit, coupling, method, level)
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return *figures, peak / (2**20 if sys.platform == "darwin" else 2**10)


def run(compiler, cases):
    """The figures of each (circuit, coupling map), from a new process that has loaded its kernels."""
    with ProcessPoolExecutor(1, get_context("forkserver")) as process:
        for family in ("multiplier", "ghz"):
            process.submit(measure, compiler, GENERATORS[family](8), CouplingMap.from_line(9)).result()
        return np.array([process.submit(measure, compiler, *case).result() for case in cases])


def print_rows(names, results):
    print(
        "| count / depth / seconds / peak MB | "
        + " | ".join(results)
        + " |\n"
        + "|---" * (1 + len(results))
        + "|"
    )
    for row, name in enumerate(names):
        cells = ("{:.0f} / {:.0f} / {:.2f} / {:.0f}".format(*figures[row]) for figures in results.values())
        print(f"| {name} | " + " | ".join(cells) + " |")


def compare(circuits, devices, compilers, plot):
    names = [(name, device) for device in devices for name in circuits]
    cases = [(circuits[name], coupling_of(device, circuits[name].num_qubits)) for name, device in names]
    results = {compiler: run(compiler, cases) for compiler in compilers}
    print_rows([" on ".join(name) for name in names], results)
    print(
        "\n| Share of Qiskit's at the same level | device | count | depth | time | worst count x depth |\n"
        + "|---" * 6
        + "|"
    )
    ratios = {}
    for compiler in compilers:
        method, level = COMPILERS[compiler]
        ours, stock = results[compiler], results[f"Qiskit {level}"]
        ratios[compiler] = np.maximum(ours[:, :2], 1) / np.maximum(stock[:, :2], 1)
        for device in devices if method else ():
            rows = np.array([place == device for _, place in names])
            count, depth = np.exp(np.log(ratios[compiler][rows]).mean(axis=0))
            seconds = ours[rows, 2].sum() / stock[rows, 2].sum()
            worst = ratios[compiler][rows].prod(axis=1).max()
            print(f"| {compiler} | {device} | {count:.2f} | {depth:.2f} | {seconds:.1f} | {worst:.2f} |")
    if plot:
        draw(names, ratios["canopus 3"], plot)


def spread(circuits, devices):
    """How count x depth varies over five seeds, as the square root of the largest over the least."""
    print(
        "| Spread over five seeds | device | median circuit | worst circuit | level 3 worse than 2 |\n"
        + "|---" * 5
        + "|"
    )
    for device, method in product(devices, (None, "canopus")):
        cases = [(circuit, coupling_of(device, circuit.num_qubits)) for circuit in circuits.values()]
        sizes = np.sqrt(
            [
                [
                    [np.prod(with_qiskit(*case, method, level, seed)[:2]) for seed in range(5)]
                    for case in cases
                ]
                for level in (2, 3)
            ]
        )
        worse = f"{(sizes[1] > sizes[0]).sum()} of {sizes[0].size}"
        for level, spreads, note in zip(
            (2, 3), sizes.max(axis=2) / sizes.min(axis=2) - 1, ("", worse), strict=True
        ):
            figures = f"{np.median(spreads):.0%} | {spreads.max():.0%} | {note}"
            print(f"| {method or 'Qiskit'} {level} | {device} | {figures} |", flush=True)


def draw(names, ratios, path):
    """Level 3 over Qiskit's, by family of circuits: geometric means over sizes and devices."""
    from matplotlib.figure import Figure

    families = np.array([name.partition(":")[0] for name, _ in names])
    labels = list(dict.fromkeys(families))
    means = np.exp([np.log(ratios[families == family]).mean(axis=0) for family in labels])
    figure = Figure((7.5, 3), layout="constrained")
    axes = figure.subplots()
    for column, label in enumerate(("two-qubit gates", "two-qubit depth")):
        bars = axes.bar(np.arange(len(labels)) + 0.38 * column - 0.19, means[:, column], 0.38, label=label)
        axes.bar_label(bars, fmt="%.2f", fontsize=9)
    axes.axhline(1, color="black", linestyle="--", linewidth=1, label="Qiskit, level 3")
    axes.set_xticks(range(len(labels)), labels)
    axes.set(ylabel="canopus / Qiskit (lower is better)", ylim=(0, 1.25))
    axes.legend(ncols=3, loc="upper center", frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=120)


def repeated_adder(width, gates):
    """Additions one after another, until there are that many CX. Rotations keep them from cancelling."""
    once = transpile(GENERATORS["adder"](width), basis_gates=["u", "cx"], optimization_level=0)
    once.ry(0.3, once.qubits)
    circuit = QuantumCircuit(width)
    for _ in range(-(-gates // once.count_ops()["cx"])):
        circuit.compose(once, inplace=True)
    return circuit


def random_layers(width, layers):
    """Layers of CX on random pairs, with rotations between so that none commute."""
    rng, circuit = np.random.default_rng(1), QuantumCircuit(width)
    for _ in range(layers):
        circuit.ry(0.3, circuit.qubits)
        circuit.cx(*rng.permutation(width).reshape(2, -1).tolist())
    return circuit


def growth():
    heron, cases = coupling_of("fez", 156), {}
    for circuit in (repeated_adder(156, gates) for gates in (10_000, 100_000)):
        cases[f"additions, {circuit.count_ops()['cx']:,} CX"] = circuit, heron
    cases["random pairs, 1,014 CX"] = random_layers(156, 13), heron
    cases["adder:1000 on a 32 x 32 grid"] = GENERATORS["adder"](1000), CouplingMap.from_grid(32, 32)
    for name, case in cases.items():
        print_rows([name], {compiler: run(compiler, [case]) for compiler in ("Qiskit 2", "canopus 2")})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--devices", nargs="+", default=DEVICES, help="as for qiskit-remote-routing --device")
    parser.add_argument("--no-pytket", action="store_true", help="leave pytket out even if it is installed")
    parser.add_argument("--plot", help="save a chart of level 3 here")
    parser.add_argument("--growth", action="store_true", help="very deep and very wide circuits instead")
    parser.add_argument("--seeds", action="store_true", help="the spread over five seeds instead")
    arguments = parser.parse_args()
    if arguments.growth:
        growth()
    elif arguments.seeds:
        spread(read_circuits(arguments.folder), arguments.devices)
    else:
        chosen = [
            name for name in COMPILERS if name != "pytket" or (find_spec(name) and not arguments.no_pytket)
        ]
        compare(read_circuits(arguments.folder), arguments.devices, chosen, arguments.plot)
