"""What each technique of the canopus router adds: the result without it, divided by the result with it."""

import numpy as np
from common.circuits import coupling_of, ising_with_strays, parser_for, read_circuits
from common.measuring import geometric_mean, print_head, print_row, steered, with_qiskit

from qiskit_remote_routing.canopus.tuning import Range

# For each technique: the strategies to switch off, and the changes of tuning.
WITHOUT = {
    "networks for the whole circuit": (["clifford_moves"], {}),
    "windows": (["windows"], {}),
    "parity networks": (["parity"], {}),
    "all rebuilding, as with resynthesis=False": (
        ["clifford_moves", "windows", "parity", "mirrors", "steps", "parts"],
        {},
    ),
    "merged SWAPs": ([], {"swaps.merges": False}),
    "the beam (width 1)": ([], {"swaps.widest": 1}),
    "commutation, in search and scheduling": ([], {"swaps.commutation": False}),
    "aligned frames, and so Toffolis": ([], {"swaps.aligns": False}),
    "Toffolis": ([], {"swaps.toffolis": False}),
    "one SWAP at a time for distant blocks": ([], {"swaps.weights.reach": 10**6}),
    "depth in the beam's score": ([], {"swaps.ranges.depth_weight": Range(1e-9, 1e-9, 1.0)}),
    "structured starts": ([], {"swaps.starts": False}),
    "free opening moves": ([], {"swaps.free_start": 0.0}),
    "bridges, and layouts that almost fit": (["bridges"], {"contest.near_fit": False}),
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
        with steered(*WITHOUT[technique]):
            shares = [sizes(cases, level, given.seeds) / whole[level] for level in whole]
        print_row(technique, *("{:.3f} / {:.3f}".format(*share) for share in shares))


if __name__ == "__main__":
    main()
