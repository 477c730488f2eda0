"""Searches for better values in one engine's record of tuning, and prints those that it changed.

Each step scales a few of the record's real numbers at random, and keeps them if gates x depth falls, with
a small weight on time. The last line repeats the comparison on fresh seeds, since a search also finds luck.
"""

import numpy as np
from common.circuits import coupling_of, parser_for, read_circuits
from common.measuring import geometric_mean, steered, with_qiskit

from qiskit_remote_routing.compiler.tuning import Tuning

_TIME_WEIGHT = 0.1  # Twice the time has to save 7% of gates x depth.
_CHANGES, _SPREAD = 3, 0.25


def real_fields(record, path):
    """The value of each real number in a record, by its path."""
    for name, value in record._asdict().items():
        if hasattr(value, "_asdict"):
            yield from real_fields(value, f"{path}.{name}")
        elif isinstance(value, float):
            yield f"{path}.{name}", value


def loss(tuning, cases, level, seeds):
    with steered(tuning=tuning):
        figures = [with_qiskit(*case, "canopus", level, seed) for case in cases for seed in seeds]
    return float(np.log(geometric_mean(np.maximum(figures, 1e-3))) @ [1, 1, _TIME_WEIGHT])


def retune(engine, cases, level, seeds, steps):
    rng, start = np.random.default_rng(0), dict(real_fields(getattr(Tuning(), engine), engine))
    loss({}, cases[:1], level, [0])  # Loads the kernels.
    best, least = {}, loss({}, cases, level, range(seeds))
    for _ in range(steps):
        paths = rng.choice(list(start), _CHANGES, replace=False).tolist()
        trial = best | {path: (start | best)[path] * float(np.exp(rng.normal(0, _SPREAD))) for path in paths}
        if (found := loss(trial, cases, level, range(seeds))) < least:
            best, least = trial, found
    for path, value in best.items():
        print(f"{path}: {start[path]:.3g} -> {value:.3g}")
    before, after = (loss(tuning, cases, level, range(seeds, 2 * seeds)) for tuning in ({}, best))
    print(f"On fresh seeds the loss changes by {np.expm1(after - before):+.1%}.")
    return best


def main():
    parser = parser_for(__doc__, ("heavy-hex",))
    parser.add_argument("--engine", choices=Tuning._fields, required=True)
    parser.add_argument("--level", type=int, choices=(1, 2, 3), default=2)
    parser.add_argument("--seeds", type=int, default=2, help="how many to average over")
    parser.add_argument("--steps", type=int, default=100)
    given = parser.parse_args()
    circuits = read_circuits(given.folder).values()
    cases = [(one, coupling_of(device, one.num_qubits)) for device in given.devices for one in circuits]
    retune(given.engine, cases, given.level, given.seeds, given.steps)


if __name__ == "__main__":
    main()
