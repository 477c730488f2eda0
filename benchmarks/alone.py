"""Each strategy and each simplification alone on random circuits, with every candidate checked.

The tests run a few of these cases. This script runs thousands, and counts those in which each had work to do.
"""

import argparse
import traceback
import warnings
from collections import Counter
from unittest.mock import patch

import numpy as np
from common.branches import applied, assert_same_by_bits, branches, densities, ends_in_measurement, zeros
from common.measuring import steered
from common.suited import SIZE, SUITED, anything, random_target
from qiskit import QiskitError, QuantumCircuit, transpile
from qiskit.circuit import Gate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.quantum_info import Clifford, Operator, SparsePauliOp, random_statevector
from qiskit.transpiler import CouplingMap

from qiskit_remote_routing import generate_pass_manager
from qiskit_remote_routing.compiler.contest import Contest
from qiskit_remote_routing.compiler.intent import settled_reads
from qiskit_remote_routing.compiler.simplify.draft import Draft
from qiskit_remote_routing.compiler.simplify.known_blocks import with_known_blocks
from qiskit_remote_routing.compiler.simplify.light_cone import keep_light_cone
from qiskit_remote_routing.compiler.simplify.simplifying import without_undone_blocks
from qiskit_remote_routing.compiler.simplify.stabilizers import follow_stabilizers
from qiskit_remote_routing.gates.reading import read_table
from qiskit_remote_routing.gates.rules import Rules
from qiskit_remote_routing.gates.table import concatenate
from qiskit_remote_routing.gates.writing import followed_by
from qiskit_remote_routing.routing.checking import BrokenRouteWarning

EXACT, ROUNDED = 1e-7, 3e-4
"""Candidates are exact, while Qiskit's own stages round their blocks."""
# Each strategy then takes on small circuits, and those that it would usually leave to others.
EAGER = {
    "repeats.fewest_gates": 2,
    "repeats.fewest_copied_gates": 2,
    "repeats.many_steps": 3,
    "repeats.least_share": 0.0,
    "repeats.least_filled": 0.3,
    "repeats.boost_per_use": 0.0,
    "parity.least_partners": 1.0,
    "parity.least_density": 0.0,
    "parity.group_bounds": (1.0, 1.0),
    "parts.fewest_qubits": 3,
    "parts.small": 0,
    "parts.fewest_blocks": 2,
    "parts.fewest_without_dense": 2,
    "parts.dense_blocks": 0.8,
    "parts.clifford_blocks": 0.8,
    "parts.wide_share": 0.0,
    "parts.ladder_gates": 1.0,
    "contest.gates_per_rotation": 0.0,
    "parts.dense_groups": 4,
    "parts.dear_join": 0.0,
    "parts.layered_groups": 1.0,
}
PAULIS = [np.eye(2), np.array([[0, 1], [1, 0]]), np.diag([1, -1]), np.array([[0, -1j], [1j, 0]])]


def _drafted(edit):
    def simplify(table, reads, rules):
        edit(draft := Draft(table), reads)
        return draft.written(rules)

    return simplify


SIMPLIFICATIONS = {
    "light cone": _drafted(keep_light_cone),
    "stabilizers": _drafted(lambda draft, _: follow_stabilizers(draft)),
    "known blocks": lambda table, _, rules: with_known_blocks(table, rules, only_vanishing=False),
    "vanishing blocks": lambda table, _, rules: with_known_blocks(table, rules, only_vanishing=True),
    "undone blocks": lambda table, _, rules: without_undone_blocks(table, rules),
}


