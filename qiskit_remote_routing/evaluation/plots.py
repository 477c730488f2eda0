"""Bar charts of sweeps and comparisons, and what all pictures share."""

from __future__ import annotations

import io
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from typing import TYPE_CHECKING, Any

from ..extras import import_extra
from ..formats.files import write_whole
from .methods import METHODS, Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")

# Okabe and Ito's palette, which survives colour blindness; the baseline is grey.
_PALETTE = ("#999999", "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
_COLOURS = dict(zip(METHODS, _PALETTE, strict=True))
_TITLES = {
    "two_qubit_count": "two-qubit gates",
    "two_qubit_depth": "two-qubit depth",
    "cost_count": "ISA cost",
    "cost_depth": "ISA cost along the critical path",
    "count_overhead": "cost / unrouted CX cost",
    "depth_overhead": "depth cost / unrouted CX depth cost",
    "success_probability": "success probability",
}


def plot_sweep(records: Iterable[Mapping[str, Any]], *, metric: str = "count_overhead") -> Figure:
    """A panel for each topology, with a bar for each ISA and method: ``metric``'s geometric mean.

    The mean is over the circuits for which ``metric`` is positive in every record, so that all bars speak
    of the same circuits. Needs the ``plot`` extra.
    """
    records = list(records)
    if not records:
        raise ValueError("There are no records to plot. Give the list that sweep returned.")
    numbers = {key for r in records for key, value in r.items() if type(value) in (int, float)}
    if metric not in numbers:
        raise ValueError(f"No record has a number for {metric!r}. Choose from {', '.join(sorted(numbers))}.")
    left_out = {record["circuit"] for record in records if not record[metric]}
    records = [record for record in records if record["circuit"] not in left_out]
    if not records:
        raise ValueError(f"Every circuit has a {metric} of zero somewhere. Choose another metric.")
    bars: defaultdict[tuple[str, str, str], list[float]] = defaultdict(list)
    for record in records:
        bars[record["topology"], record["isa"], record["method"]].append(record[metric])
    topologies, isas, methods = (list(dict.fromkeys(labels)) for labels in zip(*bars, strict=True))
    figure = new_figure(1.0 + len(topologies) * max(2.4, len(isas) * (0.35 + 0.38 * len(methods))), 3.6)
    panels = figure.subplots(1, len(topologies), sharey=True, squeeze=False)[0]
    width, handles = 0.84 / len(methods), {}
    for panel, topology in zip(panels, topologies, strict=True):
        for (x, isa), (k, method) in product(enumerate(isas), enumerate(methods)):
            if values := bars[topology, isa, method]:
                centre = x + (k + 0.5) * width - 0.42
                handles[method] = panel.bar(centre, geometric_mean(values), width, color=_COLOURS.get(method))
                panel.bar_label(handles[method], fmt=_short, fontsize=8)
        panel.set_xticks(range(len(isas)), [isa.replace("_", "\n") for isa in isas])
        _finish(panel, topology)
    panels[0].set_ylabel(_TITLES.get(metric, metric))
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=len(methods), frameon=False)
    return figure


def plot_comparison(records: Sequence[Record], title: str) -> Figure:
    """One circuit's figures, a panel each, with a bar for each method."""
    metrics = ["two_qubit_count", "two_qubit_depth", "cost_count", "seconds"]
    metrics += [m for m in ("success_probability", "fidelity") if all(r.get(m) is not None for r in records)]
    figure = new_figure(1 + 2.3 * len(metrics), 1.3 + 0.4 * len(records))
    methods = [record["method"] for record in records]
    panels = figure.subplots(1, len(metrics), sharey=True)
    for panel, metric in zip(panels, metrics, strict=True):
        errors = [record["fidelity_error"] for record in records] if metric == "fidelity" else None
        bars = panel.barh(
            methods, [r[metric] for r in records], xerr=errors, color=[*map(_COLOURS.get, methods)]
        )
        panel.bar_label(bars, fmt=_short, padding=2, fontsize=9)
        panel.margins(x=0.25)
        _finish(panel, _TITLES.get(metric, metric))
    panels[0].invert_yaxis()
    figure.suptitle(title, parse_math=False)
    return figure


def _short(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def new_figure(width: float, height: float) -> Figure:
    # Through pyplot, so that a notebook can show it; closed, so that it is shown once and then freed.
    pyplot = import_extra("matplotlib.pyplot", "plot")
    figure = pyplot.figure(figsize=(width, height), layout="constrained")
    pyplot.close(figure)
    return figure


def write_picture(figure: Figure, path: Path) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=150)
    write_whole(path, picture.getvalue())


def _finish(panel: Axes, title: str) -> None:
    panel.set_title(title, fontsize=11)
    panel.spines[["top", "right"]].set_visible(False)
