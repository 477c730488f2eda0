"""The ``precompile`` command: small jobs that between them call every kernel, each in a process."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

from ..verification.verdict import verify
from .messages import FAILED, complain

PURPOSE = "compile every search kernel now, on all cores, so that no later run waits"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(arguments: argparse.Namespace) -> int:
    from ..jit.helper_processes import start_helper, stop_helper
    from ..jit.kernel_cache import cache_folder, is_cached
    from ..jit.threads import run_jobs
    from ..pauli.exercise import exercise_networks

    kernels, helpers = _every_kernel(), []
    if not kernels:
        raise ValueError("NUMBA_DISABLE_JIT is set, so nothing can be compiled. Unset it.")
    if not all(cache_folder(one) or is_cached(one) for one in kernels):
        raise ValueError(
            "there is nowhere to keep kernels. Set NUMBA_CACHE_DIR to a folder that can be written."
        )
    jobs = {
        "Clifford moves": exercise_networks,
        "SWAP search": _swaps,
        "remote gates": _remote,
        "identities and placement": _identities,
        "synthesis and verification": _synthesis,
        "jobs from zero, and mirrors": _from_zero_and_mirror,
        "fitting and rounding": _fitting_and_rounding,
    }

    def compile_one(job: tuple[str, Callable[[], None]]) -> str:
        with TemporaryFile() as errors:
            helpers.append(helper := start_helper(job[1], errors))
            status = helper.wait()
            stop_helper(helper)
            errors.seek(0)
            last_words = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        sys.stdout.write(f"{sum(map(is_cached, kernels))} of {len(kernels)} kernels ready: {job[0]}\n")
        sys.stdout.flush()
        return f"{job[0]} failed with status {status}: {last_words}" if status else ""

    def cancel() -> None:
        for helper in helpers:
            helper.kill()

    print(f"Compiling {len(kernels)} kernels: up to a minute on two cores.", flush=True)
    if failures := [text for text in run_jobs(compile_one, list(jobs.items()), cancel) if text]:
        return complain(failures[0], FAILED)
    if missing := [f"{one.__module__}.{one.__name__}" for one in kernels if not is_cached(one)]:
        return complain(f"not in the cache, and so compiled on first use: {', '.join(missing)}.", FAILED)
    return 0


def _every_kernel() -> list[Any]:
    """Found in the source, so that one which no job calls is reported."""
    from ..jit.kernels import KERNELS

    root = Path(__file__).parents[1]
    for file in sorted(root.rglob("*.py")):
        if b"\n@kernel" in file.read_bytes():
            import_module(".".join([root.name, *file.relative_to(root).with_suffix("").parts]))
    return [one for one in KERNELS if one.__module__.startswith(root.name)]


def _transpile(**plugins: Any) -> None:
    """Toffoli gates, rotations and a ring that fits, on a device with errors; each result is verified."""
    from qiskit.providers.fake_provider import GenericBackendV2

    backend = GenericBackendV2(19, coupling_map=CouplingMap.from_heavy_hex(3), seed=1)
    tangled, ring = QuantumCircuit(7), QuantumCircuit(12)
    tangled.h(range(5))
    for k in range(5):
        tangled.ccx(k, (k + 2) % 7, (k + 5) % 7)
        tangled.rzz(0.3, k, 6)
    for k in range(12):
        ring.h(k)
        ring.cx(k, (k + 1) % 12)
    for circuit in (tangled, ring):
        circuit.measure_all()
        compiled = transpile(circuit, backend, seed_transpiler=0, **plugins)
        verify(circuit, compiled, backend, qubits_initially_zero="init_method" in plugins)


def _swaps() -> None:
    _transpile(layout_method="canopus", routing_method="canopus", optimization_level=1)


def _remote() -> None:
    _transpile(routing_method="remote")


def _identities() -> None:
    _transpile(layout_method="hex_ga", optimization_method="identities")


def _synthesis() -> None:
    _transpile(translation_method="canopus")
    _transpile(layout_method="canopus", routing_method="canopus", translation_method="canopus")
    _transpile(routing_method="canopus")


def _from_zero_and_mirror() -> None:
    _transpile(init_method="from_zero", routing_method="canopus")
    rounds = QuantumCircuit(6)
    for k in range(48):
        rounds.rzz(0.3, k % 6, (k + 1 + k // 6 % 2) % 6)
        if k % 12 == 11:
            rounds.rx(0.2, range(6))
    line = CouplingMap.from_line(6)
    transpile(rounds, None, ["rz", "sx", "cz"], line, routing_method="canopus", seed_transpiler=0)


def _fitting_and_rounding() -> None:
    from ..presets import generate_pass_manager

    circuit = QuantumCircuit(3)
    circuit.prepare_state([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.0, 0.3])
    circuit.rzz(0.01, 0, 2)
    generate_pass_manager(None, basis_gates=["rz", "sx", "cz"], from_zero=True, error_budget=0.01).run(
        circuit
    )
