"""Qiskit plugins that place and route circuits with fewer two-qubit gates and less depth.

The names in ``__all__`` are the public interface; every submodule is private.
"""

from importlib import import_module
from typing import Any

# Qiskit imports this package on every transpile, so each name loads its module on first use.
_HOME: dict[str, str] = {
    "generate_pass_manager": "presets",
    "CanopusLayout": "canopus.passes",
    "CanopusRouting": "canopus.passes",
    "ISA": "isa.gate_set",
    "isa_target": "isa.targets",
    "target_isas": "isa.targets",
    "CanonicalGate": "isa.gates",
    "circuit_cost": "isa.cost",
    "plot_coverage": "isa.coverage",
    "CanopusSynthesis": "isa.passes",
    "PatternRouting": "remote.passes",
    "RemoteRouting": "remote.passes",
    "BridgeRouting": "remote.passes",
    "DistantGateAnalysis": "remote.passes",
    "remote_cnot": "remote.synthesis",
    "bridge_gate": "remote.synthesis",
    "CliffordTIdentities": "identities.passes",
    "ExhaustiveLayout": "exhaustive.passes",
    "hex_coupling_map": "placement.hexagonal",
    "hex_distance": "placement.hexagonal",
    "hex_array_size": "placement.hexagonal",
    "plot_hex_placement": "placement.picture",
    "place_graph": "placement.graph",
    "HexGALayout": "placement.passes",
    "HexGreedyLayout": "placement.passes",
    "read_real": "formats.revlib",
    "named_device": "formats.named_devices",
    "verify": "evaluation.verification",
    "noisy_fidelity": "evaluation.fidelity",
    "success_probability": "evaluation.fidelity",
    "sweep": "evaluation.sweeps",
    "plot_sweep": "evaluation.plots",
}

__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return __all__
