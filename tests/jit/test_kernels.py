"""A cached kernel is used for as long as all of its source stands, and no longer."""

import subprocess
import sys

KERNEL = """
from qiskit_remote_routing.jit.kernels import kernel
from .parts.step import step

@kernel
def run(x):
    return step(x)
"""
STEP = """
from qiskit_remote_routing.jit.kernels import subroutine
from .. import (
    sizes,
)

@subroutine
def step(x: int) -> int:
    return x + sizes.STRIDE
"""


def test_an_edit_two_imports_away_compiles_the_kernel_again(tmp_path):
    package = tmp_path / "sample"
    (package / "parts").mkdir(parents=True)
    (package / "main.py").write_text(KERNEL)
    (package / "parts" / "step.py").write_text(STEP)

    def result_and_cache_hits(stride):
        (package / "sizes.py").write_text(f"STRIDE = {stride}\n")
        script = "from sample.main import run; print(run(1), len(run.stats.cache_hits))"
        done = subprocess.run(
            [sys.executable, "-B", "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
        )
        return done.stdout.split()

    assert [result_and_cache_hits(stride) for stride in (1, 1, 5)] == [["2", "0"], ["2", "1"], ["6", "0"]]
