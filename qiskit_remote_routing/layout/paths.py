"""Long paths and rings of good couplers, by annealing.

A path is the first ``length`` entries of a row of ``paths``: the current one, a trial, and the best so far.
A trial changes the current path in one of three ways. It grows a detour from some qubit, and that either
replaces the part up to where it meets the path again, or becomes the new end. Or an end joins a neighbour
further along, and the part between them turns round (Pósa's rotation). A ring is a path that also pays for
the distance between its ends.

Invariant: ``rank[qubit]`` is the qubit's place on the current path, or -1. Qubits that may not be used have
-2.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ..cost.chip import Chip
from ..gates.table import Indices
from ..jit.bounds import all_below
from ..jit.intrinsics import signed
from ..jit.kernels import inlined, kernel
from .tuning import TUNING

_FREE, _BARRED = -1, -2
_TAKEN = -4  # While a trial holds a qubit, its rank r is kept as this minus r.
_CURRENT, _TRIAL, _BEST = range(3)


def long_path(chip: Chip, among: Indices, size: int, seed: int, steps: int, closed: bool = False) -> Indices:
    """The first path of ``size`` qubits that is found ``among`` some, or else the longest.

    A ``closed`` one is sought with its ends on a coupler.
    """
    return _annealed(chip, among, np.ones(size), np.zeros((1, len(chip.link))), seed, steps, True, closed)


def path_layout(
    chip: Chip, among: Indices, size: int, costs: np.ndarray, rng: np.random.Generator
) -> Indices:
    """Qubits along a good path, with those beside it filled in where it falls short.

    ``costs`` says what each physical qubit costs, where a typical coupler costs 1.
    """
    seed, is_even = int(rng.integers(2**31)), chip.is_even and costs.max() - costs.min() < 1e-6
    path = _annealed(chip, among, np.ones(size), costs[None], seed, TUNING.quick_steps * size, is_even)
    if len(path) == size:
        return path
    rest = np.setdiff1d(among, path)
    distances = chip.distance[np.ix_(rest, path)]
    closest = np.argsort(distances.min(axis=1), kind="stable")[: size - len(path)]
    beside = np.concatenate([np.arange(len(path)), distances[closest].argmin(axis=1)])
    return np.concatenate([path, rest[closest]])[np.argsort(beside, kind="stable")]


def cheapest_path(
    chip: Chip, weights: np.ndarray, costs: NDArray[np.float64], seed: int, steps: int, closed: bool = False
) -> Indices:
    """The cheapest path found with a qubit for each row of ``costs``, or else the longest.

    The k-th qubit costs ``costs[k, qubit]``, and the coupler before it its scale times ``weights[k]``.
    """
    among = chip.degrees.nonzero()[0]
    return _annealed(chip, among, weights, costs, seed, steps, False, closed)


def _annealed(
    chip: Chip,
    among: Indices,
    weights: np.ndarray,
    costs: np.ndarray,
    seed: int,
    steps: int,
    hasty: bool,
    closed: bool = False,
) -> Indices:
    """``costs`` has a row for each of ``weights``, or one for them all."""
    size, physicals = len(weights), costs.shape[1]
    rank, paths = np.full(physicals, _BARRED), np.empty((3, physicals), np.int64)
    rank[among] = _FREE
    typical = weights.sum() / size * chip.middle_scale + _middle(costs.sum(axis=0) / len(costs))
    lowest = np.empty((size, physicals))
    lowest[:] = (np.minimum(costs, 1e3 * typical) - _middle(costs)[:, None]) / typical
    length = _anneal(chip, among, weights / typical, lowest, rank, paths, seed, steps, bool(hasty), closed)
    return paths[_BEST, : min(length, size)].copy()


def _middle(values: np.ndarray) -> np.ndarray:
    """The upper median along the last axis. ``np.median`` takes several times as long."""
    return np.sort(values)[..., values.shape[-1] // 2]


@inlined
def _draw(state: np.uint64, choices: int) -> tuple[np.uint64, int]:
    state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return state, signed((state >> np.uint64(33)) * np.uint64(choices) >> np.uint64(31))


@kernel
def _anneal(
    chip: Chip,
    among: np.ndarray,
    weights: np.ndarray,
    costs: np.ndarray,
    rank: np.ndarray,
    paths: np.ndarray,
    seed: int,
    steps: int,
    hasty: bool,
    closed: bool,
) -> int:
    """Leaves the best path in its row, and returns its length. If ``hasty``, any whole path will do."""
    if len(rank) != len(chip.link) or not len(costs):
        raise IndexError("A path needs costs for at least one place on each of the chip's qubits.")
    if not len(among) or not all_below(among, len(chip.link)):
        raise IndexError("A path needs qubits of the chip to choose among.")
    path, trial, best, size = paths[_CURRENT], paths[_TRIAL], paths[_BEST], len(costs)
    state, first = _draw(np.uint64(2 * seed + 1) * np.uint64(0x9E3779B97F4A7C15), len(among))
    path[0] = best[0] = among[first]
    rank[path[0]], length, longest, energy, least = 0, 1, 1, math.inf, math.inf
    for step in range(steps):
        state, count = _vary(chip, state, path, length, rank, trial, size)
        state, turned = _draw(state, 2)
        # A path that has grown too long loses its start, so that it creeps over the chip.
        skipped, count = max(count - size, 0), min(count, size)
        found, before = TUNING.missing * (size - count), -1
        for k in range(count):
            here = trial[skipped + (count - 1 - k if turned else k)]
            found += costs[k, here] + (weights[k] * chip.couplers[chip.link[before, here]].scale if k else 0)
            before = here
        gap = 0
        if closed:
            ends = trial[skipped], trial[skipped + count - 1]
            gap, link = chip.hops[ends] - 1, chip.link[ends]
            scale = chip.couplers[link].scale if link >= 0 else 1
            found += weights[0] * scale + TUNING.gap * max(gap - size + count, 0)
        state, luck = _draw(state, 1 << 20)
        heat = TUNING.first_heat + (TUNING.last_heat - TUNING.first_heat) * step / steps
        if found > energy - heat * math.log((luck + 1) / (1 << 20)):
            continue
        for k in range(length):
            rank[path[k]] = _FREE
        length, energy = count, found
        for k in range(count):
            path[k] = trial[skipped + (count - 1 - k if turned else k)]
            rank[path[k]] = k
        # A whole path, which for a ring is a closed one, counts as one longer.
        reach = length + (length == size and gap == 0)
        if reach > longest or (reach == longest and energy < least):
            longest, least = reach, energy
            for k in range(length):
                best[k] = path[k]
            if hasty and reach > size:
                break
    return longest


@inlined
def _vary(
    chip: Chip,
    state: np.uint64,
    path: np.ndarray,
    length: int,
    rank: np.ndarray,
    trial: np.ndarray,
    size: int,
) -> tuple[np.uint64, int]:
    """Write a trial path, and return its length. Either end of the current one may be taken as its last."""
    state, backward = _draw(state, 2)
    state, way = _draw(state, 4)
    state, root = _draw(state, length if way < 2 else min(length, 1 if way == 2 else TUNING.near_end))
    root = length - 1 - root
    for k in range(root + 1):
        trial[k] = path[length - 1 - k if backward else k]
    state, reach = _draw(state, size)
    count, joint = root + 1, -1
    while joint < 0 and (count < size + reach * (way & 1) or count == root + 1 or way == 0):
        here, choice, seen = trial[count - 1], -1, 0
        for number in range(chip.first_neighbour[here], chip.first_neighbour[here + 1]):
            other = signed(chip.neighbours[number])
            place = length - 1 - rank[other] if backward and rank[other] >= 0 else rank[other]
            # A detour may rejoin the path further on, and an end may join it further back.
            joins_back = count == length == root + 1 and 0 <= place < root - 1
            rejoins = place > root + (count == root + 1) or joins_back
            if place == _FREE or rejoins or (way != 0 and place > root):
                seen += 1
                state, pick = _draw(state, seen)
                choice = other if pick == 0 else choice
        if choice < 0:
            break
        place = length - 1 - rank[choice] if backward and rank[choice] >= 0 else rank[choice]
        if place >= 0 and (way == 0 or place < root):
            joint = place
        else:
            trial[count], count = choice, count + 1
            rank[choice] = _TAKEN - rank[choice]
    for k in range(root + 1, count):
        rank[trial[k]] = _TAKEN - rank[trial[k]]
    if joint > root:
        for k in range(joint, length):
            trial[count], count = path[length - 1 - k if backward else k], count + 1
    elif joint >= 0:
        for k in range(joint + 1, length):
            trial[k] = path[k - joint - 1 if backward else length + joint - k]
    return state, count
