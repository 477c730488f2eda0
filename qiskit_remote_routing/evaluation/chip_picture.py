"""Drawing a compiled circuit on its chip."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import CouplingMap, Target

from ..device.device import Device, Pair
from ..device.positions import positions_of
from ..extras import import_extra
from ..formats.writing import layouts
from ..routing.stages import hardware_of
from ..verification.legality import placed_instructions
from .plots import new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WHOLE_CHIP, _MARGIN = 60, 2  # Of a larger chip, only what lies so many couplers from the circuit is drawn.
_INCHES, _MOST_INCHES = 0.8, 40.0  # For a coupler, and for the figure.
_UNUSED, _PLAIN, _DEAD = "#d9d9d9", "#1f5fa8", "#d1491f"
_RADIUS = 0.29
_BACKING = {"fc": "white", "ec": "none", "pad": 0.5}


def plot_on_chip(compiled: QuantumCircuit, device: BackendV2 | Target | CouplingMap) -> Figure:
    """Draw the qubits and couplers that a compiled circuit uses, and where its qubits start and end.

    A coupler is the thicker the more gates it runs. On a calibrated device its colour is its error, and the
    rim of a qubit shows its readout error. Of a large chip, only the part around the circuit is drawn. Needs
    the ``plot`` extra.

    Raises:
        ValueError: if the circuit does not run on the couplers of ``device``.
    """
    import_extra("matplotlib", "plot")
    hardware = hardware_of(device)
    size = getattr(hardware, "num_qubits", None) or compiled.num_qubits
    whole = Device.read(hardware) or Device.read(CouplingMap.from_full(size))
    assert whole is not None
    loads, busy = _usage(compiled, whole)
    starts, ends = ({place: k for k, place in enumerate(layout)} for layout in layouts(compiled))
    used = sorted(busy | starts.keys() | ends.keys())
    shown = np.arange(whole.num_qubits) if whole.num_qubits <= _WHOLE_CHIP else _around(used, whole)
    chip = whole.among(shown)
    points = positions_of(chip)
    inches = np.minimum(_INCHES * (np.ptp(points, axis=0) + 1), _MOST_INCHES)
    figure = new_figure(max(inches[0], 7.0), inches[1] + 1.8)
    axes = figure.subplots()
    gates = np.array([loads[a, b] for a, b in shown[chip.edges].tolist()], int)
    _draw_couplers(axes, chip, points, gates)
    _draw_qubits(axes, chip, points, shown, np.isin(shown, used), (starts, ends))
    axes.set_title(
        f"{loads.total()} two-qubit gates on {len(loads)} couplers, at most {gates.max(initial=0)} on one\n"
        "In each circle: the circuit's qubit that starts there, and below it the one that ends there",
        fontsize=10,
    )
    axes.set_aspect("equal")
    axes.autoscale_view()
    axes.set_axis_off()
    return figure


def _usage(compiled: QuantumCircuit, device: Device) -> tuple[Counter[Pair], set[int]]:
    """The gates on each coupler, and the qubits on which anything runs."""
    if compiled.num_qubits > device.num_qubits:
        raise ValueError(
            f"The circuit has {compiled.num_qubits} qubits, but the device only {device.num_qubits}. "
            "Give the device that it was compiled for."
        )
    loads, busy = Counter[Pair](), set[int]()
    for instruction, place in placed_instructions(compiled):
        if instruction.is_directive() or instruction.is_control_flow() or instruction.name == "delay":
            continue
        busy.update(place)
        if len(place) == 2:
            if not device.graph.has_edge(*place):
                raise ValueError(
                    f"The gate {instruction.name} is on qubits {place}, which have no coupler. "
                    "Compile the circuit for this device first."
                )
            loads[min(place), max(place)] += 1
    return loads, busy


def _around(used: list[int], device: Device) -> np.ndarray:
    near = set(used or [0])
    for _ in range(0 if device.is_complete else _MARGIN):
        near.update([other for qubit in near for other in device.graph.neighbors(qubit)])
    return np.array(sorted(near))


def _draw_couplers(axes: Axes, chip: Device, points: np.ndarray, gates: np.ndarray) -> None:
    from matplotlib.collections import LineCollection

    lines, runs = points[chip.edges], gates > 0
    axes.add_collection(LineCollection(list(lines[~runs & ~chip.dead]), colors=_UNUSED, linewidths=1))
    axes.add_collection(LineCollection(list(lines[chip.dead]), colors=_DEAD, linewidths=1, linestyles=":"))
    colours = _colours(axes, chip.edge_error[runs], "viridis_r", "two-qubit error in %")
    widths = 1.5 + 7 * gates[runs] / gates.max(initial=1)
    axes.add_collection(LineCollection(list(lines[runs]), colors=colours, linewidths=widths))


def _draw_qubits(
    axes: Axes,
    chip: Device,
    points: np.ndarray,
    numbers: np.ndarray,
    is_used: np.ndarray,
    holders: tuple[dict[int, int], dict[int, int]],
) -> None:
    from matplotlib.patches import Circle

    rims = iter(_colours(axes, chip.readout_error[is_used], "plasma_r", "readout error in %"))
    for (x, y), number, used in zip(points.tolist(), numbers.tolist(), is_used.tolist(), strict=True):
        rim, radius = (next(rims), _RADIUS) if used else (_UNUSED, _RADIUS / 3)
        axes.add_patch(Circle((x, y), radius, fc="white", ec=rim, lw=2.5 if used else 1, zorder=3))
        corner = x + 0.85 * radius, y + 0.85 * radius
        axes.text(*corner, str(number), fontsize=6.5, color="#555555", bbox=_BACKING, zorder=4)
        if used:
            label = "\n".join(f"q{holder[number]}" if number in holder else "-" for holder in holders)
            axes.text(x, y, label, ha="center", va="center", fontsize=7, linespacing=1, zorder=4)


def _colours(axes: Axes, errors: np.ndarray, palette: str, label: str) -> list[Any]:
    """A colour for each error, with a bar that explains them. All are plain where no error is known."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    if not errors.any():
        return [_PLAIN] * len(errors)
    scale = ScalarMappable(Normalize(0, 100 * errors.max()), palette)
    axes.figure.colorbar(scale, ax=axes, label=label, location="bottom", shrink=0.5, pad=0.01, aspect=40)
    return list(scale.to_rgba(100 * errors))
