import os
import subprocess
import sys

import pytest

SAMPLE = """
from qiskit_remote_routing.jit.kernels import inlined, kernel

@inlined
def step(x: int) -> int:
    return x + 1

@kernel
def run(x):
    return step(x)

def exercise():
    run(1)
"""


@pytest.fixture
def start(tmp_path):
    """Starts a script beside a module ``sample`` that holds one kernel, with a kernel cache of its own."""
    (tmp_path / "sample.py").write_text(SAMPLE)

    def start(script, **switches):
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | switches
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, env=env, text=True, **pipes)

    return start
