"""Kernels check no index, so what would take one outside its arrays is refused on the way in."""

from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import CouplingMap, TranspilerError

from qiskit_remote_routing import HexGALayout
from qiskit_remote_routing.gates.products import multiply_runs
from qiskit_remote_routing.gates.reading import read_table
from qiskit_remote_routing.gates.row_matrices import products_of
from qiskit_remote_routing.gates.runs import find_runs
from qiskit_remote_routing.gates.table import GateTable
from qiskit_remote_routing.identities.encoding import encode
from qiskit_remote_routing.isa.gauge import PULSES, settled
from qiskit_remote_routing.placement.assignment import Assignment


@pytest.fixture
def table():
    circuit = QuantumCircuit(3)
    circuit.h(0), circuit.cx(0, 1), circuit.h(1), circuit.ccz(0, 1, 2), circuit.reset(0)
    return read_table(circuit_to_dag(circuit))


@pytest.mark.parametrize(
    ("rows", "lengths", "width", "message"),
    [
        ([3], [1], 2, r"Row 3, on qubits \[0, 1, 2\], has no matrix"),
        ([3], [1], 3, "on one or two qubits"),
        ([0, 1], [1, 1], 1, r"Row 1, on qubits \[0, 1\], has no matrix"),
        ([0, 2], [2], 1, r"Row 2, on qubits \[1\], has no matrix"),
        ([0, 4], [2], 1, r"Row 4, on qubits \[0\], has no matrix"),
        ([0, 1], [3], 2, "cover the rows"),
        ([0, 1], [2, 0], 2, "not empty"),
    ],
)
def test_rows_that_cannot_be_multiplied(table, rows, lengths, width, message):
    with pytest.raises(ValueError, match=message):
        products_of(table, np.array(rows), np.array(lengths), width)


def test_a_row_whose_matrix_is_missing():
    table = replace(GateTable.of_matrices(np.eye(2)[None], [0]), matrix=np.array([1]))
    with pytest.raises(ValueError, match="Row 0"):
        products_of(table, np.array([0]), np.array([1]), 1)


def test_arrays_that_do_not_fit_each_other(table):
    with pytest.raises(ValueError, match="Runs of 3"):
        multiply_runs(np.ones((2, 2, 2)), np.array([1, 2]))
    with pytest.raises(ValueError, match="table of 5"):
        find_runs(table, np.ones(4, bool))
    with pytest.raises(ValueError, match="among the 2 frames"):
        settled(np.ones((2, 2), complex), np.array([[0, 2]]), np.ones((1, 4), complex), PULSES)
    with pytest.raises(ValueError, match="on qubit 2, but there are only 2"):
        encode(table, 2, frozenset({"h"}))


@pytest.mark.parametrize(("weights", "cells"), [({(0, 1): 1}, 3), ({(0, 1): 1, (1, 2): 1}, 2)])
def test_a_placement_needs_partners_and_room(weights, cells):
    with pytest.raises(ValueError, match="3 qubits needs a partner"):
        Assignment.build(3, weights, 1 - np.eye(cells, dtype=np.int32))


def test_a_population_that_would_fill_the_memory():
    with pytest.raises(TranspilerError, match="at most 100,000"):
        HexGALayout(CouplingMap.from_line(3), population=10**9)
