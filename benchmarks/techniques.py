"""What each technique of the canopus router adds: the result without it, divided by the result with it.

The router has no switches for these, so each is turned off by patching a private part.
"""

from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
from common.circuits import coupling_of, ising_with_strays, parser_for, read_circuits
from common.measuring import geometric_mean, print_head, print_row, with_qiskit

from qiskit_remote_routing.canopus import portfolio
from qiskit_remote_routing.canopus.model import dependencies
from qiskit_remote_routing.canopus.model import model as model
from qiskit_remote_routing.compiler import contest as router
from qiskit_remote_routing.compiler.strategies import clifford_moves, swaps
from qiskit_remote_routing.pauli.windows import Windows


def with_settings(**fixed):
    run_pass = portfolio.run_pass
    return patch.object(
        portfolio,
        "run_pass",
        lambda g, chip, settings, *rest: run_pass(g, chip, settings._replace(**fixed), *rest),
    )


def without_merging():
    return patch.object(model, "_ways_to_merge", lambda items, _: np.zeros((2, len(items)), bool))


def without_commutation():
    graphs = dependencies.Workload.graphs
    return patch.object(
        dependencies.Workload, "graphs", lambda self, kinds, price, _: graphs(self, kinds, price, False)
    )


def without_rewriting():
    return patch.object(
        swaps, "models_of", lambda table, rules, prices, _: model.models_of(table, rules, prices, False)
    )


def from_the_given_layout():
    first_trials = portfolio.Search._first_trials

    def given_only(self, given, *rest):
        return [trial._replace(start=given[-1]) for trial in first_trials(self, given, *rest)]

    return patch.object(portfolio.Search, "_first_trials", given_only)


@contextmanager
def without_bridges():
    with patch.object(swaps, "near_fit", lambda *_: None), patch.object(swaps, "MOST_STRAYS", 0):
        yield


def without_gain(windows, *_):
    windows.steps += 10**9
    return 0.0


WITHOUT = {
    "networks for the whole circuit": lambda: patch.object(clifford_moves.Trials, "probe", lambda *_: None),
    "windows": lambda: patch.object(Windows, "sweep", without_gain),
    "parity networks": lambda: patch.object(router, "parity_route", lambda *_: None),
    "all three, as with resynthesis=False": lambda: patch.object(router.Task, "may_resynthesize", False),
    "merged SWAPs": without_merging,
    "the beam (width 1)": lambda: with_settings(width=1),
    "commutation, in search and scheduling": without_commutation,
    "aligned frames, and so Toffolis": without_rewriting,
    "Toffolis": lambda: patch.object(model, "find_toffolis", lambda _: None),
    "one SWAP at a time for distant blocks": lambda: with_settings(reach=10**6),
    "depth in the beam's score": lambda: with_settings(depth_weight=0.0),
    "structured starts": from_the_given_layout,
    "free opening moves": lambda: with_settings(free_start=False),
    "bridges, and layouts that almost fit": without_bridges,
}


def sizes(cases, level, seeds):
    figures = [with_qiskit(*case, "canopus", level, seed)[:2] for case in cases for seed in range(seeds)]
    return geometric_mean(np.maximum(figures, 1))


def main():
    parser = parser_for(__doc__, ("heavy-hex",))
    parser.add_argument("--levels", type=int, nargs="+", choices=(1, 2, 3), default=(1, 2))
    parser.add_argument("--level", type=int, nargs=1, choices=(1, 2, 3), dest="levels", help="just one")
    parser.add_argument("--seeds", type=int, default=1, help="how many to average over")
    parser.add_argument("--without", nargs="+", choices=WITHOUT, default=list(WITHOUT), metavar="TECHNIQUE")
    given = parser.parse_args()
    circuits = read_circuits(given.folder).values()
    cases = [(one, coupling_of(device, one.num_qubits)) for device in given.devices for one in circuits]
    if given.folder is None:
        cases += [(ising_with_strays(one), one) for one in (coupling_of(spec, 50) for spec in given.devices)]
    whole = {level: sizes(cases, level, given.seeds) for level in given.levels}
    print_head("Without", *(f"Level {level}: count / depth" for level in whole))
    for technique in given.without:
        with WITHOUT[technique]():
            shares = [sizes(cases, level, given.seeds) / whole[level] for level in whole]
        print_row(technique, *("{:.3f} / {:.3f}".format(*share) for share in shares))


if __name__ == "__main__":
    main()
