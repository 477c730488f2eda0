"""Loading the states that a circuit names, from their amplitudes and before Qiskit's synthesis sees them.

With an error budget, states and dense gates are fitted only as closely as that asks for.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qiskit.circuit import Reset
from qiskit.circuit.library import Initialize, StatePreparation, UnitaryGate
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.transpiler import CouplingMap, Target, TransformationPass

from ..fitting.fit import gates_for
from ..fitting.fitter import Fitter, reproducibly
from ..fitting.rough import infidelity_of, rough_fit, rough_state
from ..fitting.states import state_circuit
from ..fitting.tuning import ROUGH
from ..gates.composites import bring_out
from ..gates.rules import Rules
from ..gates.table import GateTable, Matrices
from ..gates.writing import followed_by
from ..routing.exclusive import DevicePass
from .report import note_simplification
from .rounding.ledger import Ledger, angle_of, infidelity_at, ledger_of

_STATES = ("state_preparation", "initialize")


class LoadStates(DevicePass, TransformationPass):
    """Replaces each ``initialize``, and each ``StatePreparation`` on qubits that are known to be zero.

    Anywhere else, a ``StatePreparation`` stands for the whole operator of its definition.
    """

    def __init__(
        self, source: CouplingMap | Target | None, rules: Rules, seed: int | None, from_zero: bool
    ) -> None:
        super().__init__(source, rules)
        self._seed, self._from_zero = seed, from_zero

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        ledger = ledger_of(self.property_set)
        device, rules = self._read_device(), self._rules
        bring_out(dag, lambda op: op.name in _STATES, rules, self.property_set)
        if ledger is None and not dag.named_nodes(*_STATES):
            return dag
        goals = list(self._goals(dag, ledger is not None)) if rules.makes_rotations else []
        fitter = Fitter.on(device, rules, rules.level, self._seed)
        wide_gates = sum(len(node.qargs) > 1 for node in dag.op_nodes(include_directives=False))
        sharers = len(goals) + ROUGH.others * (wide_gates > len(goals))
        for number, (node, ends) in enumerate(goals):
            with reproducibly():
                table = state_circuit(ends[:, 0], fitter) if ends.shape[1] == 1 else None
                if ledger is not None:
                    table = _cheaper(table, ends, fitter, ledger, sharers - number)
            if table is not None:
                dag.substitute_node_with_dag(node, _as_dag(table, node))
                sentence = (
                    f"{node.name} on {len(node.qargs)} qubits became {table.is_pair.sum()} two-qubit gates."
                )
                note_simplification(self.property_set, sentence)
        return dag

    def _goals(self, dag: DAGCircuit, has_budget: bool) -> Iterator[tuple[DAGOpNode, Matrices]]:
        """Operations with the columns that they must make. Without a budget, the router fits unitaries."""
        left_alone = self._rules.names | self._rules.synthesised
        # A fit's error is a mean over all inputs, and some given input may fare worse.
        takes_unitaries = has_budget and not self._from_zero and not dag.named_nodes("reset", "initialize")
        zeros = set(dag.qubits if self._from_zero else ())
        for node in dag.topological_op_nodes():
            op, size = None if node.name in left_alone else node.op, len(node.qargs)
            # The inverse of a state preparation is of the same class, under another name.
            starts_in_zero = node.name == "initialize" or (
                node.name == "state_preparation" and zeros.issuperset(node.qargs)
            )
            # Of a label or a number, Qiskit makes one-qubit gates.
            if starts_in_zero and isinstance(op, Initialize | StatePreparation) and len(op.params) == 2**size:
                yield node, np.array(op.params, complex)[:, None]
            elif takes_unitaries and isinstance(op, UnitaryGate) and size > 2:
                yield node, op.to_matrix()
            if node.name == "reset":
                zeros.update(node.qargs)
            elif node.name not in ("barrier", "delay"):
                zeros.difference_update(node.qargs)


def _cheaper(
    exact: GateTable | None, ends: Matrices, fitter: Fitter, ledger: Ledger, sharers: float
) -> GateTable | None:
    """A rough fit that is worth its share of the budget, or else the ``exact`` one, which a unitary lacks."""
    size, is_state = len(ends).bit_length() - 1, ends.shape[1] == 1
    exact_gates = gates_for(size, size) if exact is None else exact.is_pair.sum()
    if not exact_gates or (not is_state and exact_gates > fitter.tuning.most_gates):
        return exact
    share = infidelity_at(angle_of(ledger.left) / sharers)
    best, best_gain, best_loss = exact, 0.0, 0.0
    for allowance in sorted({min(share, ledger.allowance(gates)) for gates in ROUGH.gates_to_save} - {0.0}):
        table = rough_state(ends[:, 0], fitter, allowance) if is_state else rough_fit(ends, fitter, allowance)
        if table is not None and (loss := infidelity_of(table, ends)) <= allowance:
            gain = exact_gates - table.is_pair.sum() - (loss / ledger.gate_loss if ledger.gate_loss else 0.0)
            if gain > best_gain:
                best, best_gain, best_loss = table, gain, loss
    if best is not exact:
        ledger.spend(best_loss, f"fitting a {'state' if is_state else 'unitary'} on {size} qubits")
    return best


def _as_dag(table: GateTable, node: DAGOpNode) -> DAGCircuit:
    dag = DAGCircuit()
    dag.add_qubits(node.qargs)
    for qubit in node.qargs if node.name == "initialize" else ():
        dag.apply_operation_back(Reset(), [qubit])
    return followed_by(dag, table)
