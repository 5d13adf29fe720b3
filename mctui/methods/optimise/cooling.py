"""Cooling schedules, and the test that a temperature sets."""

import math
from typing import NamedTuple

import numpy as np

from mctui.jit import helper

SCHEDULES = ("geometric", "logarithmic", "linear", "inverse-square", "quench", "constant")
_GEOMETRIC, _LOGARITHMIC, _LINEAR, _INVERSE_SQUARE, _QUENCH, _CONSTANT = range(len(SCHEDULES))
CLOCK, REHEATS = range(2)  # places in a clock


class Cooling(NamedTuple):
    schedule: int
    first: float
    final: float
    length: int
    clock: np.ndarray


@helper
def temperature_at(cooling: Cooling, time: int) -> float:
    progress = min(time / cooling.length, 1.0)
    if cooling.schedule == _QUENCH or cooling.first == 0.0:
        return 0.0
    if cooling.schedule == _GEOMETRIC:
        return cooling.first * (cooling.final / cooling.first) ** progress
    if cooling.schedule == _LOGARITHMIC:
        return cooling.first / math.log(math.e + time)
    if cooling.schedule == _LINEAR:
        return cooling.first * (1.0 - progress)
    if cooling.schedule == _INVERSE_SQUARE:
        return cooling.first / (1.0 + time) ** 2
    return cooling.first


@helper
def log_chance(gain: float, temperature: float) -> float:
    """Of taking a move that gains so much. At temperature 0 no loss is taken."""
    if gain >= 0.0:
        return 0.0
    return gain / temperature if temperature > 0.0 else -math.inf


def reheat(cooling: Cooling) -> None:
    """Turn the clock back. A schedule that spans the run goes most of the way, and not to its
    very start, which would melt all that has been gained."""
    spans_the_run = cooling.schedule in (_GEOMETRIC, _LINEAR)
    cooling.clock[CLOCK] = min(cooling.clock[CLOCK], cooling.length) // 4 * spans_the_run
