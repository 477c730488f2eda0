"""Kernels compiled while an image is built are used by containers that cannot write to them."""

import os

import pytest

RUN = "from sample import run; print(run(1), len(run.stats.cache_hits))"
# File modes do not bind root, so writing is refused where Python opens a file.
READ_ONLY = """
import os, sys

def refuse(event, arguments):
    writes = event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
    if writes and os.path.abspath(str(arguments[0])).startswith({folders!r}):
        raise PermissionError(13, "Permission denied")

sys.addaudithook(refuse)
"""
# Where the kernels are, and the value of NUMBA_CACHE_DIR when the image is built and when it runs.
IMAGES = [("cache", "cache", "cache"), ("__pycache__", "", ""), ("__pycache__", "", "scratch")]


@pytest.fixture
def run(start, tmp_path):
    def run(cache, read_only=(), script=RUN, **switches):
        guard = READ_ONLY.format(folders=tuple(str(tmp_path / folder) for folder in read_only))
        home = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path / "home"))
        return start(guard + script, NUMBA_CACHE_DIR=cache, **home, **switches).communicate()

    return run


@pytest.mark.parametrize(("folder", "built", "running"), IMAGES)
def test_a_read_only_cache_is_used_whatever_the_times_of_the_files(run, tmp_path, folder, built, running):
    assert run(built)[0] == "2 0\n"
    os.utime(tmp_path / "sample.py", (0, 0))
    assert run(running, read_only=[folder]) == ("2 1\n", "")
    assert run(running, read_only=[""]) == ("2 1\n", "")


def test_what_a_read_only_cache_lacks_or_has_damaged_is_kept_elsewhere(run, tmp_path):
    run("cache")
    with_a_float = RUN.replace("run(1)", "run(0.5)")
    assert [run("cache", ["cache"], with_a_float)[0] for _ in range(2)] == ["1 0\n", "1 1\n"]
    next((tmp_path / "cache").rglob("*.nbi")).write_bytes(b"half")
    assert [run("cache", ["cache"])[0] for _ in range(2)] == ["2 0\n", "2 1\n"]


def test_a_new_cache_folder_starts_afresh_beside_a_writable_install(run):
    assert [run(cache)[0] for cache in ("", "cache")] == ["2 0\n", "2 0\n"]


def test_a_kernel_for_another_processor_does_not_count_as_cached(run):
    ask = (
        "from qiskit_remote_routing.jit.kernel_cache import is_cached; "
        "import sample; print(is_cached(sample.run))"
    )
    run("cache", NUMBA_CPU_NAME="generic")
    assert run("cache", ["cache"], ask, NUMBA_CPU_NAME="generic")[0] == "True\n"
    assert run("cache", ["cache"], ask)[0] == "False\n"
