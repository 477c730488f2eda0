"""What each technique of the canopus router adds: the result without it, over the result with it.

python benchmarks/techniques.py [FOLDER] [--devices line grid heavy-hex] [--level 2]

The router has no switches for these, so each is turned off by patching a private part.
"""

import argparse
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

import numpy as np
from routing import DEVICES, coupling_of, read_circuits, with_qiskit

from qiskit_remote_routing.canopus import router
from qiskit_remote_routing.canopus.candidates import clifford_moves, swaps
from qiskit_remote_routing.canopus.model import dependencies, problem
from qiskit_remote_routing.canopus.search import portfolio
from qiskit_remote_routing.networks.windows import Windows


def with_settings(**fixed):
    run_pass = portfolio.run_pass
    return patch.object(
        portfolio,
        "run_pass",
        lambda g, chip, settings, *rest: run_pass(g, chip, settings._replace(**fixed), *rest),
    )


def without_merging():
    return patch.object(problem, "_ways_to_merge", lambda items, _: np.zeros((2, len(items)), bool))


def without_commutation():
    graphs = dependencies.Workload.graphs
    return patch.object(
        dependencies.Workload, "graphs", lambda self, kinds, price, _: graphs(self, kinds, price, False)
    )


def without_rewriting():
    return patch.object(
        swaps, "pose", lambda table, rules, prices, _: problem.pose(table, rules, prices, False)
    )


def from_the_given_layout():
    first_trials = portfolio.Search._first_trials

    def given_only(self, given, *rest):
        return [trial._replace(start=given[-1]) for trial in first_trials(self, given, *rest)]

    return patch.object(portfolio.Search, "_first_trials", given_only)


def without_gain(windows, *_):
    windows.steps += 10**9
    return 0.0


WITHOUT = {
    "nothing": nullcontext,
    "networks for the whole circuit": lambda: patch.object(clifford_moves.Trials, "probe", lambda *_: None),
    "windows": lambda: patch.object(Windows, "sweep", without_gain),
    "parity networks": lambda: patch.object(router, "parity_route", lambda *_: None),
    "all three, as with resynthesis=False": lambda: patch.object(router.Task, "may_resynthesize", False),
    "merged SWAPs": without_merging,
    "the beam (width 1)": lambda: with_settings(width=1),
    "commutation, in search and scheduling": without_commutation,
    "aligned frames, and so Toffolis": without_rewriting,
    "Toffolis": lambda: patch.object(problem, "find_toffolis", lambda _: None),
    "one SWAP at a time for distant blocks": lambda: with_settings(reach=10**6),
    "depth in the beam's score": lambda: with_settings(depth_weight=0.0),
    "structured starts": from_the_given_layout,
    "free opening moves": lambda: with_settings(free_start=False),
    "bridges": lambda: with_settings(bridges=False),
}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--devices", nargs="+", default=DEVICES)
    parser.add_argument("--level", type=int, choices=(1, 2, 3), default=2)
    arguments = parser.parse_args()
    circuits = read_circuits(arguments.folder).values()
    cases = [
        (circuit, coupling_of(device, circuit.num_qubits))
        for device in arguments.devices
        for circuit in circuits
    ]
    print("| Without | count | depth |\n|---|---|---|")
    whole = None
    for technique, switched_off in WITHOUT.items():
        with switched_off():
            figures = [with_qiskit(*case, "canopus", arguments.level)[:2] for case in cases]
        means = np.exp(np.log(np.maximum(figures, 1)).mean(axis=0))
        whole = means if whole is None else whole
        print("| {} | {:.3f} | {:.3f} |".format(technique, *means / whole), flush=True)


if __name__ == "__main__":
    main()
