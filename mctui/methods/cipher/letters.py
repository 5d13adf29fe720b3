"""The letter model: what each symbol costs after the few before it.

A cost is −log(probability) in whole sixteenths of a nat. A table of bytes stays in the
processor's cache far better than one of floats, and a sum of them never drifts.
"""

from typing import NamedTuple

import numpy as np

from mctui.jit import helper
from mctui.methods.cipher.counts import Tally

NAT = 16
_DISCOUNT = 0.9
_DEAREST = 12 * NAT  # a name or a misprint must not outweigh the rest of a short text


class Letters(NamedTuple):
    """`costs` holds a table for each order from 1 up, for the start of a text has less context."""

    costs: np.ndarray
    starts: np.ndarray  # of each table
    base: int


def letter_model(grams: Tally, base: int, top: int, order: int) -> Letters:
    """Interpolated Kneser–Ney smoothing (Chen and Goodman, 1999) of counts of order `top`."""
    starts = np.cumsum([0, *(base**n for n in range(1, order + 1))])
    costs = np.empty(starts[-1], np.uint8)
    shorter = np.full((1, base), 1 / base, np.float32)
    for n in range(1, order + 1):
        chances = _smoothed(_endings(grams, base, n, top), shorter, base, n)
        np.log(chances, out=chances)
        chances *= -NAT
        chances += 0.5
        costs[starts[n - 1] : starts[n]] = np.minimum(chances, _DEAREST, out=chances).ravel()
        if n < order:  # a longer model falls back on how many contexts an n-gram has followed
            longer = _endings(grams, base, n + 1, top).things
            contexts = _endings(Tally(longer, np.ones(len(longer))), base, n, n + 1)
            shorter = _smoothed(contexts, shorter, base, n)
    return Letters(costs, starts[:-1], base)


def _endings(grams: Tally, base: int, n: int, order: int) -> Tally:
    if n == order:
        return grams
    times = np.bincount(grams.things % base**n, grams.times)
    seen = np.flatnonzero(times)
    return Tally(seen, times[seen])


def _smoothed(grams: Tally, shorter: np.ndarray, base: int, n: int) -> np.ndarray:
    """Each count gives up a little, and what is given up is shared out as `shorter` says."""
    context, contexts = grams.things // base, base ** (n - 1)
    totals = np.bincount(context, grams.times, contexts)
    given_up = _DISCOUNT * np.bincount(context, minlength=contexts)
    share = np.where(totals > 0, given_up / np.maximum(totals, 1), 1.0).astype(np.float32)
    chances = (share.reshape(-1, len(shorter), 1) * shorter).ravel()
    chances[grams.things] += (grams.times - _DISCOUNT) / totals[context]
    return chances.reshape(contexts, base)


@helper
def nats(cost: int) -> float:
    """A cost as a log probability."""
    return cost / -NAT
