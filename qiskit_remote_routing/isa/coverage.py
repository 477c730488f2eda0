"""A picture of what a gate set reaches in the Weyl chamber, cost by cost."""

from __future__ import annotations

from itertools import combinations
from math import ceil
from typing import TYPE_CHECKING

import numpy as np

from ..extras import import_extra
from ..gates.table import Floats
from .gate_set import ISA, as_isa
from .weyl import CX_POINT, ISWAP_POINT, SWAP_POINT, fold

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STEPS = 24  # lattice steps from the identity to CX: halves, thirds and quarters all land on it
_SAMPLES = 20_000
_PANELS = 8
_COLUMNS = 4
_CORNERS = {"I": (0, 0, 0), "CX": CX_POINT, "iSWAP": ISWAP_POINT, "SWAP": SWAP_POINT}


def plot_coverage(isa: ISA | str) -> Figure:
    """The Weyl chamber once for each cost, with the gates that ``isa`` first reaches at that cost.

    Each title gives the share of Haar-random gates reached by then, to about a percent. If there are more
    than eight costs, a panel holds several. Only ``c >= 0`` is drawn: a gate set that is not its own inverse
    can price ``Can(a, b, -c)`` differently, which the shares include. Needs the ``plot`` extra.
    """
    isa = as_isa(isa)
    figures = import_extra("matplotlib.figure", "plot")
    steps = np.indices((_STEPS + 1,) * 3).reshape(3, -1).T[1:]
    points = steps[(steps[:, 0] >= steps[:, 1]) & (steps[:, 1] >= steps[:, 2])] / (2 * _STEPS)
    prices = isa.prices(points).round(9)
    samples, weights = _haar_sample()
    sample_prices = isa.prices(samples).round(9)
    costs = np.unique(prices)
    groups = np.array_split(costs, min(len(costs), _PANELS))
    rows = ceil(len(groups) / _COLUMNS)
    columns = ceil(len(groups) / rows)
    figure = figures.Figure(figsize=(3.2 * columns, 3.2 * rows), layout="constrained")
    for panel, group in enumerate(groups, start=1):
        axes = figure.add_subplot(rows, columns, panel, projection="3d")
        for ends in combinations(_CORNERS.values(), 2):
            axes.plot(*zip(*ends, strict=True), color="0.6", linewidth=0.8)
        for name, (a, b, c) in _CORNERS.items():
            axes.text(a, b, c + (0.03 if c else -0.07), name, ha="center", fontsize=9)
        reached = points[np.isin(prices, group)]
        axes.scatter(
            *reached.T, s=6 if len(reached) > _STEPS else 30, linewidths=0, depthshade=len(reached) > 9
        )
        span = f"{group[0]:.3g}" + (f" to {group[-1]:.3g}" if len(group) > 1 else "")
        axes.set_title(
            f"Cost {span}: {weights[sample_prices <= group[-1]].sum():.0%} so far", fontsize=10, y=0.9
        )
        axes.view_init(elev=22, azim=-35)
        axes.set_box_aspect((1, 1, 1), zoom=1.05)
        axes.set_axis_off()
    return figure


def _haar_sample() -> tuple[Floats, Floats]:
    """Points spread evenly through the chamber, and the share of Haar-random gates that each stands for."""
    points = fold(np.outer(np.arange(1.0, _SAMPLES + 1), np.sqrt([2.0, 3.0, 5.0])))
    density = np.ones(len(points))
    for x, y in combinations(np.pi * points.T, 2):
        density *= np.abs(np.sin(x + y) * np.sin(x - y))
    return points, density / density.sum()
