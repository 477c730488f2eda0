"""Work goes on after the main thread has returned, and where no thread can be started."""

import os
import subprocess
import sys

import pytest

WHEN = {
    "after the main thread": "threading.Thread(target=outlive_main).start()",
    "in an exit handler": "atexit.register(job)",
    "without threads": "threading.Thread.start = refuse; job()",
}
# Qiskit cannot be imported at shutdown. The package is imported only then, as a plugin would be.
PREAMBLE = """
import atexit, threading
from qiskit import transpile

def outlive_main():
    threading.main_thread().join()
    job()

def refuse(thread):
    raise RuntimeError("can't start new thread")
"""
ROUTE = """
def job():
    from qiskit.synthesis import synth_qft_full
    from qiskit.transpiler import CouplingMap
    from qiskit_remote_routing import verify

    circuit = synth_qft_full(5)
    for plugin in ({"routing_method": "canopus"}, {"layout_method": "hex_ga", "routing_method": "remote"}):
        routed = transpile(circuit, coupling_map=CouplingMap.from_line(5), seed_transpiler=0, **plugin)
        print(bool(verify(circuit, routed)))
"""
FIRST_RUN = """
def job():
    import sample
    from qiskit_remote_routing.jit import helper_processes as helpers, threads

    helpers.compile_ahead(sample.exercise, sample.run)
    print(threads.run_jobs(sample.run, [1, 2, 3]))
"""


@pytest.mark.parametrize("when", WHEN)
def test_a_circuit_is_routed(when):
    done = subprocess.run(
        [sys.executable, "-c", PREAMBLE + ROUTE + WHEN[when]],
        env=os.environ | {"NUMBA_NUM_THREADS": "2"},
        capture_output=True,
        text=True,
    )
    assert done.stdout.split() == ["True", "True"], done.stderr


@pytest.mark.parametrize("when", WHEN)
def test_a_kernel_is_compiled(when, start):
    out, said = start(PREAMBLE + FIRST_RUN + WHEN[when], NUMBA_NUM_THREADS="2").communicate()
    assert out == "[2, 3, 4]\n" and "Traceback" not in said, said


def test_a_helper_does_its_job_without_threads(start):
    serve = "from qiskit_remote_routing.jit.helper_processes import _serve, is_cached; "
    report = "_serve('sample', 'exercise'); import sample; print(is_cached(sample.run))"
    script = PREAMBLE + "threading.Thread.start = refuse; " + serve + report
    assert start(script).communicate() == ("True\n", "")
