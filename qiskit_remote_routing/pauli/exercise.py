"""The least work that compiles the searches of this package, for a helper process to do."""

from __future__ import annotations

import numpy as np

from ..jit.helper_processes import compile_ahead
from .closing import peel
from .emitting.emission import Network
from .emitting.phase import phase_of
from .paulis import X, Y, Z, rotations
from .search.segment import Couplers
from .search.sweep import sweep_kernel
from .tuning import WindowTuning
from .windows import Windows


def compile_networks_ahead() -> None:
    """On a cold cache, have another core compile them while this one compiles the SWAP search."""
    compile_ahead(exercise_networks, sweep_kernel)


def exercise_networks() -> None:
    swap = Network(rotations(0, [X, Y, Z], 1, [X, Y, Z]), np.arange(2))
    couplers, free = Couplers(*np.ones((len(Couplers._fields), 2, 2), np.float32)), np.ones(2, bool)
    windows = Windows(swap, couplers, np.ones(1, bool), 1.0, free, free, WindowTuning())
    windows.polished(0, np.random.default_rng(0))
    # Routing needs these last, so whichever process is done first takes them.
    phase_of(swap.gates[:0], 2)
    peel(np.array([[X], [Z], [Y]], np.uint8), [], 0)
