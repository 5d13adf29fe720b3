"""A ciphertext's n-grams, laid out so that a swap is scored from only those that it changes."""

from typing import NamedTuple

import numpy as np

from mctui.jit import helper
from mctui.methods.cipher.letters import Letters


class Grams(NamedTuple):
    """The distinct n-grams. Under a key, the cost of n-gram g is in the cell
    `start[g] + Σ key[c] × place[c, g]` of `costs`."""

    costs: np.ndarray
    start: np.ndarray
    place: np.ndarray
    times: np.ndarray  # that each occurs
    at: np.ndarray  # the n-gram that ends at each position of the text
    holding: np.ndarray  # the n-grams that hold letter c are holding[first[c] : first[c + 1]]
    first: np.ndarray


def lay_out(symbols: np.ndarray, model: Letters) -> Grams:
    order, size = len(model.starts), model.base - 1
    padded = np.concatenate([np.full(order - 1, -1), symbols])
    windows = np.lib.stride_tricks.sliding_window_view(padded, order)
    grams, at, times = np.unique(windows, axis=0, return_inverse=True, return_counts=True)
    place = np.zeros((2 * size + 2, len(grams)), np.int32)  # the last row takes the padding
    for column in range(order):
        place[grams[:, column], np.arange(len(grams))] += model.base ** (order - 1 - column)
    letter, holding = np.nonzero(place[:size])
    return Grams(
        model.costs,
        model.starts[(grams >= 0).sum(axis=1) - 1],
        place[:-1],
        times,
        at.ravel(),
        holding.copy(),
        np.searchsorted(letter, np.arange(size + 1)),
    )


def cells_under(grams: Grams, key: np.ndarray) -> np.ndarray:
    return grams.start + key @ grams.place


def total_cost(grams: Grams, cells: np.ndarray) -> int:
    return int(grams.times @ grams.costs[cells])


@helper
def swap_cost(grams: Grams, cells: np.ndarray, key: np.ndarray, a: int, b: int) -> int:
    """What swapping the meanings of the letters a and b would add to the text's cost."""
    shift, extra = key[b] - key[a], 0
    for letter in (a, b):
        for entry in range(grams.first[letter], grams.first[letter + 1]):
            g = grams.holding[entry]
            if letter == a or grams.place[a, g] == 0:  # one that holds both is counted once
                moved = cells[g] + shift * (grams.place[a, g] - grams.place[b, g])
                change = np.int64(grams.costs[moved]) - np.int64(grams.costs[cells[g]])
                extra += grams.times[g] * change
    return extra


@helper
def swap(grams: Grams, cells: np.ndarray, key: np.ndarray, a: int, b: int) -> None:
    for letter, shift in ((a, key[b] - key[a]), (b, key[a] - key[b])):
        for entry in range(grams.first[letter], grams.first[letter + 1]):
            g = grams.holding[entry]
            cells[g] += shift * grams.place[letter, g]
    key[a], key[b] = key[b], key[a]
