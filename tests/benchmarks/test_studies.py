"""The router's benchmarks run, and their switches still reach the code."""

import sys

import calibrated
import numpy as np
import routing
import seeds
import techniques
from common import measuring
from qiskit import qasm2
from qiskit.transpiler import CouplingMap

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
    assert printed_rows(capsys)["canopus"] == ["grid", "3", "0%", "0%", "0 of 5"]


def test_switching_merges_off_costs_gates(monkeypatch, tmp_path, capsys):
    qasm2.dump(QFT["qft:8"], tmp_path / "qft.qasm")
    monkeypatch.setattr(sys, "argv", ["techniques.py", str(tmp_path), "--devices", "line", "--levels", "1"])
    techniques.main()
    rows = printed_rows(capsys)
    assert list(rows)[2:] == list(techniques.WITHOUT)
    assert float(rows["merged SWAPs"][0].split()[0]) > 1.1
