import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.transpiler import CouplingMap
from support import assert_equivalent

from qiskit_remote_routing import circuit_cost, generate_pass_manager, isa_target
from qiskit_remote_routing.cli import job, main
from qiskit_remote_routing.evaluation import report
from qiskit_remote_routing.evaluation.methods import Setup
from qiskit_remote_routing.formats.circuits import load_circuit
from qiskit_remote_routing.formats.generators import GENERATORS
from qiskit_remote_routing.verification.verdict import Verification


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
    answer = json.loads(out)
    assert (status, answer["version"], len(answer["results"])) == (0, 1, 2)
    for record in answer["results"]:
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
    monkeypatch.setattr(
        Setup, "compile", lambda self, circuit: (QuantumCircuit(circuit.num_qubits), 0.0, None)
    )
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
        ("compare qft:4 --device line --method qiskit --objective depth", "--objective"),
        ("route qft:3 --device line --initial-layout 0,1 -o kept.qasm", "names 2 qubits"),
        ("compare qft:3 --device line --initial-layout 0,1,3", "only 0 to 2"),
        ("route qft:3 --device line --initial-layout 0,1,1", "qubit 1 is named twice"),
        ("route qft:3 --device line --initial-layout 0,1,a", "not a list of qubit numbers"),
        ("route qft:3 --device line --initial-layout 0,1,2 --layout sabre", "Drop one"),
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


def test_each_row_is_printed_before_the_next_method_starts(command, capsys, monkeypatch):
    printed, compile_ = [], Setup.compile

    def watched(self, circuit):
        printed.append(capsys.readouterr().out)
        return compile_(self, circuit)

    monkeypatch.setattr(Setup, "compile", watched)
    _, out, _ = command("compare ghz:3 --device line --method qiskit,bridge")
    assert printed[0] == "" and "\nqiskit " in printed[1] and out.startswith("bridge ")


def test_columns_that_repeat_others_are_left_out_and_nothing_is_lost(command):
    assert "ISA" not in command("compare qft:4 --device line --method qiskit,canopus")[1]
    assert "ISA cost  ISA depth" in command("compare qft:4 --device line --method canopus --isa sqisw")[1]
    first = {"method": "a", "two_qubit_count": 4, "two_qubit_depth": 3, "cost_count": 4, "cost_depth": 3}
    later = first | {"method": "b", "cost_count": 2}
    assert report.Table(first).left_out([first, later]) == ["b: ISA cost 2.0, ISA depth 3.0."]


@pytest.mark.parametrize("method", ["qiskit", "canopus --objective depth", "remote"])
def test_route_starts_from_the_initial_layout(command, method):
    assert command(f"route qft:3 --device line:5 --initial-layout [4,0,2] --method {method} -o a.qpy")[0] == 0
    with open("a.qpy", "rb") as file:
        (routed,) = qpy.load(file)
    assert routed.layout.initial_index_layout(filter_ancillas=True) == [4, 0, 2]
    assert_equivalent(GENERATORS["qft"](3), routed)


def test_compare_passes_on_the_objective_and_the_initial_layout(command):
    def record(options):
        return json.loads(command(f"compare {options} --method canopus --json")[1])["results"][0]

    assert record("ghz:2 --device line:4")["two_qubit_count"] == 1
    assert record("ghz:2 --device line:4 --initial-layout 0,3")["two_qubit_count"] > 1
    target = isa_target("cx", CouplingMap.from_line(10))
    for aim in ("count", "depth"):
        manager = generate_pass_manager(target, objective=aim, seed=0, qubits_initially_zero=False)
        expected = circuit_cost(manager.run(GENERATORS["qaoa"](10)), "cx")
        figures = record(f"qaoa:10 --device line --objective {aim}")
        assert (figures["cost_count"], figures["cost_depth"]) == (expected.count, expected.depth)


def test_the_json_keys_of_release_0_1_0_keep_their_meaning(command):
    old = json.loads((Path(__file__).parents[1] / "data" / "written-by-0.1.0" / "compare.json").read_text())
    new = json.loads(command("compare ghz:3 --device ring:3 --method qiskit --fidelity --json")[1])
    (old_record,), (new_record,) = old.pop("results"), new.pop("results")
    assert old.items() <= new.items()
    for key, value in old_record.items():
        assert type(new_record[key]) is type(value)
        assert key in ("seconds", "verification", "fidelity_note") or new_record[key] == pytest.approx(value)


