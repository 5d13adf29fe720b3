"""Every draw of a run, in bounded memory.

Draws are summed in blocks, and the last draw of each block is kept. A block starts as one draw,
and doubles in length whenever the room is full. So means, variances and standard errors use every
draw, while ranks and histograms use every `stride`-th.
"""

import math
from dataclasses import dataclass

import numpy as np

from mctui.errors import InputError
from mctui.jit import kernel

MOST_BLOCKS = 2**17  # for each chain
FEWEST_BLOCKS = 2**6
MOST_NUMBERS = 2**24  # in each of the two arrays: 128 MiB
_SHIFT, _OPEN, _SQUARES = range(3)


def stride_for(count: int, capacity: int) -> int:
    """The block length after `count` draws: the least power of two that makes them fit."""
    return 1 << max(math.ceil(count / capacity) - 1, 0).bit_length()


@kernel
def _absorb(
    rows: np.ndarray,
    column: int,
    count: int,
    stride: int,
    kept: np.ndarray,
    sums: np.ndarray,
    running: np.ndarray,
) -> None:
    """Add draws one after another, so that rounding does not depend on the chunk size."""
    columns = range(column, column + rows.shape[1])
    done = 0
    while done < len(rows):
        if count == len(kept) * stride:
            for block in range(len(kept) // 2):
                for j in columns:
                    kept[block, j] = kept[2 * block + 1, j]
                    sums[block, j] = sums[2 * block, j] + sums[2 * block + 1, j]
            stride *= 2
        taken = min(stride - count % stride, len(rows) - done)
        for j in columns:
            if count == 0:
                running[_SHIFT, j] = rows[0, j - column]
            shift, total, squares = running[_SHIFT, j], running[_OPEN, j], running[_SQUARES, j]
            for row in range(done, done + taken):
                deviation = rows[row, j - column] - shift
                total += deviation
                squares += deviation * deviation
            running[_OPEN, j], running[_SQUARES, j] = total, squares
            if (count + taken) % stride == 0:
                kept[count // stride, j] = rows[done + taken - 1, j - column]
                sums[count // stride, j] = total
                running[_OPEN, j] = 0.0
        done += taken
        count += taken


@dataclass(frozen=True)
class Sample:
    """A copy of part of a ledger. Arrays are (quantities, chains, blocks), or (quantities,)."""

    draws: np.ndarray
    block_means: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    count: int  # of draws in each chain
    stride: int  # steps between kept draws
    block: int  # draws in each block


class Ledger:
    def __init__(self, chains: int, quantities: int) -> None:
        room = MOST_NUMBERS // (chains * quantities)
        if room < FEWEST_BLOCKS:
            raise InputError(
                f"{chains:,} chains of {quantities:,} quantities would not fit in memory: their "
                f"product is at most {MOST_NUMBERS // FEWEST_BLOCKS:,}. Use fewer chains.",
                "chains",
            )
        self.capacity = min(MOST_BLOCKS, 1 << room.bit_length() - 1)
        self.count = 0
        self._kept = np.empty((chains, self.capacity, quantities))
        self._sums = np.empty_like(self._kept)
        self._running = np.zeros((chains, 3, quantities))

    @property
    def stride(self) -> int:
        return stride_for(self.count, self.capacity)

    def add(self, chain: int, rows: np.ndarray, column: int = 0) -> None:
        """Enter one chain's next draws. Raise `count` once every chain has entered as many."""
        arrays = self._kept[chain], self._sums[chain], self._running[chain]
        _absorb(rows, column, self.count, self.stride, *arrays)

    def clear(self) -> None:
        self.count = 0
        self._running[:] = 0.0

    def latest(self, quantity: int, most: int) -> np.ndarray:
        """A view of the last kept draws of one quantity."""
        blocks = self.count // self.stride
        return self._kept[:, max(blocks - most, 0) : blocks, quantity]

    def sample(self, columns: slice = slice(None), most: int = MOST_BLOCKS) -> Sample:
        """Some quantities, with blocks merged until each chain has at most `most`."""
        blocks = self.count // self.stride
        merge = stride_for(blocks, most)
        stride, whole = self.stride * merge, blocks // merge * merge
        shift, unfinished, squares = self._running[:, :, columns].transpose(1, 2, 0)
        sums = np.ascontiguousarray(self._sums[:, :blocks, columns].transpose(2, 0, 1))
        draws = self._kept[:, merge - 1 : whole : merge, columns].transpose(2, 0, 1).copy()
        with np.errstate(all="ignore"):
            merged = sums[:, :, :whole].reshape(*draws.shape, merge).sum(axis=3)
            block_means = draws if stride == 1 else shift[:, :, None] + merged / stride
            offsets = (sums.sum(axis=2) + unfinished) / self.count
            means = shift + offsets
            mean = means.mean(axis=1)
            spread = squares + self.count * ((means - mean[:, None]) ** 2 - offsets**2)
            sd = np.sqrt(np.maximum(spread.sum(axis=1), 0) / (self.count * shift.shape[1] - 1))
        return Sample(draws, block_means, mean, sd, self.count, stride, stride)
