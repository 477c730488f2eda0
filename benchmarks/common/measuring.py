"""Compiling one circuit into RZ, SX, X and CZ, and tables of the figures."""

import resource
import sys
import time
from collections.abc import Iterable
from importlib.metadata import distributions
from multiprocessing import TimeoutError, get_context

import numpy as np
from qiskit import generate_preset_pass_manager, qasm2, transpile
from qiskit.transpiler import CouplingMap

from common.circuits import bound
from qiskit_remote_routing.compiler.tuning import Tuning
from qiskit_remote_routing.formats.generators import GENERATORS
from qiskit_remote_routing.plugins import CanopusRoutingPlugin

BASIS = ["rz", "sx", "x", "cz"]
# Name: (routing method, level).
COMPILERS = {
    "Qiskit 2": (None, 2),
    "canopus 2": ("canopus", 2),
    "Qiskit 3": (None, 3),
    "canopus 3": ("canopus", 3),
    "pytket": ("pytket", 3),
}


def two_qubit_size(circuit):
    def counts(step):
        return len(step.qubits) == 2 and step.name != "barrier"

    return circuit.size(counts), circuit.depth(counts)


def steered(without=(), tuning=None):
    """In this context the router runs without some strategies, and with some fields of its tuning changed."""
    return CanopusRoutingPlugin.given(_without=frozenset(without), _tuning=Tuning().changed(tuning or {}))


def with_canopus(circuit, coupling, without=()):
    with steered(without):
        options = {"layout_method": "canopus", "routing_method": "canopus", "seed_transpiler": 1}
        manager = generate_preset_pass_manager(2, coupling_map=coupling, basis_gates=BASIS, **options)
    start = time.perf_counter()
    compiled = manager.run(circuit)
    seconds = time.perf_counter() - start
    return *two_qubit_size(compiled), seconds


def with_qiskit(circuit, coupling, method, level, seed=1):
    options = {"routing_method": method, "optimization_level": level, "seed_transpiler": seed}
    start = time.perf_counter()
    result = transpile(circuit, coupling_map=coupling, basis_gates=BASIS, **options)
    seconds = time.perf_counter() - start
    return *two_qubit_size(result), seconds


def has_tket_for_qiskit():
    return any(distributions(name="pytket-qiskit"))


def with_pytket(circuit, coupling):
    from pytket import OpType, passes
    from pytket.architecture import Architecture
    from pytket.qasm import circuit_from_qasm_str

    plain = transpile(bound(circuit), basis_gates=["u3", "cx"], optimization_level=0)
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
    return *figures, peak_megabytes()


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def run(compiler, cases, limit=None):
    """The figures of each (circuit, coupling map), from a new process that has loaded its kernels.

    A case that takes more than ``limit`` seconds gets NaN, and the rest get another process.
    """
    rows = []
    while len(rows) < len(cases):
        with get_context("forkserver").Pool(1) as process:
            for family in ("multiplier", "ghz"):
                process.apply(measure, (compiler, GENERATORS[family](8), CouplingMap.from_grid(3, 3)))
            try:
                for case in cases[len(rows) :]:
                    rows.append(process.apply_async(measure, (compiler, *case)).get(limit))
            except TimeoutError:
                rows.append([np.nan] * 4)
    return np.array(rows)


def geometric_mean(rows):
    return np.exp(np.log(rows).mean(axis=0))


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(*cells):
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def cells_of(rows: Iterable) -> list[str]:
    """Each row of ``measure`` as one cell."""
    return [
        "out of time" if np.isnan(row[0]) else "{:,.0f} / {:,.0f} / {:.2f} / {:,.0f}".format(*row)
        for row in rows
    ]
