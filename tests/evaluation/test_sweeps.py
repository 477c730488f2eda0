import json
import pickle
from concurrent.futures import Executor, Future

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import iSwapGate
from qiskit.transpiler import CouplingMap, TranspilerError

from qiskit_remote_routing import ISA, plot_sweep, sweep


class Elsewhere(Executor):
    """Sends each job and its result through pickle, as a pool of processes does."""

    def submit(self, function, /, *arguments):
        function, arguments = pickle.loads(pickle.dumps((function, arguments)))
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(function(*arguments))))
        return future


def run(**options):
    isas = {"cx": "cx", "mine": ISA([(iSwapGate(), 1.0)])}
    return sweep(
        ["qft:4", "ghz:4"], isas, {"chain": CouplingMap.from_line(4)}, optimization_level=1, **options
    )


@pytest.fixture(scope="module")
def records():
    return run()


def test_records_are_plain_ordered_and_verified(records):
    assert json.loads(json.dumps(records)) == records
    assert [(r["circuit"], r["isa"], r["method"]) for r in records] == [
        (c, i, m) for c in ("qft:4", "ghz:4") for i in ("cx", "mine") for m in ("qiskit", "canopus")
    ]
    assert all(record["verified"] is True for record in records)
    assert records[1]["count_overhead"] == pytest.approx(records[1]["cost_count"] / 12)


def test_an_executor_changes_only_the_times(records):
    assert [r | {"seconds": 0} for r in run(executor=Elsewhere())] == [r | {"seconds": 0} for r in records]


def test_bars_are_geometric_means(records):
    (panel,) = plot_sweep(records, metric="two_qubit_count").axes
    counts = [r["two_qubit_count"] for r in records if (r["isa"], r["method"]) == ("cx", "qiskit")]
    assert len(panel.patches) == 4
    assert panel.patches[0].get_height() == pytest.approx((counts[0] * counts[1]) ** 0.5)
    with pytest.raises(ValueError, match="Choose from cost_count"):
        plot_sweep(records, metric="speed")


def test_bad_sweeps_are_refused():
    with pytest.raises(TranspilerError, match="qft:9 has 9 qubits"):
        sweep(["qft:3", "qft:9"], ["cx"], ["line:4"])
    with pytest.raises(TranspilerError, match="Invalid method 'best'"):
        sweep("qft:3", "cx", "line", methods=["best"])
    with pytest.raises(ValueError, match="2 entries called 'twin'"):
        sweep([QuantumCircuit(2, name="twin")] * 2, "cx", "line")
