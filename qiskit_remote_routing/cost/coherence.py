"""How long a device's instructions take, and how fast its qubits decay while they wait."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from qiskit.transpiler import Target


def usual_duration(target: Target | None, names: Iterable[str]) -> float:
    """The median duration of these instructions in seconds, or 0 if the target gives none."""
    if target is None:
        return 0.0
    places = (target[name].values() for name in names if name in target)
    known = [seconds for place in places for one in place if (seconds := getattr(one, "duration", None))]
    return float(np.median(known)) if known else 0.0


def decay_rates(target: Target | None, size: int) -> NDArray[np.float64]:
    """For each qubit, the chance of a fault in each second of waiting: 1 / (4 T1) + 1 / (2 T2).

    A time that is not given takes the median of the others, and with none at all the rates are zero.
    """
    qubits = list(getattr(target, "qubit_properties", None) or ())[:size]
    qubits += [None] * (size - len(qubits))
    times = np.array([[getattr(qubit, name, None) or np.nan for qubit in qubits] for name in ("t1", "t2")])
    for row in times:
        known = row > 0
        row[~known] = np.median(row[known]) if known.any() else np.inf
    t1, t2 = times
    return 1 / (4 * t1) + 1 / (2 * np.minimum(t2, 2 * t1))
