"""Tables 1 and 4 of the CANOPUS paper (Yang et al.), measured here beside the published figures.

python benchmarks/papers/canopus_tables.py [FOLDER]

Table 1 needs no files. Table 4 is printed for the OpenQASM 2 files in FOLDER; the paper's own twelve are in
experiments/output/logical/cx of github.com/Youngcius/canopus.
"""

import argparse
import time
from itertools import pairwise
from math import ceil, isqrt, pi
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Parameter
from qiskit.transpiler import CouplingMap
from scipy.stats import gmean

from qiskit_remote_routing import ISA, CanonicalGate, circuit_cost, isa_target

STAGES = {f"{stage}_method": "canopus" for stage in ("layout", "routing", "translation", "optimization")}
ISAS = ("cx", "zzphase", "sqisw", "zzphase_mirror", "sqisw_mirror", "het")

# The paper's figures for CANOPUS: (count, depth). Those of Table 4 are in the order of ISAS.
TABLE_1 = {("line", 6): (15, 9), ("line", 12): (66, 21), ("grid", 6): (15, 9), ("grid", 12): (75, 33)}
TABLE_4 = {
    "line": [(1.88, 1.81), (1.70, 1.63), (1.73, 1.68), (1.39, 1.35), (1.45, 1.40), (1.43, 1.36)],
    "heavy-hex": [(1.93, 2.08), (1.74, 1.91), (1.72, 1.96), (1.40, 1.56), (1.46, 1.66), (1.43, 1.58)],
    "grid": [(1.38, 1.49), (1.16, 1.24), (1.34, 1.42), (0.99, 1.09), (1.11, 1.20), (1.00, 1.09)],
}

# The first qubits of the authors' heavy-hex device, as paths in their numbering.
HEAVY_HEX_QUBITS = 30
HEAVY_HEX = (
    (11, 10, 9, 8, 6, 5, 4, 3, 2, 0, 1, 13, 16, 17, 18, 14, 20, 21, 22, 15, 24, 25, 26, 29),
    (5, 7, 14),
    (10, 12, 15),
    (17, 19, 27),
    (21, 23, 28),
)


def plain_name(kind: str) -> str:
    """The paper's names for the topologies serve too."""
    return {"chain": "line", "hhex": "heavy-hex", "square": "grid"}.get(kind, kind)


def topology(kind: str, size: int) -> CouplingMap:
    """The first ``size`` qubits of a line, of the heavy-hex device, or of a grid that is nearly square."""
    if kind == "heavy-hex":
        edges = [edge for path in HEAVY_HEX for edge in pairwise(path)]
    else:
        rows = 1 if kind == "line" else isqrt(size)
        edges = CouplingMap.from_grid(rows, ceil(size / rows)).get_edges()
    coupling = CouplingMap([edge for edge in edges if max(edge) < size])
    coupling.make_symmetric()
    return coupling


def qft_kernel(size: int) -> QuantumCircuit:
    circuit = QuantumCircuit(size)
    for a in range(size):
        circuit.h(a)
        for b in range(a + 1, size):
            circuit.cp(pi / 2 ** (b - a), b, a)
    return circuit


def load(path: Path) -> QuantumCircuit:
    """The gates of a file, without measurements, barriers and idle qubits."""
    source = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    gates = [gate for gate in source.data if gate.name not in ("measure", "barrier")]
    used = {qubit for gate in gates for qubit in gate.qubits}
    return QuantumCircuit.from_instructions(gates, qubits=[qubit for qubit in source.qubits if qubit in used])


def table_1(**options: int) -> None:
    any_gate = ISA([(CanonicalGate(*map(Parameter, "abc")), 1)])
    print("Table 1: canonical gates in the QFT kernel, count / depth\n")
    print("| Topology | Qubits | Here | Paper |\n|---|---|---|---|")
    for (kind, size), paper in TABLE_1.items():
        target = isa_target(any_gate, topology(kind, size))
        count, depth = circuit_cost(transpile(qft_kernel(size), target=target, **STAGES, **options), any_gate)
        print(f"| {kind} | {size} | {count:.0f} / {depth:.0f} | {paper[0]} / {paper[1]} |", flush=True)


def table_4(circuits: list[QuantumCircuit], kinds: list[str], isas: list[str], **options: int) -> None:
    print(f"\nTable 4: overhead on the unrouted circuit in CX, count / depth, {len(circuits)} circuits\n")
    print("| Topology | ISA | Here | Paper | Ratio | Seconds |\n|---|---|---|---|---|---|")
    unrouted = np.array([circuit_cost(circuit) for circuit in circuits])
    ratios = []
    for kind in kinds:
        for isa in isas:
            targets = [isa_target(isa, topology(kind, circuit.num_qubits)) for circuit in circuits]
            start = time.perf_counter()
            results = [
                transpile(circuit, target=target, **STAGES, **options)
                for circuit, target in zip(circuits, targets, strict=True)
            ]
            seconds = time.perf_counter() - start
            here = gmean([circuit_cost(result, isa) for result in results] / unrouted)
            paper = TABLE_4[kind][ISAS.index(isa)]
            ratios.append(here / paper)
            cells = " | ".join(map(pair, (here, paper, ratios[-1])))
            print(f"| {kind} | {isa} | {cells} | {seconds:.1f} |", flush=True)
    print(f"\nRatio to the paper: {pair(gmean(ratios))}; worst cell {np.max(ratios):.2f}")


def pair(figures: tuple[float, float] | np.ndarray) -> str:
    return f"{figures[0]:.2f} / {figures[1]:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, help="the .qasm files for Table 4")
    parser.add_argument(
        "--topology", nargs="+", type=plain_name, choices=list(TABLE_4), default=list(TABLE_4)
    )
    parser.add_argument("--isa", nargs="+", choices=ISAS, default=list(ISAS))
    parser.add_argument("--level", type=int, choices=range(4), default=3, help="the optimization level")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.glob("*.qasm")) if arguments.folder else []
    if arguments.folder and not paths:
        parser.error(f"{arguments.folder} is not a folder of .qasm files")
    circuits = []
    for path in paths:
        try:
            circuits.append(load(path))
        except qasm2.QASM2ParseError as error:
            parser.error(f"{path} is not OpenQASM 2: {error}")
        if not circuit_cost(circuits[-1]).count:
            parser.error(f"{path} has no two-qubit gate, so it has no overhead; move it out of the folder")
        if "heavy-hex" in arguments.topology and circuits[-1].num_qubits > HEAVY_HEX_QUBITS:
            parser.error(f"{path} is wider than the heavy-hex device of the paper; choose a --topology")
    options = {"optimization_level": arguments.level, "seed_transpiler": arguments.seed}
    table_1(**options)
    if circuits:
        table_4(circuits, arguments.topology, arguments.isa, **options)


if __name__ == "__main__":
    main()