def check_strategy(name, seed):
    """Compile one circuit with only this strategy. Returns how many of its candidates were checked."""
    rng = np.random.default_rng([seed, *name.encode()])
    circuit = SUITED[name if rng.random() < 0.9 else "swaps"](rng)
    coupling = CouplingMap.from_full(SIZE) if rng.random() < 0.05 else None
    target = random_target(rng, CouplingMap.from_line(SIZE) if name == "bridges" else coupling)
    from_zero = name == "states" or (name != "clifford_moves" and rng.random() < 0.25)
    observables = _observables(circuit, rng) if from_zero and rng.random() < 0.4 else None
    options = {"seed": seed, "from_zero": bool(from_zero), "observables": observables, "effort": 2}
    if rng.random() < 0.2:
        options["initial_layout"] = rng.permutation(SIZE)[: circuit.num_qubits].tolist()
    if rng.random() < 0.3 and "ccz" not in target and not target.has_angle_bounds():
        options |= {"translation_method": "default", "optimization_method": "default"}
    entered, enter = [], Contest._enter

    def recording(contest, candidate, steps):
        entered.append(candidate)
        enter(contest, candidate, steps)

    # A step of a repeating circuit still needs some strategy, and gets the SWAP search.
    helpers = (
        {"parity", "clifford_moves", "swaps"} if name in ("parts", "dense") and rng.random() < 0.7 else set()
    )
    with steered(SUITED.keys() - {name} - helpers, EAGER), patch.object(Contest, "_enter", recording):
        compiled = generate_pass_manager(target, int(rng.integers(1, 3)), **options).run(circuit)
    values = _Values(rng)
    for candidate in {id(one.route): one for one in entered}.values():
        _check_candidate(candidate, circuit.clbits, values, rng)
    _check_result(circuit, compiled, target, options, values, rng)
    return len({id(one.route) for one in entered if one.strategy == name})


def check_simplification(name, seed):
    """Simplify one job in only this way. Returns whether that changed it."""
    rng = np.random.default_rng([seed, *name.encode()])
    circuit = transpile(anything(rng), coupling_map=CouplingMap.from_full(SIZE), optimization_level=0)
    rules, dag = Rules(random_target(rng) if rng.random() < 0.7 else None), circuit_to_dag(circuit)
    observed = rng.integers(4, size=(2, SIZE), dtype=np.uint8) * (rng.random((2, SIZE)) < 0.3)
    body, tail = read_table(dag, rules).split_final_measurements(SIZE)
    reads = settled_reads(dag, observed if rng.random() < 0.5 else None).before(tail, body)
    shorter, values = SIMPLIFICATIONS[name](body, reads, rules), _Values(rng)
    found, wanted = (
        branches(_circuit_of(one, circuit.clbits, values), zeros(SIZE)) for one in (shorter, body)
    )
    _assert_same_reads(found, wanted, range(SIZE), reads.paulis, EXACT, rng)
    return shorter.kind is not body.kind


class _Values(dict):
    """Gives each parameter a random value, the same each time."""

    def __init__(self, rng):
        self._rng = rng

    def bind(self, circuit):
        return circuit.assign_parameters(
            {one: self.setdefault(one, self._rng.uniform(-3, 3)) for one in circuit.parameters}
        )


def _observables(circuit, rng):
    letters = rng.choice(list("IIIXYZ"), (2, circuit.num_qubits))
    letters[:, 0] = "Z"
    return [SparsePauliOp("".join(rng.permutation(row))) for row in letters]


def _circuit_of(table, clbits, values):
    empty = QuantumCircuit(SIZE)
    empty.add_bits(clbits)
    return values.bind(dag_to_circuit(followed_by(circuit_to_dag(empty), table)))


def _check_candidate(candidate, clbits, values, rng):
    job, (table, start, end) = (
        candidate.job,
        candidate.route.within(np.arange(candidate.job.device.num_qubits), SIZE),
    )
    measuring = job.tail.take(np.array([row for row, source in job.tail.sourced() if source.clbits], int))
    given, routed = concatenate([job.body, measuring]), concatenate([table, measuring.renumbered(end)])
    given, routed = (_circuit_of(one, clbits, values) for one in (given, routed))
    if job.reads is None:
        inputs = np.setdiff1d(range(SIZE), job.ancillas).tolist()
        _assert_same_operator(given, routed, inputs, start[inputs].tolist(), end[inputs].tolist(), EXACT, rng)
    else:
        found, wanted = (branches(one, zeros(SIZE)) for one in (routed, given))
        _assert_same_reads(found, wanted, end, job.reads.paulis, EXACT, rng)


def _check_result(circuit, compiled, target, options, values, rng):
    _assert_legal(compiled, target, range(SIZE))
    if "translation_method" not in options and _is_clifford(circuit):
        assert _is_clifford(compiled)
    assert set(compiled.parameters) >= set(circuit.parameters) or not options["from_zero"]
    width, given, routed = circuit.num_qubits, values.bind(circuit), values.bind(compiled)
    start, end = compiled.layout.initial_index_layout(True), compiled.layout.final_index_layout()
    given.add_bits(QuantumCircuit(SIZE).qubits[width:])
    if not options["from_zero"]:
        _assert_same_operator(given, routed, list(range(width)), start[:width], end, ROUNDED, rng)
        return
    paulis = np.zeros((0, SIZE), int) if ends_in_measurement(circuit) else None
    if options["observables"]:
        labels = [one.paulis[0].to_label()[::-1].ljust(SIZE, "I") for one in options["observables"]]
        paulis = np.array([["IXZY".index(letter) for letter in label] for label in labels])
    found, wanted = (branches(one, zeros(SIZE)) for one in (routed, given))
    _assert_same_reads(found, wanted, [*end, *sorted(set(range(SIZE)) - set(end))], paulis, ROUNDED, rng)