@pytest.mark.parametrize("runs_out_of_memory", [False, True])
def test_route_writes_its_file_when_the_check_cannot_decide(command, monkeypatch, runs_out_of_memory):
    def undecided(*_, **__):
        if runs_out_of_memory:
            raise MemoryError
        return Verification(None, True, "Past the budget.")

    monkeypatch.setattr(job, "verify", undecided)
    status, out, _ = command("route ghz:3 --device line -o out.qasm")
    assert status == 0 and "  unknown\n" in out and QuantumCircuit.from_qasm_file("out.qasm").size()


@pytest.mark.parametrize("method", ["qiskit", "canopus"])
def test_delays_keep_their_units(command, method):
    delays = "delay[200dt] q[0]; cx q[0], q[2]; delay[30ns] q[2];"
    Path("in.qasm").write_text(f'OPENQASM 3; include "stdgates.inc"; qubit[3] q; {delays}')
    assert command(f"route in.qasm --device line --method {method} -o out.qasm")[0] == 0
    written = [(*i.params, i.operation.unit) for i in qasm3.load("out.qasm").data if i.name == "delay"]
    assert written == [(200, "dt"), (30, "ns")]


def test_a_gate_under_a_name_of_the_device_or_of_qiskit_means_its_definition(command):
    circuit = QuantumCircuit(3)
    circuit.ecr(0, 2)
    Path("in.qasm").write_text(qasm2.dumps(circuit) + "gate sqisw a, b { cz a, b; } sqisw q[0], q[1];")
    for isa in ("cx", "sqisw"):
        status, out, _ = command(f"compare in.qasm --device line --isa {isa} --method qiskit,canopus")
        assert status == 0 and out.count("  yes\n") == 2


def test_a_backend_configuration_gives_its_gates_and_directions(command):
    chip = {"n_qubits": 4, "basis_gates": ["ecr", "rz", "sx", "x"], "coupling_map": [[1, 0], [1, 2]]}
    Path("chip.json").write_text(json.dumps(chip))
    assert command("route qft:3 --device chip.json -o out.qasm")[0] == 0
    routed = QuantumCircuit.from_qasm_file("out.qasm")
    pairs = {tuple(routed.find_bit(q).index for q in i.qubits) for i in routed.data if i.name == "ecr"}
    assert routed.num_qubits == 4 and set(routed.count_ops()) <= set(chip["basis_gates"])
    assert pairs == {(1, 0), (1, 2)}


@pytest.mark.skipif(sys.platform == "win32", reason="sends itself a POSIX signal")
@pytest.mark.parametrize("moment", ["event == 'import' and details[0] == 'numpy'", "event == 'os.chmod'"])
def test_ctrl_c_while_importing_or_writing_gets_one_line_and_changes_nothing(tmp_path, moment):
    script = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda event, details: {moment} and signal.raise_signal(signal.SIGINT))
from qiskit_remote_routing.cli import main
sys.exit(main())
"""
    (tmp_path / "out.qasm").write_text("old")
    line = f"route ghz:2 --device line --method qiskit -o {tmp_path}/out.qasm"
    done = subprocess.run([sys.executable, "-c", script, *line.split()], capture_output=True, text=True)
    assert done.returncode == 130 and done.stderr.splitlines()[-1] == "qiskit-remote-routing: interrupted."
    assert "Traceback" not in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_device_with_a_sample_time_turns_delays_into_it(command):
    Path("in.qasm").write_text("OPENQASM 3; qubit[2] q; delay[200ns] q[0]; cnot q[0], q[1];")
    assert command("route in.qasm --device manila -o out.qpy")[0] == 0
    with open("out.qpy", "rb") as file:
        assert [step.params for step in qpy.load(file)[0].data if step.name == "delay"] == [[900]]


def test_no_kernel_is_loaded_in_the_timed_run():
    script = """
from qiskit_remote_routing.cli import main
from qiskit_remote_routing.jit.kernels import KERNELS
from qiskit_remote_routing.evaluation.methods import _warm_up
_warm_up("canopus", None, None, 2, False)
loaded = [kernel for kernel in KERNELS if kernel.overloads]
main("compare adder:20 --device heavy-hex:5 --method canopus --no-verify".split())
print([kernel.__name__ for kernel in KERNELS if kernel.overloads and kernel not in loaded])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("\n[]\n")


def test_an_opaque_gate_is_refused_by_name(command):
    Path("in.qasm").write_text("OPENQASM 2.0; opaque magic a; gate g a { magic a; } qreg q[2]; g q[0];")
    status, _, err = command("route in.qasm --device line")
    assert status == 2 and "magic is opaque" in err


