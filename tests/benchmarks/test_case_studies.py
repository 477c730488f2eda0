import json
import runpy
import subprocess
import sys
from itertools import combinations
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from qiskit_remote_routing.evaluation.methods import Setup
from qiskit_remote_routing.formats.devices import load_device

BENCHMARKS = Path(__file__).parents[2] / "benchmarks" / "case_studies"


@pytest.fixture(scope="module")
def qldpc():
    return SimpleNamespace(**runpy.run_path(str(BENCHMARKS / "qldpc.py")))


def test_the_codes_have_their_published_parameters(qldpc):
    assert [len(qldpc.CODES[n].logical_zs) for n in (18, 72)] == [4, 12]
    code = qldpc.CODES[18]

    def is_logical_x(qubits):
        odd = [np.isin(support, qubits).sum() % 2 for support in (*code.neighbours[1], *code.logical_zs)]
        return not any(odd[:9]) and any(odd[9:])

    assert next(d for d in range(1, 5) if any(map(is_logical_x, combinations(range(18), d)))) == 4


def test_a_routed_memory_keeps_its_syndromes_and_noise_breaks_it(qldpc):
    code = qldpc.CODES[18]
    compiled, *_ = Setup(load_device("grid:6x6"), "stab", level=1).compile(qldpc.memory_circuit(code, 1))
    noiseless = qldpc.experiment(code, compiled, 0)
    assert not np.hstack(noiseless.reference_detector_and_observable_signs()).any()
    assert 0 < qldpc.failures(qldpc.experiment(code, compiled, 0.003), 100, seed=1) < 50


def test_the_qft_study_runs(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["qft_fidelity.py", "--widths", "3"])
    runpy.run_path(str(BENCHMARKS / "qft_fidelity.py"), run_name="__main__")
    fidelities = [float(row.split("|")[5].split()[0]) for row in capsys.readouterr().out.splitlines()[2:]]
    assert len(fidelities) == 2 and all(0.8 < fidelity < 1 for fidelity in fidelities)


def test_a_sweep_runs_on_a_local_dask_cluster():
    command = [sys.executable, BENCHMARKS / "dask_sweep.py", "ghz:4", "--workers", "1"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert [json.loads(line)["verified"] for line in lines] == [True] * 8
