"""``precompile`` reaches every kernel, and says so if it does not."""

from qiskit_remote_routing.cli import main, precompile
from qiskit_remote_routing.core import helpers
from qiskit_remote_routing.core.kernels import kernel


def test_every_kernel_is_compiled_and_a_forgotten_one_is_named(capsys, monkeypatch):
    @kernel
    def forgotten():
        return 0

    kernels = precompile._every_kernel()
    monkeypatch.setattr(precompile, "_every_kernel", lambda: [*kernels, forgotten])
    assert main(["precompile"]) == 1
    assert capsys.readouterr().err.endswith(f"first use: {__name__}.forgotten.\n")
    assert all(map(helpers.is_cached, kernels))
