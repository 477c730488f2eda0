"""A simulator that follows each branch of a small dynamic circuit. It uses nothing from the package."""

import numpy as np
from qiskit.quantum_info import Operator

_X = np.array([[0, 1], [1, 0]])


def zeros(size):
    """A state is an array with an axis for each qubit, the first qubit first."""
    state = np.zeros((2,) * size, complex)
    state.flat[0] = 1
    return state


def applied(matrix, qubits, state):
    """``matrix`` is in Qiskit's order, in which the first of ``qubits`` is the least significant bit."""
    order = [*qubits[::-1], *(axis for axis in range(state.ndim) if axis not in qubits)]
    moved = matrix @ state.transpose(order).reshape(len(matrix), -1)
    return moved.reshape(state.shape).transpose(np.argsort(order))


def branches(circuit, state):
    """Each (classical bits, unnormalised state) that ``circuit`` leads to from ``state``."""
    return _follow(circuit, range(circuit.num_qubits), range(circuit.num_clbits), [(0, state)])


def _follow(circuit, qubit_numbers, clbit_numbers, found):
    number = dict(zip([*circuit.qubits, *circuit.clbits], [*qubit_numbers, *clbit_numbers], strict=True))
    found = [(bits, np.exp(1j * float(circuit.global_phase)) * state) for bits, state in found]
    for one in circuit.data:
        qubits, clbits = [number[bit] for bit in one.qubits], [number[bit] for bit in one.clbits]
        if one.name in ("measure", "reset"):
            found = [fork for branch in found for fork in _forks(*branch, qubits[0], clbits)]
        elif one.name == "if_else":
            bit, value = one.operation.condition
            taken = [branch for branch in found if branch[0] >> number[bit] & 1 == value]
            others = [branch for branch in found if branch[0] >> number[bit] & 1 != value]
            found = _follow(one.operation.blocks[0], qubits, clbits, taken) + others
        elif one.name not in ("barrier", "delay"):
            matrix = one.matrix if one.is_standard_gate() else Operator(one.operation).data
            found = [(bits, applied(matrix, qubits, state)) for bits, state in found]
    return found


def _forks(bits, state, qubit, clbits):
    for value in (0, 1):
        part = applied(np.diag([1 - value, value]), [qubit], state)
        if np.linalg.norm(part) < 1e-7:
            continue
        if clbits:
            yield bits & ~(1 << clbits[0]) | value << clbits[0], part
        else:
            yield bits, applied(_X, [qubit], part) if value else part


def densities(found, qubits):
    """For each value of the classical bits, the unnormalised density matrix of ``qubits``."""
    total = {}
    for bits, state in found:
        rest = [axis for axis in range(state.ndim) if axis not in qubits]
        rows = state.transpose([*qubits[::-1], *rest]).reshape(2 ** len(qubits), -1)
        total[bits] = total.get(bits, 0) + rows @ rows.conj().T
    return total


def assert_same_by_bits(found, wanted, tolerance):
    for bits in found.keys() | wanted.keys():
        difference = np.abs(found.get(bits, 0) - wanted.get(bits, 0)).max()
        assert difference < tolerance, f"off by {difference:.2g} where the classical bits are {bits:b}"


def ends_in_measurement(circuit):
    """Whether only measurements and barriers follow some measurement."""
    busy = set()
    for one in reversed(circuit.data):
        if one.name not in ("measure", "barrier") or not busy.isdisjoint(one.qubits + one.clbits):
            busy.update(one.qubits + one.clbits)
        elif one.name == "measure":
            return True
    return False
