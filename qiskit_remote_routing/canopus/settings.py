"""The knobs of one pass of the search."""

from __future__ import annotations

from typing import NamedTuple


class Settings(NamedTuple):
    width: int = 1
    pool: int = 2
    window: int = 40
    decay: float = 0.65
    serial: float = 0.3
    fresh_weight: float = 1.0
    repeat_weight: float = 1.0
    pull: float = 0.6
    reward: float = 1.0
    depth_weight: float = 0.5
    softness: float = 3.0
    stretch: float = 1.0
    noise: float = 0.01
    longest_stride: int = 3
    margin: float = 100.0
    averaged: bool = False
    free_start: bool = True
    bridges: bool = True
    seed: int = 0
