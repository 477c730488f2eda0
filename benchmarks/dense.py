"""States and dense gates on a line, beside Qiskit and, where they are installed, BQSKit and qclib."""

import argparse
import time
from importlib.util import find_spec

from common.measuring import BASIS, print_head, print_row, two_qubit_size, with_qiskit
from common.programs import amplitudes, dense_program, loading
from qiskit import qasm2, transpile
from qiskit.circuit.library import StatePreparation
from qiskit.transpiler import CouplingMap, Target, TranspilerError

from qiskit_remote_routing import generate_pass_manager

STATES = [
    ("random", 4),
    ("random", 6),
    ("real", 6),
    ("random", 8),
    ("W", 8),
    ("Dicke", 8),
    ("sparse", 10),
    ("Gaussian", 10),
]
MOST_FOR_BQSKIT = 3
"""The widest unitary that it gets, since its search is slow. A state may have one qubit more."""


def is_state(circuit):
    return isinstance(circuit.data[0].operation, StatePreparation)


def with_canopus(circuit, line, level):
    target = Target.from_configuration(BASIS, coupling_map=line)
    manager = generate_pass_manager(target, level, seed=1, from_zero=is_state(circuit))
    start = time.perf_counter()
    return *two_qubit_size(manager.run(circuit)), time.perf_counter() - start


def with_qclib(circuit, line, level):
    """Its low-rank preparation, or its Shannon decomposition, and then Qiskit's routing."""
    from qclib.state_preparation import LowRankInitialize
    from qclib.unitary import unitary

    start, own = time.perf_counter(), circuit.copy_empty_like()
    for one in circuit.data:
        made = (
            LowRankInitialize(one.operation.params).definition
            if is_state(circuit)
            else unitary(one.operation.params[0], "qsd")
        )
        own.compose(made, one.qubits, inplace=True)
    return *with_qiskit(own, line, None, level)[:2], time.perf_counter() - start


def with_bqskit(circuit, line, level):
    """Its numerical synthesis for the line, at its default level and accuracy."""
    import bqskit
    from bqskit.qis import StateVector, UnitaryMatrix

    if circuit.num_qubits > MOST_FOR_BQSKIT + is_state(circuit):
        return None
    model, goal = bqskit.MachineModel(line.size(), list(line.get_edges())), circuit.data[0].operation.params
    start = time.perf_counter()
    goal = StateVector(goal) if is_state(circuit) else UnitaryMatrix(goal[0])
    made = bqskit.compile(goal, model, max_synthesis_size=circuit.num_qubits, seed=1)
    seconds = time.perf_counter() - start
    made = qasm2.loads(made.to("qasm"), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    return *two_qubit_size(transpile(made, basis_gates=BASIS, optimization_level=0)), seconds


def cell(compiler, circuit, level):
    try:
        figures = compiler(circuit, CouplingMap.from_line(circuit.num_qubits), level)
    except (TranspilerError, ValueError):
        return "fails"
    return "-" if figures is None else "{:,} / {:,} / {:.2f}".format(*figures)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--without", nargs="*", default=[], choices=["BQSKit", "qclib"])
    rivals = {"qclib": with_qclib, "BQSKit": with_bqskit}
    left_out = parser.parse_args().without
    compilers = {
        "canopus": with_canopus,
        "Qiskit": lambda circuit, line, level: with_qiskit(circuit, line, None, level),
    }
    compilers |= {
        name: run for name, run in rivals.items() if find_spec(name.lower()) and name not in left_out
    }
    cases = {f"{kind} state on {size}": (loading(amplitudes(kind, size)), 2) for kind, size in STATES}
    cases |= {f"Unitary on {size}": (dense_program(size, size), 2) for size in (3, 4, 5)}
    cases["The same at level 3"] = dense_program(5, 5), 3
    cases["Seven gates on 3 of 12"] = dense_program(12, 3), 2
    for warming in (loading(amplitudes("random", 4)), dense_program(6, 3)):
        cell(with_canopus, warming, 2)
    print_head("count / depth / seconds", *compilers)
    for name, (circuit, level) in cases.items():
        print_row(
            name[0].upper() + name[1:], *(cell(compiler, circuit, level) for compiler in compilers.values())
        )


if __name__ == "__main__":
    main()
