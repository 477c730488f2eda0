"""The router's benchmarks run, and their switches still reach the code."""

import sys
from importlib import import_module
from pathlib import Path

import pytest
from qiskit import qasm2

from qiskit_remote_routing.formats.generators import GENERATORS


@pytest.fixture
def benchmark_named(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return import_module


def test_the_comparison_reports_ratios_to_qiskit(benchmark_named, monkeypatch, tmp_path, capsys):
    routing = benchmark_named("routing")
    monkeypatch.setattr(
        routing, "run", lambda name, cases: routing.np.array([routing.measure(name, *case) for case in cases])
    )
    routing.compare(
        {"qft:8": GENERATORS["qft"](8)}, ["line"], ["Qiskit 3", "canopus 3"], tmp_path / "chart.png"
    )
    _, name, device, count, *_ = capsys.readouterr().out.splitlines()[-1].split("|")
    assert (name, device) == (" canopus 3 ", " line ")
    assert 0.5 < float(count) < 1
    assert (tmp_path / "chart.png").exists()


def test_switching_merges_off_costs_gates(benchmark_named, monkeypatch, tmp_path, capsys):
    qasm2.dump(GENERATORS["qft"](8), tmp_path / "qft.qasm")
    monkeypatch.setattr(sys, "argv", ["techniques.py", str(tmp_path), "--devices", "line", "--level", "1"])
    techniques = benchmark_named("techniques")
    techniques.main()
    rows = {row.split("|")[1].strip(): row.split("|")[2] for row in capsys.readouterr().out.splitlines()[2:]}
    assert list(rows) == list(techniques.WITHOUT)
    assert float(rows["merged SWAPs"]) > 1.1
