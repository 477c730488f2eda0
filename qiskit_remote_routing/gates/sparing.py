"""Running one of Qiskit's passes, which know nothing of our rules, on all but the gates that must stay."""

from __future__ import annotations

from collections.abc import Callable

from qiskit.circuit import Gate, Instruction, Operation
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from .rules import Rules

_STAND_IN = "qiskit_remote_routing_spared"


class Sparing(TransformationPass):
    """Runs ``inner`` with opaque instructions in the place of labelled gates and those of annotated boxes."""

    def __init__(self, inner: TransformationPass, rules: Rules) -> None:
        super().__init__()
        self._inner, self._rules = inner, rules

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        spared: list[Operation] = []
        self._rules = self._rules.refreshed()

        def hide(op: Operation, boxed: bool) -> Operation:
            if not isinstance(op, Gate) or (not boxed and self._rules.may_open(op)):
                return op
            spared.append(op)
            return Instruction(_STAND_IN, op.num_qubits, 0, [], label=str(len(spared) - 1))

        self._change(dag, hide)
        dag = self._inner.run(dag)
        if spared:
            self._change(dag, lambda op, _: spared[int(op.label)] if op.name == _STAND_IN else op)
        return dag

    def _change(
        self, dag: DAGCircuit, change: Callable[[Operation, bool], Operation], boxed: bool = False
    ) -> None:
        """Apply ``change`` in place to what is labelled or ``boxed``, inside control flow too."""
        for node in dag.control_flow_op_nodes():
            bodies = [circuit_to_dag(block) for block in node.op.blocks]
            for body in bodies:
                self._change(body, change, boxed or self._rules.keeps_body(node.op))
            dag.substitute_node(node, node.op.replace_blocks([dag_to_circuit(body) for body in bodies]))
        for node in [node for node in dag.op_nodes() if boxed or node.label is not None]:
            if (changed := change(op := node.op, boxed)) is not op:
                dag.substitute_node(node, changed)
