"""The first transpile that names each plugin: with an empty kernel cache, and in a later process."""

import os
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

from common.measuring import BASIS, print_head, print_row
from qiskit import transpile
from qiskit.transpiler import CouplingMap

from qiskit_remote_routing.formats.generators import GENERATORS

CLIFFORD_T = ["h", "s", "sdg", "t", "tdg", "x", "z", "cx"]
# They run in this order in one process, so each pays only for what the ones before have not loaded.
PLUGINS = {
    "`canopus` layout and routing": {"layout_method": "canopus", "routing_method": "canopus"},
    "`canopus` translation": {"translation_method": "canopus"},
    "`hex_ga`": {"layout_method": "hex_ga"},
    "`remote`": {"routing_method": "remote"},
    "`identities`": {"optimization_method": "identities", "basis_gates": CLIFFORD_T},
}


def print_seconds():
    circuit, device = GENERATORS["adder"](6), {"coupling_map": CouplingMap.from_line(6), "basis_gates": BASIS}
    transpile(circuit, **device)
    for options in PLUGINS.values():
        start = time.perf_counter()
        transpile(circuit, **device | options)
        print(f"{time.perf_counter() - start:.1f}")


def main():
    with TemporaryDirectory() as cache:
        command, environment = [sys.executable, __file__, "--child"], os.environ | {"NUMBA_CACHE_DIR": cache}
        runs = [subprocess.check_output(command, env=environment, text=True).split() for _ in range(2)]
    print_head("Seconds", "First ever, compiling", "First in a later process")
    for row in zip(PLUGINS, *runs, strict=True):
        print_row(*row)


if __name__ == "__main__":
    print_seconds() if "--child" in sys.argv else main()
