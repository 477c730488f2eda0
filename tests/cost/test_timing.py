"""When the rows of a table run."""

import numpy as np
import pytest

from qiskit_remote_routing.cost.timing import start_times


def test_a_row_starts_when_its_last_wire_is_free():
    rows, wires = np.array([0, 1, 2, 2]), np.array([0, 1, 0, 1])
    assert start_times(rows, wires, np.array([1.0, 3.0, 2.0])).tolist() == [0, 0, 3]


@pytest.mark.parametrize(
    ("rows", "wires"), [([0, 1], [0, -5]), ([0, 1], [0]), ([0, 2], [0, 1]), ([-1, 0], [0, 1])]
)
def test_operands_without_a_wire_or_a_span_are_refused(rows, wires):
    with pytest.raises(IndexError, match="Each operand"):
        start_times(np.array(rows), np.array(wires), np.ones(2))
