"""``precompile`` reaches every kernel, and says so if it does not."""

import pytest

from qiskit_remote_routing.cli import main, precompile
from qiskit_remote_routing.jit import helper_processes as helpers
from qiskit_remote_routing.jit import kernel_cache, threads
from qiskit_remote_routing.jit.kernels import kernel


def test_every_kernel_is_compiled_and_a_forgotten_one_is_named(capsys, monkeypatch):
    @kernel
    def forgotten():
        return 0

    kernels = precompile._every_kernel()
    monkeypatch.setattr(precompile, "_every_kernel", lambda: [*kernels, forgotten])
    assert main(["precompile"]) == 1
    assert capsys.readouterr().err.endswith(f"first use: {__name__}.forgotten.\n")
    assert all(map(helpers.is_cached, kernels))


@pytest.mark.parametrize(("is_complete", "status"), [(True, 0), (False, 2)])
def test_with_nowhere_to_write_only_a_complete_cache_passes(capsys, monkeypatch, is_complete, status):
    monkeypatch.setattr(kernel_cache, "cache_folder", lambda _: None)
    monkeypatch.setattr(kernel_cache, "is_cached", lambda _: is_complete)
    monkeypatch.setattr(threads, "run_jobs", lambda *_: [])
    assert main(["precompile"]) == status
    assert ("nowhere to keep" in capsys.readouterr().err) != is_complete
