"""Respelling runs of one-qubit gates with the shortest words of the basis."""

from __future__ import annotations

import heapq
from collections import defaultdict
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from ..gates.standard import STANDARD, plain_name
from ..gates.steps import Step

Word = tuple[str, ...]

_MOST_T = 3
_LONGEST_MATCH = 24
_EIGHTHS = np.exp(0.25j * np.pi * np.arange(8))


def respell_runs(steps: list[Step], names: frozenset[str]) -> tuple[list[Step], int]:
    """Equivalent steps with shorter runs of ``names``, and the eighths of global phase that they lack."""
    runs: defaultdict[int, list[str]] = defaultdict(list)
    result: list[Step] = []
    phase = 0

    def flush(qubit: int) -> None:
        nonlocal phase
        word, lacking = _respell(tuple(runs.pop(qubit)), names)
        result.extend([Step(STANDARD[name], (qubit,)) for name in word])
        phase += lacking

    for step in steps:
        name = plain_name(step.op)
        if name in names:
            runs[step.qubits[0]].append(name)
            continue
        for qubit in step.qubits:
            if qubit in runs:
                flush(qubit)
        result.append(step)
    for qubit in list(runs):
        flush(qubit)
    return result, phase


@lru_cache(maxsize=1024)
def _respell(run: Word, names: frozenset[str]) -> tuple[Word, int]:
    if len(run) == 1:
        return run, 0
    words, follow = _dictionary(names)
    waiting, phase = list(run), 0
    reversed_result: list[str] = []
    while waiting:
        reversed_result.append(waiting.pop())
        entry = turned = 0
        for taken, name in enumerate(reversed_result[: -_LONGEST_MATCH - 1 : -1], start=1):
            if (entry, name) not in follow:
                break
            entry, eighths = follow[entry, name]
            turned += eighths
            if len(words[entry]) < taken:
                del reversed_result[-taken:]
                waiting += words[entry]
                phase += turned
                break
    return tuple(reversed(reversed_result)), phase


@cache
def _dictionary(names: frozenset[str]) -> tuple[list[Word], dict[tuple[int, str], tuple[int, int]]]:
    """The best word for each operator with few T gates, and the entry and phase that one more gate leads to.

    The best word has fewest T gates, and then fewest of all.
    """
    letters = {name: STANDARD[name].to_matrix() for name in sorted(names)}
    words: list[Word] = []
    known: dict[bytes, tuple[int, int]] = {}
    leads_to: dict[tuple[int, str], bytes] = {}
    heap: list[tuple[int, int, Word, NDArray[np.complex128]]] = [(0, 0, (), np.eye(2, dtype=complex))]
    while heap:
        t_count, size, word, matrix = heapq.heappop(heap)
        if t_count > _MOST_T or _key(matrix) in known:
            continue
        known |= {_key(factor * matrix): (len(words), k) for k, factor in enumerate(_EIGHTHS)}
        for name, letter in letters.items():
            product = letter @ matrix
            leads_to[len(words), name] = _key(product)
            heapq.heappush(heap, (t_count + (name in ("t", "tdg")), size + 1, (*word, name), product))
        words.append(word)
    return words, {move: known[key] for move, key in leads_to.items() if key in known}


def _key(matrix: NDArray[np.complex128]) -> bytes:
    return np.rint(matrix.view(np.float64) * (1 << 20)).astype(np.int32).tobytes()
