"""The characters of a circuit's two-qubit blocks, by which it is cut into parts.

A block is a *core* of its character if its neighbours agree, and any other may go to either side of a cut.
"""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ..canopus.model.dependencies import Workload
from ..gates.matrices import TOLERANCE, Z_AXIS
from ..gates.runs import by_wire, opens, previous, wire_order
from ..gates.standard import CX, CZ
from ..gates.table import Floats, Indices, Mask, Matrices
from .tuning import PartTuning


class Character(IntEnum):
    ANY = 0
    CLIFFORD = 1
    """Blocks of one CX with few rotations between them, as in Clifford circuits and Pauli ladders."""
    GENERAL = 2
    """Other blocks, each of which commutes with few."""
    DENSE = 3
    """Controlled rotations in large commuting layers, as in a Fourier transform."""


def characters_of(workload: Workload, tuning: PartTuning) -> Indices:
    """That of each item that is a core."""
    size, items = workload.size, workload.items
    is_diagonal = (items.axes[:size] == Z_AXIS).all(axis=1)
    is_dense = is_diagonal & (workload.group_sizes >= tuning.dense_groups)
    characters = np.where(is_dense, Character.DENSE, Character.GENERAL)
    is_one_cx = items.total(items.table.is_pair) == 1
    is_one_cx &= (items.outline.kind == CZ) | (items.outline.kind == CX)
    characters[is_one_cx[:size]] = Character.CLIFFORD
    characters[~items.pairs[:size]] = Character.ANY
    item, wire = workload.item_wires
    order = wire_order(wire)
    item, runs = item[order], np.cumsum(opens(wire[order]) | opens(characters[item[order]]))
    characters[item[np.bincount(runs)[runs] == 1]] = Character.ANY
    if np.count_nonzero(is_cx := characters == Character.CLIFFORD) >= tuning.fewest_without_dense:
        # Between many rotations, as in an adder or an ansatz, blocks of one CX are best routed by SWAPs too.
        is_turned = _follows_rotation(workload)
        around = _mean_around(is_turned[item], runs, tuning.neighbours)
        share = np.bincount(item, around, size) / np.bincount(item)
        least, most = tuning.turned_shares
        characters[is_cx & (is_turned | (share > least))] = Character.ANY
        characters[is_cx & is_turned & (share > most)] = Character.GENERAL
    return characters


def has_rotation(workload: Workload) -> Mask:
    """Which items are blocks that are no Clifford gates, or follow a one-qubit gate that is none."""
    items = workload.items
    is_rotation = items.unbound.copy()
    is_rotation[items.pairs] |= ~_seem_clifford(items.pair_matrices)
    return is_rotation[: workload.size] | _follows_rotation(workload)


def _seem_clifford(matrices: Matrices) -> Mask:
    """For a Clifford gate, its size times an entry times another's conjugate is a Gaussian integer."""
    size = matrices.shape[-1]
    entries = matrices.reshape(-1, size**2)
    largest = entries[np.arange(len(entries)), np.abs(entries).argmax(axis=1)]
    products = size * entries * largest.conj()[:, None]
    return np.abs(products - products.round()).max(axis=1) <= TOLERANCE


def _follows_rotation(workload: Workload) -> Mask:
    """Which items have a one-qubit gate that is no Clifford one just before them, on some wire."""
    blocks = workload.blocks
    singles, is_rotation = blocks.outline.openable & blocks.outline.is_single, blocks.unbound.copy()
    is_rotation[singles] |= ~_seem_clifford(blocks.matrices(singles, 1))
    block, wire = by_wire(*blocks.outline.operands())
    is_item = workload.is_item[block]
    # Each item ends a gap on its wire, in which the one-qubit gates lie.
    gaps = np.cumsum(opens(wire) | previous(is_item))
    is_turned = np.bincount(gaps, (is_rotation & singles)[block])[gaps] > 0
    return (np.bincount(block, is_turned, len(blocks)) > 0)[workload.is_item]


def _mean_around(values: Mask, runs: np.ndarray, reach: int) -> Floats:
    """The mean of the ``values`` within ``reach`` places of each, in its own run."""
    places, sums = np.arange(len(values)), np.concatenate([[0], values.cumsum()])
    low = np.maximum(places - reach, runs.searchsorted(runs))
    high = np.minimum(places + reach + 1, runs.searchsorted(runs, "right"))
    return (sums[high] - sums[low]) / (high - low)
