"""The report says what was done, and its errors are those of the device."""

import logging
import math
from itertools import combinations

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import IntegerComparatorGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap, InstructionProperties

from qiskit_remote_routing import generate_pass_manager

LINE = CouplingMap.from_line(8)


def reported(circuit, device=LINE, level=2, **options):
    basis = {"basis_gates": ["rz", "sx", "cz"]} if device is LINE else {}
    manager = generate_pass_manager(device, level, seed=1, **basis, **options)
    return manager.run(circuit), manager.property_set["canopus_report"]


def test_it_is_logged_and_names_the_winner(caplog):
    circuit = synth_qft_full(8)
    circuit.metadata = {"mine": 1}
    with caplog.at_level(logging.INFO, "qiskit_remote_routing"):
        compiled, report = reported(circuit)
    assert [text for name, _, text in caplog.record_tuples if name == "qiskit_remote_routing"] == [
        str(report)
    ]
    assert (report.winner, report.rebuilt, report.error) == ("parity", True, None)
    attempts = {attempt.strategy: attempt for attempt in report.attempts}
    assert attempts["parity"].reached == pytest.approx(1) and attempts["swaps"].estimate > 1
    assert all(attempt.seconds > 0 for attempt in report.attempts)
    assert compiled.metadata == {"mine": 1}


def test_it_tells_a_circuit_that_was_not_rebuilt():
    report = reported(synth_qft_full(8), resynthesis=False)[1]
    assert (report.winner, report.rebuilt) == ("swaps", False)


def test_a_circuit_that_is_left_alone_has_no_winner():
    bell = QuantumCircuit(2)
    bell.cx(0, 1)
    report = reported(bell, level=1)[1]
    assert report.winner is None and "left as it is" in str(report)


def test_a_circuit_at_the_lower_bound_ends_the_contest():
    chain = QuantumCircuit(8)
    chain.cx(range(7), range(1, 8))
    assert [attempt.strategy for attempt in reported(chain)[1].attempts if attempt.reached] == ["swaps"]


def test_it_says_what_the_start_from_zero_saved():
    circuit = QuantumCircuit(4)
    circuit.cx(2, 3)
    circuit.h(0)
    circuit.cx(0, 1)
    assert "1 of 2 two-qubit gates" in reported(circuit, from_zero=True)[1].simplified[0]


def test_it_is_of_the_whole_circuit_and_not_of_a_branch():
    circuit = QuantumCircuit(8, 1).compose(synth_qft_full(8, do_swaps=False))
    with circuit.if_test((0, 1)):
        circuit.cx(0, 1)
    manager = generate_pass_manager(LINE, seed=1)
    manager.run(circuit)
    assert "on 8 qubits" in manager.property_set["canopus_report"].simplified[0]


def test_the_errors_are_those_of_the_result():
    # One way only, since the estimate takes the better direction's error.
    one_way = CouplingMap.from_line(8, bidirectional=False)
    backend = GenericBackendV2(8, coupling_map=one_way, seed=1)
    compiled, report = reported(synth_qft_full(6).measure_all(inplace=False), backend)
    success = {True: 1.0, False: 1.0}
    for step in compiled.data:
        if step.name != "barrier":
            place = tuple(compiled.find_bit(qubit).index for qubit in step.qubits)
            success[step.name == "measure"] *= 1 - backend.target[step.name][place].error
    assert report.error.readout == pytest.approx(1 - success[True])
    assert math.log1p(-report.error.gates) == pytest.approx(math.log(success[False]), rel=0.15)
    assert 0 < report.error.waiting < 1


def with_a_state(circuit):
    circuit.prepare_state(np.arange(16.0), range(4), normalize=True)


def with_a_comparator(circuit):
    circuit.h(range(7))
    circuit.append(IntegerComparatorGate(7, 77), range(8))


def with_tiny_angles(circuit):
    for a, b in combinations(range(8), 2):
        circuit.rzz(0.3 / (b - a) ** 3, a, b)


@pytest.mark.parametrize(
    ("fill", "option", "value"),
    [
        (with_a_state, "from_zero", True),
        (with_a_comparator, "from_zero", True),
        (with_tiny_angles, "error_budget", 0.01),
    ],
)
def test_the_report_names_an_option_that_would_help_until_it_is_given(fill, option, value):
    def compiled(**options):
        manager = generate_pass_manager(
            CouplingMap.from_heavy_hex(3), basis_gates=["rz", "sx", "cz"], seed=1, **options
        )
        return manager.run(circuit).count_ops()["cz"], manager.property_set["canopus_report"]

    fill(circuit := QuantumCircuit(8))
    (without, report), (given, later) = compiled(), compiled(**{option: value})
    assert f"{option}={value}" in str(report)
    assert given < 0.75 * without
    assert not any(f"{option}=" in hint for hint in later.hints)


def test_no_spare_qubits_are_promised_beyond_dead_couplers():
    def hints(error):
        backend = GenericBackendV2(16, coupling_map=CouplingMap.from_line(16), seed=1)
        for pair in [(7, 8), (8, 7)]:
            backend.target.update_instruction_properties("cx", pair, InstructionProperties(1e-7, error))
        manager = generate_pass_manager(backend, 1, seed=1)
        manager.run(circuit)
        return " ".join(manager.property_set["canopus_report"].hints)

    with_a_comparator(circuit := QuantumCircuit(8))
    assert "borrow" in hints(0.01) and "borrow" not in hints(1.0)


def test_an_ordinary_circuit_gets_no_hint():
    manager = generate_pass_manager(CouplingMap.from_line(8), basis_gates=["rz", "sx", "cz"], seed=1)
    manager.run(synth_qft_full(4))
    assert manager.property_set["canopus_report"].hints == ()