@pytest.mark.parametrize("suffix", ["qasm", "qasm3", "qpy"])
@pytest.mark.parametrize("flag", ["--from-zero", ""])
def test_a_written_file_says_whether_it_holds_only_from_zero(command, tmp_path, suffix, flag):
    status, out, _ = command(f"route qft:5 --device line --output out.{suffix} {flag}")
    assert status == 0 and "Equivalent" in out
    assert (b"holds only from zero" in (tmp_path / f"out.{suffix}").read_bytes()) == bool(flag)
    assert ("cx" not in load_circuit(f"out.{suffix}").count_ops()) == bool(flag)


def test_compare_from_zero_leaves_qiskit_as_it_is(command):
    status, out, _ = command("compare qft:5 --device line --from-zero --json")
    answer = json.loads(out)
    assert status == 0 and answer["from_zero"] and all(record["verified"] for record in answer["results"])
    assert [record["two_qubit_count"] > 0 for record in answer["results"]] == [True, False, False, False]
    status, _, err = command("route qft:5 --device line --from-zero --method qiskit")
    assert status == 2 and "--from-zero" in err


def test_route_avoids_explains_and_draws(command, tmp_path):
    status, out, _ = command(
        "route qft:5 --device grid:3x3 --avoid 4,0-1 --explain --plot chip.png -o out.qasm"
    )
    routed = load_circuit("out.qasm")
    places = {frozenset(routed.find_bit(qubit).index for qubit in step.qubits) for step in routed.data}
    assert status == 0 and "The winner is" in out
    assert places and not any(4 in place or place == {0, 1} for place in places)
    assert (tmp_path / "chip.png").read_bytes().startswith(b"\x89PNG")


def test_compare_explains_in_the_table_and_in_json(command):
    line = "compare qft:5 --device ring:7 --avoid 3 --explain"
    assert command(line)[1].count("The winner is") == 1
    answer = json.loads(command(f"{line} --json")[1])
    assert answer["avoid"] == [3] and all(record["verified"] for record in answer["results"])
    assert [record["method"] for record in answer["results"] if "report" in record] == ["canopus"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--avoid 1-", "such as 5,7-8"),
        ("--avoid 9", "avoid names qubit 9"),
        ("--avoid 0-2", "coupler (0, 2)"),
        ("--avoid 2", "avoid=[2]"),
        ("--explain --method remote", "--explain reports only on canopus"),
        ("--plot chip.txt", "End it in .png"),
    ],
)
def test_a_wish_that_route_cannot_meet_is_refused(command, options, words):
    status, out, err = command(f"route qft:4 --device line:5 {options}")
    assert (status, out) == (2, "") and words in err


def test_compare_spends_an_error_budget_for_all_but_qiskit(command):
    status, out, _ = command("compare qft:7 --device line --error-budget 0.01 --method qiskit,canopus --json")
    answer = json.loads(out)
    stock, ours = answer["results"]
    assert (status, answer["version"], answer["error_budget"]) == (0, 1, 0.01)
    assert stock["infidelity"] == 0 < ours["infidelity"] <= 0.01
    assert ours["verified"] is True and "process infidelity" in ours["verification"]
    assert "infidelity" not in command("compare qft:4 --device line --method canopus")[1]


@pytest.mark.parametrize(
    "options", ["--device line --error-budget 0.01", "--device manila --error-budget auto"]
)
def test_a_written_file_says_that_it_is_approximate(command, options):
    for name in ("out.qasm", "out.qpy"):
        assert command(f"route qft:5 {options} -o {name}")[0] == 0
    assert re.search(r"^// approximate: .* infidelity of 0\.\d+", Path("out.qasm").read_text(), re.MULTILINE)
    with open("out.qpy", "rb") as file:
        (written,) = qpy.load(file)
    assert "approximate" in written.metadata
    assert load_circuit("out.qasm").global_phase == pytest.approx(written.global_phase)
    assert "approximate" not in command(f"route ghz:5 {options}")[1]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("compare qft:4 --device line --error-budget 2", "neither an infidelity"),
        ("compare qft:4 --device line --error-budget auto", "calibrated"),
        ("route qft:4 --device line --error-budget 0.1 --method qiskit", "Qiskit alone"),
    ],
)
def test_a_bad_error_budget_is_refused(command, line, words):
    status, out, err = command(line)
    assert (status, out) == (2, "") and words in err
