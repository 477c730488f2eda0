import runpy
import sys
from pathlib import Path

import pytest
from qiskit import QuantumCircuit, qasm2

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "papers" / "canopus_tables.py"))


def run(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["canopus_tables.py", *map(str, arguments)])
    SCRIPT["main"]()


def test_overheads_are_relative_to_the_file_in_cx(tmp_path, monkeypatch, capsys):
    circuit = QuantumCircuit(5)
    circuit.cx(0, 1), circuit.cx(1, 4), circuit.measure_all()
    qasm2.dump(circuit, tmp_path / "line.qasm")
    run(monkeypatch, tmp_path, "--topology", "heavy-hex", "--isa", "sqisw", "--level", 0)
    assert "| heavy-hex | sqisw | 1.50 / 1.50 | 1.72 / 1.96 | 0.87 / 0.77 |" in capsys.readouterr().out


def test_a_folder_without_circuits_is_refused(tmp_path, monkeypatch, capsys):
    with pytest.raises(SystemExit):
        run(monkeypatch, tmp_path)
    assert "not a folder of .qasm files" in capsys.readouterr().err
