"""Long paths, and the cheapest of them."""

from itertools import pairwise

import numpy as np
import pytest
import rustworkx as rx
from hypothesis import given
from hypothesis import strategies as st
from qiskit.transpiler import CouplingMap

from qiskit_remote_routing.cost.prices import Prices
from qiskit_remote_routing.device.device import Device
from qiskit_remote_routing.layout.embedding import embed
from qiskit_remote_routing.layout.paths import cheapest_path, long_path


def chip_of(coupling):
    device = Device.read(coupling)
    return Prices(device).chip(device)


def assert_path(path, chip):
    assert len(set(path.tolist())) == len(path)
    assert all(chip.link[a, b] >= 0 for a, b in pairwise(path))


def test_a_long_path_is_found_on_heavy_hex():
    chip = chip_of(CouplingMap.from_heavy_hex(7))
    path = long_path(chip, np.arange(len(chip.link)), 85, 0, 20_000)
    assert len(path) == 85
    assert_path(path, chip)


@given(st.integers(0, 10**6), st.integers(1, 20))
def test_a_path_keeps_to_the_qubits_allowed(seed, size):
    chip, among = chip_of(CouplingMap.from_grid(5, 5)), np.random.default_rng(seed).permutation(25)[:18]
    path = long_path(chip, among, size, seed, 300)
    assert 0 < len(path) <= size and set(path) <= set(among)
    assert_path(path, chip)


@pytest.mark.parametrize("seed", range(3))
def test_the_cheapest_path_is_that_of_a_full_search(seed):
    coupling, size = CouplingMap.from_heavy_hex(3), 8
    chip, costs = chip_of(coupling), np.random.default_rng(seed).uniform(0, 2, (size, 19))
    every = rx.all_pairs_all_simple_paths(coupling.graph, size, size)
    paths = [list(path) for ends in every.values() for found in ends.values() for path in found]
    best = min(paths, key=lambda path: costs[range(size), path].sum())
    assert cheapest_path(chip, np.ones(size), costs, seed, 10_000).tolist() == best


@pytest.mark.parametrize(
    ("coupling", "size"),
    [(CouplingMap.from_grid(8, 8), 64), (CouplingMap.from_heavy_hex(7), 60)],
    ids=["grid", "hex"],
)
def test_a_ring_is_laid_on_couplers(coupling, size):
    chip, order = chip_of(coupling), np.random.default_rng(1).permutation(size)
    weights = np.zeros((size, size))
    weights[order, np.roll(order, 1)] = weights[np.roll(order, 1), order] = 1
    layout = embed(weights, np.zeros((size, len(chip.link))), chip, 400_000, None)
    assert_path(layout[order], chip)
    assert chip.link[layout[order[0]], layout[order[-1]]] >= 0


def test_an_odd_ring_is_not_laid_on_a_grid():
    weights = np.roll(np.eye(15), 1, axis=1)
    assert (
        embed(weights + weights.T, np.zeros((15, 25)), chip_of(CouplingMap.from_grid(5, 5)), 50_000, None)
        is None
    )


@pytest.mark.parametrize(
    ("fault", "call"),
    [
        ("choose among", lambda chip: long_path(chip, np.array([0, -1]), 2, 0, 10)),
        ("choose among", lambda chip: long_path(chip, np.arange(0), 2, 0, 10)),
        ("each of the chip's", lambda chip: cheapest_path(chip, np.ones(2), np.ones((2, 5)), 0, 10)),
        ("2 nodes", lambda chip: embed(1 - np.eye(2), np.zeros((2, 3)), chip, 10, None)),
        ("2 nodes", lambda chip: embed(1 - np.eye(2), np.zeros((1, 4)), chip, 10, None)),
        ("5 nodes", lambda chip: embed(np.zeros((5, 5)), np.zeros((5, 4)), chip, 10, None, flaws=2)),
    ],
)
def test_an_input_that_does_not_suit_the_chip_is_refused(fault, call):
    with pytest.raises(IndexError, match=fault):
        call(chip_of(CouplingMap.from_line(4)))
