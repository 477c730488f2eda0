"""Threads that share a pass manager never get each other's layouts."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import dill
import pytest
from qiskit import generate_preset_pass_manager
from qiskit.transpiler import CouplingMap, Target, TranspilerError
from support import assert_equivalent, random_circuit

from qiskit_remote_routing import generate_pass_manager

TARGET = Target.from_configuration(["rz", "sx", "x", "cz"], 5, CouplingMap.from_line(5))
CIRCUITS = [random_circuit(5, 15, seed) for seed in range(8)]


def test_threads_take_turns_on_our_pass_manager():
    manager = generate_pass_manager(TARGET, seed=1)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(manager.run, CIRCUITS))
    for circuit, compiled in zip(CIRCUITS, results, strict=True):
        assert_equivalent(circuit, compiled)
    copy = dill.loads(dill.dumps(manager, pickle.HIGHEST_PROTOCOL))
    assert copy.run(CIRCUITS[0]) == results[0]


@pytest.mark.parametrize(
    "plugin",
    [
        {"routing_method": "canopus"},
        {"routing_method": "remote"},
        {"layout_method": "hex_ga"},
        {"translation_method": "canopus"},
    ],
    ids=str,
)
def test_an_overlap_on_qiskits_pass_manager_fails_in_both_threads(plugin):
    manager = generate_preset_pass_manager(1, target=TARGET, seed_transpiler=1, **plugin)
    inside, go_on = Event(), Event()

    def hold(pass_, **_):
        if type(pass_).__module__.startswith("qiskit_remote_routing") and not inside.is_set():
            inside.set()
            go_on.wait(60)

    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(manager.run, CIRCUITS[0], callback=hold)
        inside.wait(60)
        with pytest.raises(TranspilerError, match="own pass manager"):
            manager.run(CIRCUITS[1])
        go_on.set()
        with pytest.raises(TranspilerError, match="own pass manager"):
            first.result()
    assert_equivalent(CIRCUITS[1], manager.run(CIRCUITS[1]))
