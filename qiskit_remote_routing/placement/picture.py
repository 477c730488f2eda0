"""Drawing a placement on a hexagonal array."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from math import sqrt
from typing import TYPE_CHECKING, Any

from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag

from ..device.hexagonal import Cell, hex_cells, hex_distance
from ..extras import import_extra
from ..gates import nesting
from .assignment import CNOTS_PER_CELL
from .interaction_graph import Interactions, read_graph

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NEAR, _FAR, _TAKEN, _VACANT = "#1f5fa8", "#d1491f", "#dce9f7", "#f6f6f6"
_INCHES_PER_CELL = 0.9


def plot_hex_placement(
    interactions: QuantumCircuit | Interactions,
    positions: Mapping[Any, int] | Sequence[int],
    rows: int,
    columns: int,
    *,
    ax: Axes | None = None,
) -> Figure:
    """Draw a placement on ``hex_coupling_map(rows, columns)``, with its cost in the title.

    Interactions between neighbours are solid lines and the others dashed arcs, thicker for more weight.
    Needs the ``plot`` extra.

    Args:
        interactions: a circuit before layout, or a graph as for ``place_graph``.
        positions: the physical qubit of each node or qubit index, such as ``place_graph(...).positions``
            or ``transpile(...).layout.initial_index_layout(filter_ancillas=True)``.
        ax: the axes to draw on. By default, those of a new figure.

    Raises:
        ValueError: if a node has no position, shares one, or is off the array.
    """
    import_extra("matplotlib", "plot")
    from matplotlib import patches, pyplot

    if isinstance(interactions, QuantumCircuit):
        _, table = nesting.read_narrow(circuit_to_dag(interactions), None)
        interactions = nesting.interactions(table).tolist()
    nodes, weights = read_graph(interactions)
    cells = hex_cells(rows, columns)
    cell_of = _cells_of(nodes, positions, cells)
    if ax is None:
        size = (_INCHES_PER_CELL * (columns + 1) / 2 + 1, _INCHES_PER_CELL * rows * sqrt(3) / 2 + 1)
        ax = pyplot.subplots(figsize=size, layout="constrained")[1]

    taken = set(cell_of.values())
    for cell in cells:
        fill = _TAKEN if cell in taken else _VACANT
        ax.add_patch(patches.RegularPolygon(_centre(cell), 6, radius=1 / sqrt(3), fc=fill, ec="#b5b5b5"))
    cost, heaviest = 0.0, max(weights.values(), default=1)
    for pair, weight in weights.items():
        ends = [cell_of[nodes[node]] for node in pair]
        between = hex_distance(*ends) - 1
        cost += CNOTS_PER_CELL * weight * between
        style: dict[str, Any] = {"color": _FAR, "ls": "--", "connectionstyle": "arc3,rad=0.2"}
        style = style if between else {"color": _NEAR}
        width = 0.6 + 1.6 * weight / heaviest
        ax.add_patch(patches.FancyArrowPatch(*map(_centre, ends), arrowstyle="-", lw=width, **style))
    for node, cell in cell_of.items():
        disc = {"boxstyle": "circle,pad=0.25", "fc": "white", "ec": _NEAR}
        ax.text(*_centre(cell), str(node), ha="center", va="center", fontsize=9, bbox=disc)
    ax.set(aspect="equal", title=f"NNC {cost:.10g}")
    ax.autoscale_view()
    ax.set_axis_off()
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure


def _cells_of(
    nodes: list[Hashable], positions: Mapping[Any, int] | Sequence[int], cells: list[Cell]
) -> dict[Hashable, Cell]:
    qubit_of = dict(positions.items() if isinstance(positions, Mapping) else enumerate(positions))
    for node in nodes:
        if node not in qubit_of:
            raise ValueError(f"Node {node!r} has no position. Give one for every node that interacts.")
    node_on: dict[int, Hashable] = {}
    for node, qubit in qubit_of.items():
        if qubit not in range(len(cells)):
            raise ValueError(
                f"Node {node!r} is on qubit {qubit!r}, but the array has {len(cells)}. Check its size."
            )
        if node_on.setdefault(qubit, node) != node:
            raise ValueError(f"Nodes {node_on[qubit]!r} and {node!r} share qubit {qubit}. Move one.")
    return {node: cells[qubit] for node, qubit in qubit_of.items()}


def _centre(cell: Cell) -> tuple[float, float]:
    return cell[1] / 2, -cell[0] * sqrt(3) / 2
