from itertools import product

import pytest
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, RegularPolygon
from qiskit import QuantumCircuit

from qiskit_remote_routing import hex_array_size, hex_coupling_map, hex_distance, plot_hex_placement


def cells(rows, columns):
    return [(x, y) for x in range(rows) for y in range(columns) if (x + y) % 2 == 0]


@pytest.mark.parametrize("size", [(1, 1), (1, 6), (5, 2), (2, 3), (4, 5), (5, 8), (7, 7)])
def test_distance_is_the_shortest_path_between_cells_numbered_by_row(size):
    coupling, cell = hex_coupling_map(*size), cells(*size)
    assert coupling.size() == len(cell)
    assert coupling.is_symmetric
    for a, b in product(range(len(cell)), repeat=2):
        assert coupling.distance(a, b) == hex_distance(cell[a], cell[b])


def test_an_inner_cell_has_the_six_neighbours_of_the_paper():
    cell = cells(5, 9)
    neighbours = {cell[q] for q in hex_coupling_map(5, 9).neighbors(cell.index((2, 4)))}
    assert neighbours == {(1, 3), (1, 5), (2, 2), (2, 6), (3, 3), (3, 5)}


def test_four_cells_lie_between_those_of_the_papers_example():
    assert hex_distance((4, 2), (1, 9)) == 5


def test_array_size_is_the_first_near_square_that_fits():
    sizes = [(rows, rows + extra) for rows in range(1, 22) for extra in (0, 1)]
    for count in range(1, 201):
        assert hex_array_size(count) == next(size for size in sizes if len(cells(*size)) >= count)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (hex_coupling_map, (0, 3), "rows 0"),
        (hex_coupling_map, (3, 2.5), "columns 2.5"),
        (hex_array_size, (True,), "num_qubits True"),
        (hex_distance, ((0, 1), (0, 0)), r"\(0, 1\) is not a cell"),
        (hex_distance, (0, 2), "0 is not a cell"),
    ],
)
def test_bad_arguments_are_named(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)


def test_picture_shows_cells_interactions_and_cost():
    circuit = QuantumCircuit(3)
    circuit.cx(0, 1)
    circuit.cx([0, 2], [2, 0])
    figure = Figure()
    ax = figure.subplots()
    assert plot_hex_placement(circuit, [0, 1, 5], 3, 4, ax=ax) is figure
    assert ax.get_title() == "NNC 8"
    assert sum(isinstance(patch, RegularPolygon) for patch in ax.patches) == 6
    assert [patch.get_linestyle() for patch in ax.patches if isinstance(patch, FancyArrowPatch)] == [
        "solid",
        "--",
    ]
    assert [text.get_text() for text in ax.texts] == ["0", "1", "2"]


@pytest.mark.parametrize(
    ("positions", "cause"),
    [
        ({"a": 0}, "'b' has no position"),
        ({"a": 0, "b": 6}, "on qubit 6"),
        ({"a": 1, "b": 1}, "share qubit 1"),
    ],
)
def test_picture_refuses_a_bad_placement(positions, cause):
    with pytest.raises(ValueError, match=cause):
        plot_hex_placement([("a", "b")], positions, 3, 4)
