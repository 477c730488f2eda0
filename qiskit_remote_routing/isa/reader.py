"""Reading a DAG into blocks for a device: what can be multiplied out is, and the rest is opened or kept."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qiskit.circuit import Clbit, Operation, QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.parameterexpression import ParameterValueType
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.transpiler import TranspilerError

from ..core.program import JUMPS
from .blocks import Collector
from .frames import IDENTITY, from_matrix
from .hardware import Coupler, Hardware
from .natives import UNBOUNDED, Kind, matrix_of
from .recipes import are_clifford
from .weyl import Matrices, nearest_unitary

# The Pauli axes of each rotation on its two qubits; a controlled one also turns its target.
_PAULI_ROTATIONS = {"rzz": "zz", "rxx": "xx", "ryy": "yy", "rzx": "zx"}
_CONTROLLED_ROTATIONS = {"crz": "zz", "crx": "zx", "cry": "zy", "cp": "zz"}


class Reader:
    """Fills ``collector``. The bodies of control flow go through ``compile_body``, with their qubits."""

    def __init__(
        self, hardware: Hardware, compile_body: Callable[[DAGCircuit, Sequence[int]], DAGCircuit]
    ) -> None:
        self.collector = Collector(cancel=True)
        self.phase: ParameterValueType = 0.0
        """The global phase of the definitions that were opened."""
        self._hardware = hardware
        self._compile_body = compile_body

    def read(self, dag: DAGCircuit, qubits: Sequence[int], clbits: Sequence[Clbit]) -> None:
        number = dict(zip(dag.qubits, qubits, strict=True))
        clbit = dict(zip(dag.clbits, clbits, strict=True))
        for node in dag.topological_op_nodes():
            place = tuple([number[qubit] for qubit in node.qargs])
            if not (len(place) == 1 and self._take_one(node, *place)) and not (
                len(place) == 2 and self._take_two(node, *place)
            ):
                self._take_other(node, place, [clbit[bit] for bit in node.cargs])

    def _take_one(self, node: DAGOpNode, qubit: int) -> bool:
        hardware = self._hardware
        native = node.name in hardware.names
        if native and not node.is_standard_gate():
            return False  # the device's own gate, which may be calibrated to do more than its matrix
        matrix = _matrix(node)
        if matrix is None or (
            native and hardware.spellings and not are_clifford([(from_matrix(matrix)[0], IDENTITY)])
        ):
            return False
        self.collector.add_one(qubit, matrix)
        return True

    def _take_two(self, node: DAGOpNode, a: int, b: int) -> bool:
        coupler, op = self._hardware.coupler(a, b), node.op
        offer = None if coupler is None else coupler.offers.get(node.name)
        if coupler is None or (offer is None and self._hardware.runs(op, (a, b))):
            return False
        known = offer is not None and offer.native.kind is Kind.FIXED and op is offer.native.gate
        matrix = offer.native.matrix if offer is not None and known else _matrix(node)
        if matrix is not None:
            self.collector.add_two(a, b, op, matrix, coupler.cost(op, matrix))
        return matrix is not None

    def _take_other(self, node: DAGOpNode, qubits: tuple[int, ...], clbits: list[Clbit]) -> None:
        op = node.op
        if node.is_control_flow():
            bodies = (self._compile_body(circuit_to_dag(block), qubits) for block in op.blocks)
            op = op.replace_blocks([dag_to_circuit(body, copy_operations=False) for body in bodies])
        elif len(qubits) > 1 and not (
            node.is_directive() or op.name in JUMPS or self._hardware.runs(op, qubits)
        ):
            definition = self._definition(op, qubits)
            self.phase += definition.global_phase
            self.read(circuit_to_dag(definition), qubits, clbits)
            return
        self.collector.add_fence(op, qubits, clbits)

    def _definition(self, op: Operation, qubits: tuple[int, ...]) -> QuantumCircuit:
        coupler = self._hardware.coupler(*qubits) if len(qubits) == 2 else None
        if len(qubits) == 2 and coupler is None:
            raise TranspilerError(
                f"Cannot translate '{op.name}' on qubits {list(qubits)}: the target has no entangling gate "
                "there that has a matrix or is a known rotation. Route the circuit first, or add such a gate."
            )
        if coupler is not None and (rotation := _as_native_rotation(op, coupler)) is not None:
            return rotation
        definition = getattr(op, "definition", None)
        if definition is None:
            definition = next(iter(SessionEquivalenceLibrary.get_entry(op)), None)
        if definition is None:
            raise TranspilerError(
                f"Cannot translate '{op.name}' on qubits {list(qubits)}: the target does not run it there, "
                "and it has neither a matrix nor a definition. Give it one, or add it to the target."
            )
        return definition


def _matrix(node: DAGOpNode) -> Matrices | None:
    if node.is_parameterized() or node.is_control_flow() or node.is_directive():
        return None
    matrix = node.matrix
    if matrix is None:
        return matrix_of(node.op)
    return matrix if node.is_standard_gate() else nearest_unitary(matrix)


def _as_native_rotation(op: Operation, coupler: Coupler) -> QuantumCircuit | None:
    """A rotation by an unbound angle as one native rotation, if the coupler has one for any angle."""
    axes = _PAULI_ROTATIONS.get(op.name) or _CONTROLLED_ROTATIONS.get(op.name)
    families = [
        offer
        for name, offer in coupler.offers.items()
        if name in _PAULI_ROTATIONS
        and offer.native.kind is Kind.ROTATION
        and offer.native.bounds == UNBOUNDED
    ]
    if axes is None or not families:
        return None
    native, _, (flipped, *_) = min(families, key=lambda offer: offer.cost)
    (angle,) = op.params
    circuit = QuantumCircuit(2)
    wires = [1, 0] if flipped else [0, 1]
    own, theirs = _onto_z(axes, [0, 1]), _onto_z(_PAULI_ROTATIONS[native.name], wires)
    circuit.compose(own, inplace=True)
    if op.name in _CONTROLLED_ROTATIONS:
        circuit.rz(angle / 2, 1)
        if op.name == "cp":
            circuit.p(angle / 2, 0)
        angle = -angle / 2
    circuit.compose(theirs.inverse(), inplace=True)
    circuit.append(native.gate.base_class(angle), wires)
    return circuit.compose(theirs).compose(own.inverse())


def _onto_z(axes: str, wires: Sequence[int]) -> QuantumCircuit:
    circuit = QuantumCircuit(2)
    for axis, wire in zip(axes, wires, strict=True):
        if axis != "z":
            (circuit.h if axis == "x" else circuit.sx)(wire)
    return circuit
