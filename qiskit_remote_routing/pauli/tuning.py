"""The weights of a search, as it is tuned."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..jit.lanes import LANES
from .search.columns import Settings

_LAYERS = 48


class Knobs(NamedTuple):
    """What ``Settings`` holds, for a region of any size and a beam of any width."""

    decay: float
    """The weight of each string against the one before."""
    blocked: float
    crowding: float
    offset: float
    string_price: float
    finishing: float
    nearest: float
    urgency: float
    pull: float
    closing: float
    depth_price: float
    softness: float
    patience: float
    """In moves for each qubit."""
    margin: float = 3.0
    gate_price: float = 1.5
    lookahead: int = 1

    def settings(self, size: int, width: int) -> Settings:
        shared: dict[str, Any] = {
            name: float(value) for name, value in self._asdict().items() if name in Settings._fields
        }
        return Settings(
            **shared | {"lookahead": self.lookahead, "patience": 4 + round(self.patience * size)},
            width=width,
            by_rank=(self.decay ** np.arange(LANES * self.lookahead)).astype(np.float32),
            fading=np.exp((1 - np.arange(_LAYERS)) / self.softness),
        )
