"""Gate counts of the ``identities`` and ``exhaustive`` plugins, and how the reduction's time grows.

    python benchmarks/papers/identities_tables.py table FOLDER    the paper's Table I, on QX2 and QX4
    python benchmarks/papers/identities_tables.py device FOLDER   each circuit in it, against Qiskit's stage
    python benchmarks/papers/identities_tables.py growth          up to 100,000 gates

FOLDER holds OpenQASM 2 files. For ``table`` they are those of gwdueck/IBM_Q5_circuits and RevLib's
4mod5-v0_18, each named as its row.
"""

import argparse
import time
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.transpiler import CouplingMap

from qiskit_remote_routing import CliffordTIdentities, named_device
from qiskit_remote_routing.formats.devices import NAMED_DEVICES

BASIS = ["h", "s", "sdg", "t", "tdg", "x", "z", "cx"]

# The fewest gates on (QX2, QX4) in Table I of Dueck, Pathak, Rahman, Shukla and Banerjee.
PAPER = {
    "17": (101, 87),
    "a2x_c": (55, 40),
    "a3x_c": (86, 56),
    "7": (122, 111),
    "Full_Adder_c": (27, 26),
    "Toffoli_c": (17, 17),
    "4mod5-v0_18": (152, 132),
    "3_17_e": (41, 41),
    "01": (77, 77),
}


def load(path):
    """The circuit without final measurements and idle qubits."""
    circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    dag = circuit_to_dag(circuit.remove_final_measurements(inplace=False))
    dag.remove_qubits(*(qubit for qubit in dag.idle_wires() if qubit in dag.qubits))
    return dag_to_circuit(dag)


def compiled(circuit, device, level, **methods):
    return transpile(
        circuit,
        coupling_map=device,
        basis_gates=BASIS,
        optimization_level=level,
        seed_transpiler=1,
        **methods,
    )


def counts(circuit):
    """Gates, CNOTs, T gates and depth."""
    found = circuit.count_ops()
    return circuit.size(), found.get("cx", 0), found.get("t", 0) + found.get("tdg", 0), circuit.depth()


def table(options):
    methods = {"layout_method": "exhaustive", "routing_method": "remote", "optimization_method": "identities"}
    print(
        "| Circuit | Input | QX2: paper | Qiskit | ours | QX4: paper | Qiskit | ours |\n|---"
        + "|---:" * 7
        + "|"
    )
    to_paper, to_qiskit = [], []
    for name, published in PAPER.items():
        circuit = load(options.folder / f"{name}.qasm")
        cells = [name, circuit.size()]
        for device, paper in zip(map(named_device, ("qx2", "qx4")), published, strict=True):
            ours, qiskit = compiled(circuit, device, options.level, **methods), compiled(circuit, device, 3)
            cells += [paper, qiskit.size(), ours.size()]
            to_paper.append(ours.size() / paper)
            to_qiskit.append(ours.size() / qiskit.size())
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    print(f"Ours / paper: geometric mean {geometric_mean(to_paper):.2f}, worst {max(to_paper):.2f}")
    print(
        f"Ours / Qiskit level 3: geometric mean {geometric_mean(to_qiskit):.2f}, worst {max(to_qiskit):.2f}"
    )


def against_qiskit(options):
    device, ratios = named_device(options.device), []
    print("| Circuit | Qiskit: gates | CNOT | T | depth | identities: gates | CNOT | T | depth |")
    print("|---" + "|---:" * 8 + "|")
    for path in sorted(options.folder.glob("*.qasm")):
        circuit = load(path)
        qiskit = counts(compiled(circuit, device, options.level))
        ours = counts(compiled(circuit, device, options.level, optimization_method="identities"))
        ratios.append([max(a, 1) / max(b, 1) for a, b in zip(ours, qiskit, strict=True)])
        print("|", " | ".join(map(str, (path.stem, *qiskit, *ours))), "|", flush=True)
    for name, column in zip(("gates", "CNOT", "T", "depth"), zip(*ratios, strict=True), strict=True):
        print(f"Ours / Qiskit, {name}: geometric mean {geometric_mean(column):.2f}, worst {max(column):.2f}")


def toffolis_on_a_line(width, size):
    """``size`` gates of random Toffolis on neighbouring qubits, routed."""
    rng = np.random.default_rng(1)
    circuit = QuantumCircuit(width)
    for _ in range(size // 15):
        circuit.ccx(*(rng.integers(width - 2) + rng.permutation(3)).tolist())
    routed = compiled(circuit, CouplingMap.from_line(width), 0, routing_method="remote_w")
    return QuantumCircuit.from_instructions(routed.data[:size], qubits=routed.qubits)


def growth(options):
    reduction = CliffordTIdentities(CouplingMap.from_line(options.width), optimization_level=options.level)
    reduction(toffolis_on_a_line(options.width, 1000))  # Loads the kernels and fills the tables.
    print("| Gates | Reduced to | Seconds | Microseconds a gate |\n" + "|---:" * 4 + "|")
    for size in (12_500, 25_000, 50_000, 100_000):
        circuit = toffolis_on_a_line(options.width, size)
        start = time.perf_counter()
        result = reduction(circuit)
        seconds = time.perf_counter() - start
        print(f"| {size:,} | {result.size():,} | {seconds:.2f} | {1e6 * seconds / size:.0f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(required=True, dest="command")
    for name, run in (("table", table), ("device", against_qiskit), ("growth", growth)):
        command = commands.add_parser(name)
        command.set_defaults(run=run)
        command.add_argument("--level", type=int, choices=range(4), default=2)
        if name == "growth":
            command.add_argument("--width", type=int, default=20)
        else:
            command.add_argument("folder", type=Path)
    commands.choices["device"].add_argument("--device", choices=NAMED_DEVICES, default="q20")
    options = parser.parse_args()
    if options.command == "table":
        if missing := [f"{name}.qasm" for name in PAPER if not (options.folder / f"{name}.qasm").is_file()]:
            parser.error(f"{options.folder} lacks {', '.join(missing)}")
    elif options.command == "device" and not any(options.folder.glob("*.qasm")):
        parser.error(f"{options.folder} holds no .qasm file")
    elif options.command == "growth" and options.width < 3:
        parser.error("--width must be at least 3")
    options.run(options)


if __name__ == "__main__":
    main()
