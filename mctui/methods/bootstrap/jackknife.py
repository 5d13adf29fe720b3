"""The jackknife, which gives the BCa interval its acceleration and the delta method its se."""

from typing import NamedTuple

import numpy as np

from mctui.methods.bootstrap.statistics import Statistics

_MOST_NUMBERS = 2**20
_BLOCK_NUMBERS = 2**16
_FEWEST_GROUPS = 40


class Jackknife(NamedTuple):
    se: np.ndarray
    acceleration: np.ndarray


def jackknife(statistics: Statistics, columns: dict[str, np.ndarray]) -> Jackknife:
    """Leave out each row in turn. Beyond 1,024 rows that would take too long, so the rows
    are dealt into groups, and a group is left out at a time."""
    rows = len(next(iter(columns.values())))
    width = -(-rows // max(_MOST_NUMBERS // rows, _FEWEST_GROUPS))
    groups, kept = rows // width, np.arange(rows - width)
    if width > 1:
        order = np.random.default_rng(0).permutation(rows)
        columns = {name: column[order] for name, column in columns.items()}
    parts, block = [], max(_BLOCK_NUMBERS // rows, 1)
    for first in range(0, groups, block):
        gaps = width * np.arange(first, min(first + block, groups))[:, None]
        picks = kept + width * (kept >= gaps)
        parts.append(statistics({name: column.take(picks) for name, column in columns.items()}))
    with np.errstate(all="ignore"):
        values = np.hstack(parts)
        values = values - values[:, :1]
        influence = values.mean(axis=1, keepdims=True) - values
        squares = np.square(influence).sum(axis=1)
        skew = ((influence / np.sqrt(squares)[:, None]) ** 3).sum(axis=1)
        se = np.sqrt((rows - width) / width * squares / groups)
    return Jackknife(se, np.where(squares == 0, 0.0, skew / 6))
