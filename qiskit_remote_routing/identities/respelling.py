"""Respelling runs of one-qubit gates with the shortest words of the basis."""

from __future__ import annotations

import heapq
from collections import defaultdict
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from ..gates.standard import KINDS, STANDARD
from ..gates.table import GateTable, spliced
from .tuning import TUNING

Word = tuple[str, ...]

_EIGHTHS = np.exp(0.25j * np.pi * np.arange(8))


def respell_runs(table: GateTable, names: frozenset[str]) -> tuple[GateTable, int]:
    """An equivalent table with shorter runs of ``names``, and the eighths of global phase that it lacks."""
    name_of = {KINDS[name]: name for name in names}
    is_letter = np.isin(table.kind, list(name_of)) & (table.source < 0)
    kinds, in_run = table.kind.tolist(), is_letter.tolist()
    runs: defaultdict[int, list[str]] = defaultdict(list)
    letters: list[tuple[int, int, int]] = []  # The row that each follows, its kind and its qubit.
    phase = 0

    def flush(qubit: int, before: int) -> None:
        nonlocal phase
        word, lacking = _respell(tuple(runs.pop(qubit)), names)
        letters.extend([(before - 1, KINDS[name], qubit) for name in word])
        phase += lacking

    for row, qubit in zip(*(part.tolist() for part in table.operands()), strict=True):
        if in_run[row]:
            runs[qubit].append(name_of[kinds[row]])
        elif qubit in runs:
            flush(qubit, row)
    for qubit in list(runs):
        flush(qubit, len(table))
    after, new_kinds, qubits = np.array(letters, np.intp).reshape(-1, 3).T
    return spliced(table, is_letter, [(GateTable.of_gates(new_kinds, qubits), after)])[0], phase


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
        for taken, name in enumerate(reversed_result[: -TUNING.longest_match - 1 : -1], start=1):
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
        if t_count > TUNING.most_t or _key(matrix) in known:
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
