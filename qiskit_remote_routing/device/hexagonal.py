"""The six-neighbour lattice. An array has the cells (x, y) with x < rows, y < columns and x + y even."""

from collections.abc import Sequence
from math import isqrt
from numbers import Integral

from qiskit.transpiler import CouplingMap

Cell = tuple[int, int]

_FORWARD_STEPS = ((0, 2), (1, -1), (1, 1))


def hex_coupling_map(rows: int, columns: int) -> CouplingMap:
    """A hexagonal array in which each inner qubit has six neighbours. This is not IBM's heavy-hex.

    The cells are the (x, y) with ``x < rows``, ``y < columns`` and ``x + y`` even, so a row holds about
    ``columns / 2`` qubits. They are numbered row by row, and every coupler runs both ways.

    Raises:
        ValueError: if a size is not a positive integer.
    """
    qubit_at = {cell: qubit for qubit, cell in enumerate(hex_cells(rows, columns))}
    coupling = CouplingMap(description=f"hexagonal {rows}x{columns}")
    for qubit in qubit_at.values():
        coupling.add_physical_qubit(qubit)
    for (x, y), qubit in qubit_at.items():
        for dx, dy in _FORWARD_STEPS:
            if (neighbour := qubit_at.get((x + dx, y + dy))) is not None:
                coupling.add_edge(qubit, neighbour)
                coupling.add_edge(neighbour, qubit)
    return coupling


def hex_cells(rows: int, columns: int) -> list[Cell]:
    """The cell of each qubit of ``hex_coupling_map(rows, columns)``."""
    _require_positive("rows", rows)
    _require_positive("columns", columns)
    return [(x, y) for x in range(rows) for y in range(x % 2, columns, 2)]


def hex_distance(first: Sequence[int], second: Sequence[int], /) -> int:
    """The couplers on a shortest path between two cells (x, y): 1 for neighbours.

    Raises:
        ValueError: if an argument is not two integers with an even sum.
    """
    (x1, y1), (x2, y2) = _as_cell(first), _as_cell(second)
    dx, dy = abs(x1 - x2), abs(y1 - y2)
    return dx + max(0, (dy - dx) // 2)


def hex_array_size(num_qubits: int) -> tuple[int, int]:
    """The smallest (rows, columns) that holds ``num_qubits``, with ``columns`` equal to ``rows`` or one more.

    Raises:
        ValueError: if ``num_qubits`` is not a positive integer.
    """
    _require_positive("num_qubits", num_qubits)
    least_area = 2 * int(num_qubits) - 1
    rows = isqrt(least_area)
    sizes = ((rows, rows), (rows, rows + 1), (rows + 1, rows + 1))
    return next(size for size in sizes if size[0] * size[1] >= least_area)


def _require_positive(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise ValueError(f"Invalid {name} {value!r}. Give a positive integer.")


def _as_cell(value: Sequence[int]) -> Cell:
    try:
        x, y = value
    except (TypeError, ValueError):
        pass
    else:
        if isinstance(x, Integral) and isinstance(y, Integral) and (x + y) % 2 == 0:
            return int(x), int(y)
    raise ValueError(f"{value!r} is not a cell of the lattice. Give two integers (x, y) with an even sum.")
