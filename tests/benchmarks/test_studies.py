"""The router's benchmarks run, and their switches still reach the code."""

import sys

import calibrated
import numpy as np
import pytest
import retune
import routing
import seeds
import techniques
from common import measuring
from common.circuits import ising_with_strays
from qiskit import qasm2
from qiskit.transpiler import CouplingMap

from qiskit_remote_routing.formats.circuits import load_circuit
from qiskit_remote_routing.formats.generators import GENERATORS

QFT = {"qft:8": GENERATORS["qft"](8)}


def printed_rows(capsys):
    rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in capsys.readouterr().out.splitlines())
    return {row[0]: row[1:] for row in rows if row}


def test_the_comparison_reports_shares_of_qiskits(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(
        routing, "run", lambda name, cases, _: np.array([measuring.measure(name, *case) for case in cases])
    )
    routing.compare({"QFT": QFT}, ["line"], ["Qiskit 2", "canopus 2"], plot=tmp_path / "chart.png")
    rows = printed_rows(capsys)
    stock, ours = (int(cell.split()[0]) for cell in rows["qft:8 on line"])
    assert 0.5 < ours / stock < 1
    assert rows["QFT"][0] == f"{ours / stock:.2f} ({ours / stock:.2f})"
    assert (tmp_path / "chart.png").exists()


def test_a_case_past_its_time_limit_gives_no_figures():
    case = GENERATORS["qv"](40), CouplingMap.from_line(40)
    assert measuring.cells_of(measuring.run("Qiskit 3", [case], limit=0)) == ["out of time"]


def test_the_calibrated_comparison_reports_less_error(capsys):
    calibrated.compare(QFT, "algiers")
    rows = printed_rows(capsys)
    assert rows["Qiskit, level 2"][:5] == ["1.00"] * 5
    assert float(rows["layout and routing, level 2"][3]) < 0.9


def test_a_circuit_that_fits_has_no_spread(capsys):
    seeds.spread({"trotter:4": GENERATORS["trotter"](4)}, ["grid"])
    assert printed_rows(capsys)["canopus"] == ["grid", "3", "0%", "0%", "1.00"]


# For each technique, a circuit and a level at which it matters.
MATTERS = {
    "networks for the whole circuit": ("clifford:12", 2),
    "windows": ("multiplier:16", 2),
    "parity networks": ("qft:12", 2),
    "all rebuilding, as with resynthesis=False": ("multiplier:8", 2),
    "merged SWAPs": ("qft:12", 1),
    "the beam (width 1)": ("qv:12", 1),
    "commutation, in search and scheduling": ("qaoa:16", 1),
    "aligned frames, and so Toffolis": ("multiplier:8", 1),
    "Toffolis": ("multiplier:8", 1),
    "one SWAP at a time for distant blocks": ("qaoa:30", 1),
    "depth in the beam's score": ("qaoa:30", 1),
    "structured starts": ("qaoa:16", 1),
    "free opening moves": ("qaoa:30", 1),
    "bridges, and layouts that almost fit": (None, 1),
}


@pytest.mark.parametrize("technique", techniques.WITHOUT)
def test_switching_a_technique_off_costs_gates_or_depth(technique):
    (spec, level), device = MATTERS[technique], CouplingMap.from_heavy_hex(5)
    cases = [(load_circuit(spec) if spec else ising_with_strays(device), device)]
    seeds = 12 if level == 1 and spec else 2
    whole = techniques.sizes(cases, level, seeds)
    with measuring.steered(*techniques.WITHOUT[technique]):
        assert (techniques.sizes(cases, level, seeds) / whole).prod() > 1.03


def test_the_techniques_are_tabulated(monkeypatch, tmp_path, capsys):
    qasm2.dump(QFT["qft:8"], tmp_path / "qft.qasm")
    monkeypatch.setattr(sys, "argv", ["techniques.py", str(tmp_path), "--devices", "line", "--levels", "1"])
    techniques.main()
    assert list(printed_rows(capsys))[2:] == list(techniques.WITHOUT)


def test_retuning_finds_a_lower_loss(monkeypatch):
    cases = [(GENERATORS["qaoa"](16), CouplingMap.from_heavy_hex(3))]
    monkeypatch.setattr(retune, "_TIME_WEIGHT", 0)
    found = retune.retune("swaps", cases, level=1, seeds=1, steps=25)
    assert retune.loss(found, cases, 1, [0]) < retune.loss({}, cases, 1, [0])