def _is_clifford(circuit):
    try:
        for one in circuit.data:
            if one.name == "if_else" and not _is_clifford(one.operation.blocks[0]):
                return False
            if one.qubits and isinstance(one.operation, Gate):
                Clifford.from_matrix(Operator(one.operation).data)
    except (QiskitError, TypeError):
        return False
    return True


def _assert_legal(circuit, target, places):
    number = dict(zip(circuit.qubits, places, strict=True))
    for one in circuit.data:
        place = tuple(number[qubit] for qubit in one.qubits)
        if one.name == "if_else":
            _assert_legal(one.operation.blocks[0], target, place)
        elif one.name != "barrier":
            assert target.instruction_supported(one.name, place, parameters=one.params), (one.name, place)
            assert not (one.name == "rzz" and one.is_parameterized() and target.has_angle_bounds())


def _assert_same_operator(given, routed, inputs, start, end, tolerance, rng):
    """On one random state of the ``inputs``, with the other qubits in zero."""
    amplitudes = random_statevector(2 ** len(inputs), rng).data

    def on(wires, amplitudes=amplitudes):
        return applied(np.outer(amplitudes, np.arange(len(amplitudes)) == 0), wires, zeros(SIZE))

    found, wanted = branches(routed, on(start)), branches(given, on(inputs))
    if {"measure", "reset"}.isdisjoint(given.count_ops()):
        idle = [axis for axis in range(SIZE) if axis not in inputs]
        output = wanted[0][1].transpose([*inputs[::-1], *idle]).reshape(len(amplitudes), -1)[:, 0]
        assert_same_by_bits(dict(found), {0: on(end, output)}, tolerance)
    else:
        assert_same_by_bits(densities(found, end), densities(wanted, inputs), tolerance)


def _assert_same_reads(found, wanted, end, paulis, tolerance, rng):
    """Qubit k of ``wanted`` is on wire ``end[k]`` of ``found``. With no ``paulis``, all the state is read."""
    found = [(bits, state.transpose(list(end))) for bits, state in found]
    if paulis is None:
        assert_same_by_bits(*(densities(one, list(range(SIZE))) for one in (found, wanted)), tolerance)
        return
    choices = [
        np.zeros(len(paulis), bool),
        *np.eye(len(paulis), dtype=bool),
        *(rng.random((4, len(paulis))) < 0.5),
    ]
    products = {tuple(np.bitwise_xor.reduce(paulis[chosen], axis=0).tolist()) for chosen in choices}

    def expectations(of):
        total = Counter()
        for bits, state in of:
            total[bits] += np.array([np.vdot(state, _times(string, state)) for string in products])
        return total

    assert_same_by_bits(expectations(found), expectations(wanted), tolerance)


def _times(string, state):
    for qubit, pauli in enumerate(string):
        state = applied(PAULIS[pauli], [qubit], state) if pauli else state
    return state


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    checks = dict.fromkeys(SUITED, check_strategy) | dict.fromkeys(SIMPLIFICATIONS, check_simplification)
    parser.add_argument("--cases", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=checks, default=list(checks))
    given, tried, busy, checked, faults = parser.parse_args(), Counter(), Counter(), Counter(), 0
    warnings.simplefilter("error", BrokenRouteWarning)
    for case in range(given.cases):
        turn, name = divmod(case, len(given.only))
        name, seed = given.only[name], given.first_seed + turn
        try:
            count = checks[name](name, seed)
        except Exception:
            faults += 1
            print(f"{name}, seed {seed}:", traceback.format_exc(-4), flush=True)
            continue
        tried[name], busy[name], checked[name] = (
            tried[name] + 1,
            busy[name] + bool(count),
            checked[name] + count,
        )
    for name in given.only:
        print(
            f"{name}: {tried[name]} cases passed. It had work in {busy[name]}, with {checked[name]} results."
        )
    raise SystemExit(f"{faults} faults" if faults else 0)


if __name__ == "__main__":
    main()
