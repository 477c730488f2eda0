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
    "infidelity": ("infidelity", "{:.2g}".format),
    "success_probability": ("success", "{:.3g}".format),
    "fidelity": ("fidelity", "{:.3f}".format),
    "fidelity_error": ("+/-", "{:.3f}".format),
    "verified": ("verified", _VERDICTS.__getitem__),
}
_REPEATS = {"cost_count": "two_qubit_count", "cost_depth": "two_qubit_depth"}
_LEAST_WIDTH = 5


class Table:
    """Rows that can be printed one by one. The first record settles the columns.

    Where its ISA figures only repeat its two-qubit figures, as they do in CX, they are left out.
    """

    def __init__(self, first: Record, methods: Sequence[str] = ()) -> None:
        self._hidden = () if _has_own_costs(first) else tuple(_REPEATS)
        self._widths = {
            key: max(len(heading), _LEAST_WIDTH)
            for key, (heading, _) in _COLUMNS.items()
            if key in first and key not in self._hidden
        }
        self._widths["method"] = max(map(len, ["method", first["method"], *methods]))
        if "success_probability" in first:
            self._widths["success_probability"] = len("1.23e-100")

    def heading(self) -> str:
        return self._line({key: _COLUMNS[key][0] for key in self._widths})

    def row(self, record: Record) -> str:
        return self._line({key: _cell(key, record[key]) for key in self._widths})

    def left_out(self, records: Sequence[Record]) -> list[str]:
        """The figures that have no column, and yet repeat none."""
        return [
            f"{record['method']}: ISA cost {record['cost_count']:.1f}, ISA depth {record['cost_depth']:.1f}."
            for record in records
            if self._hidden and _has_own_costs(record)
        ]

    def _line(self, cells: dict[str, str]) -> str:
        return "  ".join(
            (str.ljust if key in ("method", "verified") else str.rjust)(cell, self._widths[key])
            for key, cell in cells.items()
        ).rstrip()


def _cell(key: str, value: Any) -> str:
    return "-" if value is None and key != "verified" else _COLUMNS[key][1](value)


def _has_own_costs(record: Record) -> bool:
    return any(record[key] != record[other] for key, other in _REPEATS.items())


def against_qiskit(records: Sequence[Record]) -> str | None:
    """The cheapest other method's ISA cost and depth, relative to Qiskit's."""
    baseline = next((record for record in records if record["method"] == "qiskit"), None)
    others = [record for record in records if record is not baseline]
    if baseline is None or not others or not baseline["cost_count"]:
        return None
    best = min(others, key=lambda record: record["cost_count"])
    keys = _REPEATS if _has_own_costs(best) or _has_own_costs(baseline) else _REPEATS.values()
    changes = ", ".join(f"{_COLUMNS[key][0]} {best[key] / baseline[key] - 1:+.0%}" for key in keys)
    return f"{best['method']} against qiskit: {changes}."
