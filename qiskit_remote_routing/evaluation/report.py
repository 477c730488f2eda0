"""Records as text for a terminal."""

from collections.abc import Callable, Sequence
from typing import Any

from .methods import Record

_VERDICTS = {True: "yes", False: "NO", None: "unknown"}
_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "method": ("method", str),
    "two_qubit_count": ("2q gates", str),
    "two_qubit_depth": ("2q depth", str),
    "gates": ("all gates", str),
    "cost_count": ("ISA cost", "{:.1f}".format),
    "cost_depth": ("ISA depth", "{:.1f}".format),
    "seconds": ("seconds", "{:.2f}".format),
    "success_probability": ("success", "{:.3g}".format),
    "fidelity": ("fidelity", "{:.3f}".format),
    "fidelity_error": ("+/-", "{:.3f}".format),
    "verified": ("verified", _VERDICTS.__getitem__),
}


def table(records: Sequence[Record]) -> str:
    """One row for each record, and a column for each figure that they hold."""
    columns = []
    for key, (heading, show) in _COLUMNS.items():
        if key in records[0]:
            cells = [
                heading,
                *("-" if r[key] is None and key != "verified" else show(r[key]) for r in records),
            ]
            align = str.ljust if key in ("method", "verified") else str.rjust
            columns.append([align(cell, max(map(len, cells))) for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def against_qiskit(records: Sequence[Record]) -> str | None:
    """The cheapest other method's ISA cost and depth, relative to Qiskit's."""
    baseline = next((record for record in records if record["method"] == "qiskit"), None)
    others = [record for record in records if record is not baseline]
    if baseline is None or not others or not baseline["cost_count"]:
        return None
    best = min(others, key=lambda record: record["cost_count"])
    count, depth = (best[key] / baseline[key] - 1 for key in ("cost_count", "cost_depth"))
    return f"{best['method']} against qiskit: ISA cost {count:+.0%}, ISA depth {depth:+.0%}."
