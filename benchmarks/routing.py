"""The canopus router beside Qiskit's levels 2 and 3, and beside pytket if it is installed.

Each compiler runs in a process of its own, one at a time, so that its peak memory is its own.
"""

import sys
from importlib.util import find_spec
from itertools import product

import growth
import numpy as np
from common.circuits import coupling_of, parser_for, workloads
from common.measuring import COMPILERS, cells_of, geometric_mean, print_head, print_row, run

FIGURES = ("Two-qubit gates", "Two-qubit depth", "Time")


def compare(groups, devices, compilers, limit=None, plot=None):
    circuits = [(workload, *pair) for workload, group in groups.items() for pair in group.items()]
    labels = np.array([(device, workload, name) for device in devices for workload, name, _ in circuits])
    cases = [(one, coupling_of(device, one.num_qubits)) for device in devices for *_, one in circuits]
    results = {name: run(name, cases, limit if name == "pytket" else None) for name in compilers}
    print_head("count / depth / seconds / peak MB", *results)
    for (device, _, name), *rows in zip(labels, *results.values(), strict=True):
        print_row(f"{name} on {device}", *cells_of(rows))
    shares = {}
    for name, ours in results.items():
        method, level = COMPILERS[name]
        if method:
            least = (1, 1, 0)
            shares[name] = np.maximum(ours[:, :3], least) / np.maximum(
                results[f"Qiskit {level}"][:, :3], least
            )

    print_head("Share of Qiskit's: mean (median)", "Device", *FIGURES, "Worst gates x depth", "Finished")
    for (name, share), device in product(shares.items(), devices):
        here = share[labels[:, 0] == device]
        if len(done := here[~np.isnan(here[:, 0])]):
            worst = (done[:, 0] * done[:, 1]).max()
            print_row(name, device, *averages(done), f"{worst:.2f}", f"{len(done)} of {len(here)}")
    by_workload = {workload: shares["canopus 2"][labels[:, 1] == workload] for workload in groups}
    print_head("Level 2", *FIGURES)
    for workload, share in by_workload.items():
        print_row(workload, *averages(share))
    if plot:
        draw(by_workload, plot)


def averages(shares):
    pairs = zip(geometric_mean(shares), np.median(shares, axis=0), (2, 2, 1), strict=True)
    return [f"{mean:.{digits}f} ({median:.{digits}f})" for mean, median, digits in pairs]


def draw(by_workload, path):
    """A bar for each geometric mean, and a dot for each circuit on each device."""
    from matplotlib.figure import Figure

    figure = Figure((8.5, 2.9), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    for column, (axes, title) in enumerate(zip(panels, FIGURES, strict=True)):
        for row, shares in enumerate(by_workload.values()):
            values = shares[:, column]
            axes.barh(row, geometric_mean(values), 0.7, color="#8FC1E3")
            axes.plot(values, row + np.linspace(-0.22, 0.22, len(values)), ".", color="#0B3C5D", markersize=3)
        axes.axvline(1, color="black", linestyle="--", linewidth=1)
        axes.set_title(title, fontsize=11)
        axes.set(xlabel="canopus / Qiskit", xlim=(0, None))
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_yticks(range(len(by_workload)), list(by_workload))
    panels[0].invert_yaxis()
    figure.savefig(path, dpi=120)


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("--no-pytket", action="store_true", help="leave pytket out even if it is installed")
    parser.add_argument("--limit", type=float, default=20, help="pytket's seconds for each circuit")
    parser.add_argument("--plot", help="save a chart of level 2 here")
    parser.add_argument("--growth", action="store_true", help="run growth.py instead")
    given = parser.parse_args()
    if given.growth:
        sys.exit(growth.main())
    chosen = [name for name in COMPILERS if name != "pytket" or (find_spec(name) and not given.no_pytket)]
    compare(workloads(given.folder), given.devices, chosen, given.limit, given.plot)
