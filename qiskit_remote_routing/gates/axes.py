"""For each qubit of one gate, the Pauli that it commutes with there: "x", "y", "z", or "" for none."""

from functools import cache

from .matrices import commuting_axes
from .standard import STANDARD
from .table import Matrices

_NAMES = ("x", "y", "z", "")
_GENERIC_ANGLES = (0.7, 1.1, 1.9, 2.3)


def axis_names(matrix: Matrices) -> tuple[str, ...]:
    """The axes of a matrix on one or two qubits."""
    return tuple(_NAMES[axis] for axis in commuting_axes(matrix[None])[0].tolist())


@cache
def standard_axes(name: str) -> tuple[str, ...]:
    """The axes of a standard gate at all its angles."""
    gate = STANDARD[name]
    if gate.num_qubits not in (1, 2):
        return ("",) * gate.num_qubits
    return axis_names(gate.base_class(*_GENERIC_ANGLES[: len(gate.params)]).to_matrix())
