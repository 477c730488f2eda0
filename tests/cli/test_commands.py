import json
import re
import subprocess
import sys

import pytest
from qiskit import QuantumCircuit, qpy
from support import assert_equivalent

from qiskit_remote_routing.cli import main
from qiskit_remote_routing.evaluation import progress
from qiskit_remote_routing.evaluation.methods import Setup
from qiskit_remote_routing.formats.generators import GENERATORS


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_compare_prints_a_verified_row_for_each_method(command, tmp_path):
    status, out, _ = command("compare qft:5 --device line --plot figures.png")
    rows = re.findall(r"^(\w+) +(\d+) .* yes$", out, re.MULTILINE)
    assert status == 0 and [name for name, _ in rows] == ["qiskit", "canopus", "remote", "bridge"]
    assert int(rows[1][1]) < int(rows[0][1])
    assert (tmp_path / "figures.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("device", ["manila", "grid:2x2 --isa sqisw", "qx4 --isa clifford_t"])
def test_compare_as_json_with_fidelity(command, device):
    status, out, _ = command(f"compare adder:4 --device {device} --method qiskit,canopus --fidelity --json")
    report = json.loads(out)
    assert (status, report["version"], len(report["results"])) == (0, 1, 2)
    for record in report["results"]:
        assert record["verified"] is True
        assert 0.3 < record["success_probability"] < 1 and 0.3 < record["fidelity"] < 1


def test_a_circuit_too_wide_to_simulate_keeps_its_success_probability(command):
    status, out, _ = command("compare ghz:14 --device line --method qiskit --fidelity --no-verify")
    assert status == 0 and "No fidelity: it uses 14 qubits" in out and "verified" not in out


@pytest.mark.parametrize(
    "options", ["", "--objective depth", "--method remote --layout exhaustive --isa stab"]
)
def test_route_writes_an_equivalent_circuit(command, options):
    assert command(f"route qft:4 --device ring:5 --output out.qpy {options}")[0] == 0
    with open("out.qpy", "rb") as file:
        assert_equivalent(GENERATORS["qft"](4), qpy.load(file)[0])


def test_the_module_prints_only_the_program():
    line = "-m qiskit_remote_routing route ghz:3 --device line:3 --method qiskit"
    done = subprocess.run([sys.executable, *line.split()], capture_output=True, text=True, check=True)
    assert QuantumCircuit.from_qasm_str(done.stdout).count_ops()["cx"] == 2
    assert "Equivalent" in done.stderr


def test_idle_qubits_are_not_taken_for_zeros(command, tmp_path):
    (tmp_path / "and.real").write_text(".numvars 6\n.variables a b c d e f\n.begin\nt4 a b c d\n.end\n")
    status, out, _ = command("compare and.real --device grid --method canopus --json")
    assert status == 0 and json.loads(out)["results"][0]["verified"] is True


def test_a_wrong_result_is_flagged_and_never_written(command, tmp_path, monkeypatch):
    monkeypatch.setattr(Setup, "compile", lambda self, circuit: (QuantumCircuit(circuit.num_qubits), 0.0))
    status, _, err = command("route ghz:3 --device line --output out.qasm")
    assert status == 1 and "Not equivalent" in err and not list(tmp_path.iterdir())
    status, out, _ = command("compare ghz:3 --device line")
    assert status == 1 and " NO\n" in out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "required"),
        ("route qft:4", "--device"),
        ("route missing.qasm --device line", "No such file"),
        ("route . --device line", "not a regular file"),
        ("route qft:4 --device missing.json", "missing.json: No such file"),
        ("route qft:9 --device line:4 --output kept.qasm", "9 qubits, but the device only 4"),
        ("route qft:4 --device islands.json --output kept.qasm", "island"),
        ("compare qft:4 --device islands.json", "island"),
        ("route kept.qasm --device line --output ./kept.qasm", "is an input"),
        ("route qft:4 --device line --output out.txt", "End it in .qasm"),
        ("route qft:4 --device line --output no/out.qasm", "no folder"),
        ("route qft:4 --device line --seed -1", "--seed"),
        ("route qft:4 --device line --isa cz", "--isa"),
        ("route qft:4 --device line --method bridge --objective depth", "--objective"),
        ("compare qft:4 --device line --method qiskit,best", "unknown method 'best'"),
        ("compare qft:4 --device line --plot kept.qasm", "End it in .png"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(command, tmp_path, line, cause):
    files = {"kept.qasm": "OPENQASM 2.0; qreg q[2];", "islands.json": "[[0, 1], [2, 3]]"}
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    status, out, err = command(line)
    assert (status, out) == (2, "") and cause in err.splitlines()[-1]
    assert len([line for line in err.splitlines() if "kernels" not in line and " ... " not in line]) == 1
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def test_a_missing_extra_is_named_before_any_work(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, out, err = command("compare qft:4 --device line --plot figures.png")
    assert (status, out) == (2, "") and 'pip install ".[plot]"' in err


def test_long_work_shows_progress(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_LOG_SECONDS", 0.001)
    shown = ""
    with progress.progress("routing"):
        while "\n" not in shown:
            shown += capsys.readouterr().err
    assert "routing ... " in shown
