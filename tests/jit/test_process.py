"""The package leaves the user's process as it was, and copes with forks, caches and Numba's switches."""

import ast
from pathlib import Path

import numba
from numba.core.compiler import Compiler

import qiskit_remote_routing
from qiskit_remote_routing.jit import quick_compiler as pipeline

RUN = "from sample import run; print(run(1), len(run.stats.cache_hits))"


def test_two_first_runs_compile_once_and_a_damaged_cache_is_replaced(start, tmp_path):
    results = sorted(process.communicate() for process in [start(RUN), start(RUN)])
    assert [(out, "compiling" in said) for out, said in results] == [("2 0\n", True), ("2 1\n", False)]
    next(tmp_path.rglob("*.nbi")).write_bytes(b"half")
    assert [start(RUN).communicate()[0] for _ in range(2)] == ["2 0\n", "2 1\n"]
    assert start(RUN, NUMBA_BOUNDSCHECK="1").communicate()[0] == "2 0\n"


def test_one_worker_of_a_pool_says_that_it_compiles_and_a_warm_run_takes_no_lock(start):
    pool = """
import multiprocessing, sample
workers = [multiprocessing.get_context("spawn").Process(target=sample.exercise) for _ in range(2)]
[worker.start() for worker in workers], [worker.join() for worker in workers]
"""
    assert start(pool).communicate()[1].count("compiling") == 1
    assert start(RUN + "; import sys; print('filelock' in sys.modules)").communicate()[0] == "2 1\nFalse\n"


def test_a_cache_that_cannot_be_written_is_named(start, tmp_path):
    lost = "import sample, shutil; shutil.rmtree('cache'); open('cache', 'w'); "
    out, said = start(lost + RUN).communicate()
    assert out == "2 0\n" and "cannot keep kernels" in said
    (tmp_path / "read_only").mkdir()
    (tmp_path / "read_only" / "__pycache__").touch()
    (tmp_path / "sample.py").rename(tmp_path / "read_only" / "sample.py")
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path / "cache"))
    out, said = start("import sys; sys.path.append('read_only'); " + RUN, **nowhere).communicate()
    assert out == "2 0\n" and "nowhere to keep" in said


def test_disabling_the_compiler_is_named(start):
    assert "TranspilerError: 'NUMBA_DISABLE_JIT" in start(RUN, NUMBA_DISABLE_JIT="1").communicate()[1]


def test_an_unknown_numba_gets_the_stock_compiler(monkeypatch):
    monkeypatch.setattr(numba, "version_info", numba.version_info._replace(short=(0, 99)))
    assert pipeline.compiler() is Compiler


def test_the_users_own_numba_code_and_environment_are_untouched(start):
    script = (
        "import os, numba; before = dict(os.environ); import sample; "
        "space = {}; exec('def f(): return 3', space); print(numba.njit(space['f'])(), before == os.environ)"
    )
    assert start(script).communicate() == ("3 True\n", "")


def test_a_helper_fills_the_cache_and_ends_with_its_parent(start):
    script = """
import sample, signal, time
from qiskit_remote_routing.jit import helper_processes as helpers
helpers.compile_ahead(sample.exercise, sample.run)
for _ in range(600):
    time.sleep(0 if helpers.is_cached(sample.run) else 0.1)
idle = helpers.start_helper(signal.pause)
idle.stdin.close()
print(idle.wait(60))
"""
    assert start(script + RUN, NUMBA_NUM_THREADS="2").communicate() == ("1\n2 1\n", "")


def test_a_forked_worker_does_not_wait_on_its_parents_threads(start):
    script = """
import multiprocessing, signal
from concurrent.futures import ProcessPoolExecutor
from qiskit_remote_routing import sweep
job = ["qft:4"], ["cx"], ["line"]
sweep(*job, methods=["qiskit"])
with ProcessPoolExecutor(1, multiprocessing.get_context("fork"), signal.alarm, (60,)) as pool:
    print(sweep(*job, methods=["qiskit"], executor=pool)[0]["verified"])
"""
    assert start(script, RAYON_NUM_THREADS="2").communicate()[0] == "True\n"


def test_no_rustworkx_call_may_use_its_thread_pool():
    import rustworkx

    for file in Path(qiskit_remote_routing.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(file.read_text())):
            if isinstance(call, ast.Call) and ast.unparse(call.func).startswith("rx."):
                manual = getattr(getattr(rustworkx, call.func.attr, None), "__doc__", None) or ""
                if "parallel_threshold" in manual or "RAYON_NUM_THREADS" in manual:
                    assert "parallel_threshold" in [word.arg for word in call.keywords], (file, call.lineno)


def test_a_kernel_calls_another_by_address_fresh_and_from_the_cache(start, tmp_path):
    (tmp_path / "caller.py").write_text(
        "from qiskit_remote_routing.jit.linking import address_of, call_at\n"
        "from sample import kernel, run\n"
        "address = address_of(run, lambda: (0,))\n"
        "@kernel\n"
        "def twice(x, address):\n"
        "    return 2 * call_at(address, run, (x,))\n"
    )
    script = (
        "from caller import *; print(twice(3, address), len(twice.stats.cache_hits)); twice(0.5, address)"
    )
    for hits in (0, 1):
        out, said = start(script).communicate()
        assert out == f"8 {hits}\n" and "The address is that of a kernel for" in said


def test_the_stock_compiler_gives_the_same_result(start):
    unknown = "import numba; numba.version_info = numba.version_info._replace(short=(0, 99)); "
    assert start(unknown + RUN).communicate()[0] == "2 0\n"
