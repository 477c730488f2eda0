"""The peak memory of the route command at its size limits, in 4 GB of address space. For Linux."""

import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from common.measuring import print_head, print_row

ONE_THREAD = dict.fromkeys(("NUMBA_NUM_THREADS", "RAYON_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def random_program(width, gates):
    rng, lines = np.random.default_rng(1), ["OPENQASM 2.0;", 'include "qelib1.inc";', f"qreg q[{width}];"]
    for _ in range(gates // 2):
        a, b = rng.choice(width, 2, replace=False)
        lines += [f"ry({rng.uniform(0, 3):.4f}) q[{a}];", f"cx q[{a}],q[{b}];"]
    return "\n".join(lines)


def peak(circuit, device, output):
    command = [sys.executable, "-m", "qiskit_remote_routing", "route", circuit, "--device", device]
    process = subprocess.Popen(
        [*command, "--output", output],
        stdout=sys.stderr,
        env=os.environ | ONE_THREAD,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30)),
    )
    _, status, usage = os.wait4(process.pid, 0)
    return "failed" if status else f"{usage.ru_maxrss / 2**20:.1f} GB"


def main():
    with TemporaryDirectory() as folder:
        long, output = Path(folder, "long.qasm"), Path(folder, "routed.qasm")
        long.write_text(random_program(20, 200_000))
        print_head("Circuit", "`--device`", "Resident memory")
        print_row("200,000 random gates on 20 qubits, half of them CX", "`grid`", peak(long, "grid", output))
        print_row("`ghz:1000`", "`grid:100x100`", peak("ghz:1000", "grid:100x100", output))


if __name__ == "__main__":
    main()
