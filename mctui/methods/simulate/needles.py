"""Buffon's needle. Lengths are in units of the spacing between lines."""

import math

import numpy as np

from mctui.jit import helper, kernel

_FLOOR = 5040.0  # spacings each way


@helper
def _lines_between(centre: float, reach: float) -> float:
    return np.floor(centre + abs(reach)) - np.floor(centre - abs(reach))


@kernel
def throw(
    length: float,
    grid: bool,
    cross: bool,
    rng: np.random.Generator,
    values: np.ndarray,
    details: np.ndarray,
) -> None:
    """A pair of normal draws points every way alike, so π is not needed to estimate π."""
    for step in range(len(values)):
        x, y = _FLOOR * rng.random(), _FLOOR * rng.random()
        east, north = rng.standard_normal(), rng.standard_normal()
        scale = 0.5 * length / math.hypot(east, north)
        east, north = scale * east, scale * north
        crossings = _lines_between(y, north)
        if grid:
            crossings += _lines_between(x, east)
        if cross:  # a second needle, at right angles through the same centre
            crossings += _lines_between(y, east)
        if cross and grid:
            crossings += _lines_between(x, north)
        values[step, 0], values[step, 1] = crossings, crossings > 0
        details[step, 0], details[step, 1], details[step, 2], details[step, 3] = x, y, east, north


def hit_chance(length: float, grid: bool, cross: bool) -> float:
    """At a given angle, a throw misses the lines with probability 1 less its extent across them."""
    angle = (np.arange(50_000) + 0.5) / 50_000 * math.pi / 2
    height, width = length * np.sin(angle), length * np.cos(angle)
    if cross:
        height = width = np.maximum(height, width)
    miss = np.maximum(1 - height, 0) * (np.maximum(1 - width, 0) if grid else 1)
    return float(1 - miss.mean())
