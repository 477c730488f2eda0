"""The passes that open an error budget, spend it on rounding, and report it."""

from __future__ import annotations

import math

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import (
    AnalysisPass,
    CouplingMap,
    PassManager,
    PassManagerConfig,
    Target,
    TransformationPass,
    TranspilerError,
)

from ...cost.prices import Prices
from ...gates.matrices import adjoint
from ...gates.nesting import narrowed
from ...gates.products import multiply_runs
from ...gates.reading import read_table
from ...gates.row_matrices import matrices_of
from ...gates.rules import Rules
from ...gates.runs import occurring
from ...gates.table import Floats, GateTable, Indices, Matrices, concatenate, spliced
from ...gates.writing import followed_by
from ...isa.blocks import cancelling_rows
from ...jit.garbage import pausing_collection
from ...pauli.reading.factoring import PAIRS, exponentials
from ...pauli.reading.tableau import QUARTER
from ...routing.exclusive import DevicePass, Exclusive
from ...routing.stages import hardware
from ..intent import READS
from ..report import publish
from ..simplify.simplifying import without_undone_blocks
from ..spare_qubits import wide_gate_opening
from .choosing import choose
from .ledger import LEDGER, Ledger
from .offers import Reading, offers_of, read
from .tuning import ROUNDING


def within_budget(
    init: PassManager, config: PassManagerConfig, level: int, budget: float | str, has_router: bool
) -> PassManager:
    """An init stage that may draw on the budget, followed by the rounding of what it leaves."""
    stage = PassManager(OpenLedger(hardware(config), budget)) + init
    # Without a coupling map, Qiskit's init stage leaves wide gates whole below level 2.
    if level < 2 and config.coupling_map is None:
        stage += wide_gate_opening(config, config.hls_config)
    stage.append(RoundRotations(hardware(config), Rules.of_stage(config, level)))
    return stage if has_router else stage + PassManager(ReportWithoutRouter())


class OpenLedger(DevicePass, AnalysisPass):
    """Gives each circuit a ledger of its own."""

    def __init__(self, device: CouplingMap | Target | None, budget: float | str) -> None:
        super().__init__(device)
        self._budget = budget
        self._ledger()

    def run(self, dag: DAGCircuit) -> None:
        self.property_set[LEDGER] = self._ledger()

    def _ledger(self) -> Ledger:
        if self._budget != "auto":
            return Ledger(float(self._budget))
        if (device := self._read_device()) is None or not (prices := Prices.of(device)).is_calibrated:
            raise TranspilerError(
                "error_budget='auto' weighs rounding against the errors of two-qubit gates, but the device "
                "gives none. Use a calibrated backend or target, or give a number such as 0.01."
            )
        return Ledger(1.0, ROUNDING.waiting * prices.unit)


class RoundRotations(DevicePass, TransformationPass):
    """Spends what is left in the ledger on rounding rotations to Clifford gates, ahead of any router."""

    @pausing_collection()
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        ledger, device, rules = self.property_set[LEDGER], self._read_device(), self._rules
        most_amplitude = math.sqrt(ledger.allowance(ROUNDING.most_saved))
        if not (most_amplitude and rules.makes_any_angle and dag.num_qubits() > 1):
            return dag
        table = read_table(dag, rules)
        table = table if device is None else narrowed(table, device, rules)
        body, tail = table.split_final_measurements(dag.num_qubits())
        if not (body.is_pair & body.openable).any():
            return dag
        reading = read(body, most_amplitude)
        circuit = reading.circuit
        if not circuit.count or not len((offers := offers_of(reading, most_amplitude)).terms):
            return dag
        angles, infidelity = choose(reading, offers, ledger, self.property_set[READS] is not None)
        if not (count := np.count_nonzero(angles != circuit.angles)):
            return dag
        ledger.spend(infidelity, f"rounding {count} of {circuit.count} rotations")
        shorter = without_undone_blocks(_with_angles(reading, angles), rules)
        # A ladder's outermost gates may share a block with their neighbours, and so be left.
        shorter = shorter.take(~cancelling_rows(shorter))
        return followed_by(dag.copy_empty_like(), concatenate([shorter, tail]), rules.names)


class ReportWithoutRouter(Exclusive, AnalysisPass):
    """What was spent is reported even where our router, which otherwise does that, will not run."""

    def run(self, dag: DAGCircuit) -> None:
        publish(self.property_set, has_router=False)


def _with_angles(reading: Reading, angles: Floats) -> GateTable:
    """The circuit with a matrix in place of each gate or block whose angles have changed."""
    circuit, blocks, terms = reading.circuit, reading.blocks, reading.circuit.gates["term"]
    turning = terms >= 0
    rows = occurring(reading.rows[turning][(angles != circuit.angles)[terms[turning]]])
    changes = _products(reading, rows, angles) @ adjoint(_products(reading, rows, circuit.angles))
    # A row that was joined stands for its whole block, and any other for one row of a block.
    owners = reading.block_of_row
    places = blocks.starts[owners] + np.arange(len(owners)) - np.searchsorted(owners, owners)
    is_pair, table = circuit.table.is_pair[rows], circuit.table
    parts = []
    for chosen, width in ((~is_pair, 1), (is_pair, 2)):
        matrices = changes[chosen, : 2 * width, : 2 * width] @ matrices_of(table, rows[chosen], width)
        parts.append((GateTable.of_matrices(matrices, *table.qubits[rows[chosen]].T), places[rows[chosen]]))
    is_whole = np.bincount(owners)[owners[rows]] == 1
    gone = np.concatenate([places[rows], blocks.rows_of(owners[rows[is_whole]])])
    return spliced(blocks.table, gone, parts)[0]


def _products(reading: Reading, rows: Indices, angles: Floats) -> Matrices:
    """The product of the rotations of each of some rows, on two qubits."""
    circuit, inside = reading.circuit, np.isin(reading.rows, rows)
    gates, owners = circuit.gates[inside], reading.rows[inside]
    is_on_first = circuit.qubits[gates["a"]] == circuit.table.qubits[owners, 0]
    paulis = np.where(is_on_first, gates["p"] + 4 * gates["q"], 4 * gates["p"])
    turns = np.where(gates["term"] >= 0, angles[gates["term"]], QUARTER * gates["quarters"])
    return multiply_runs(exponentials(PAIRS[paulis], turns), np.bincount(owners)[rows])
