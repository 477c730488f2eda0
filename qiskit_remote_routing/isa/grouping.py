"""Sorting the rows of arrays into those that are alike."""

import numpy as np

from ..gates.table import Indices


def distinct_rows(*columns: np.ndarray) -> tuple[Indices, Indices]:
    """The first row of each kind, and the kind of each row."""
    table = np.column_stack(columns)
    order = np.lexsort(table.T)
    starts = np.append(True, (table[order[1:]] != table[order[:-1]]).any(axis=1))[: len(order)]
    kinds = np.empty(len(order), np.intp)
    kinds[order] = np.cumsum(starts) - 1
    return order[starts], kinds


def groups(*columns: np.ndarray) -> list[Indices]:
    """The rows of each kind."""
    kinds = distinct_rows(*columns)[1]
    return np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds)))[:-1]
