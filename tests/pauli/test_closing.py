"""Peeling undoes any Clifford on any connected graph."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_remote_routing.jit.records import joined
from qiskit_remote_routing.pauli import closing
from qiskit_remote_routing.pauli.paulis import paulis_of, rotations
from qiskit_remote_routing.pauli.reading.tableau import push_cliffords


def images(gates, size):
    return paulis_of(push_cliffords(gates, size).closing.reshape(3 * size, -1), size)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(2, 40), st.integers(0, 300), st.integers(1, 3), st.integers(0, 99))
def test_every_qubit_ends_on_one_wire_by_moves_on_the_edges(size, length, degree, seed):
    rng = np.random.default_rng(seed)
    edges = sorted({(int(low), k) for k in range(1, size) for low in rng.integers(k, size=degree)})
    a, (p, q) = rng.integers(size, size=length), rng.integers(1, 4, (2, length))
    gates = rotations(a, p, (a + rng.integers(1, size, length)) % size, q)
    moves = closing.peel(images(gates, size), edges, 10**6)
    assert {(min(pair), max(pair)) for pair in moves[["a", "b"]].tolist()} <= set(edges)
    left = images(joined([moves[::-1], gates]), size)
    assert (np.count_nonzero(left, axis=1) == 1).all()
    assert len(moves) <= 2 * size**2 * bool(length)


def test_the_couplers_beyond_a_tree_save_moves():
    size, rng = 36, np.random.default_rng(1)
    grid = [(k - step, k) for k in range(size) for step in (1, 6) if k >= step and (step == 6 or k % 6)]
    comb = [(a, b) for a, b in grid if b - a == 6 or b < 6]
    a, b = np.array(grid)[rng.integers(len(grid), size=60)].T
    strings = images(rotations(a, rng.integers(1, 4, 60), b, rng.integers(1, 4, 60)), size)
    assert len(closing.peel(strings, grid, 10**6)) < 0.8 * len(closing.peel(strings, comb, 10**6))


@pytest.mark.parametrize("edges", [1, 2])
def test_no_clearing_outgrows_the_room_that_the_kernel_has(edges):
    codes, moves = np.arange(16**3), closing._clearings().moves[edges - 1]
    if edges == 1:
        # The two rows anticommute, and all the rest of them is on the last edge.
        codes = codes[(closing.SHAPE[codes >> 8] == 4) != (closing.SHAPE[codes >> 4 & 15] == 4)]
    for _ in range(closing._MOST_MOVES):
        move, moved = moves[codes], closing.moved_codes().astype(int)
        first = moved[move % 9, codes >> 4] << 4 | codes & 15
        second = codes & 0xF00 | moved[move % 9, codes & 255]
        codes = np.where(codes < 256, codes, np.where(move < 9, first, second))
    assert (codes < 256).all()


@pytest.mark.parametrize("size", [2, 5, 30])
def test_a_clifford_is_undone_on_all_pairs(size):
    rng = np.random.default_rng(size)
    a, b = np.array([rng.permutation(size)[:2] for _ in range(3 * size**2)]).T
    gates = rotations(a, rng.integers(1, 4, len(a)), b, rng.integers(1, 4, len(a)))
    moves = closing.peel_on_all_pairs(images(gates, size), 10**6)
    assert (np.count_nonzero(images(joined([moves[::-1], gates]), size), axis=1) == 1).all()
    assert len(moves) <= 0.4 * size**2 + 2
    assert len(moves) == 0 or closing.peel_on_all_pairs(images(gates, size), len(moves) - 1) is None
