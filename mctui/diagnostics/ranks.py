"""Normal scores of the ranks of draws, from a single sort."""

import functools

import numpy as np


class Ranks:
    """Of finite draws. A run of equal ones, such as rejections make, is sorted as one."""

    def __init__(self, draws: np.ndarray) -> None:
        flat, self._shape = draws.ravel(), draws.shape
        edges = _edges(flat)
        self._runs = np.diff(edges)
        self._order, self._values = _sorted(flat[edges[:-1]])
        self._counts = self._runs[self._order]

    def ordered(self) -> np.ndarray:
        return np.repeat(self._values, self._counts)

    def scores(self) -> np.ndarray:
        """In the draws' own shape. Ties share their average rank."""
        return self._spread(self._order, _scores(self._values, self._counts))

    def folded_scores(self) -> np.ndarray:
        """The same for the distances from the median, of an even number of draws."""
        passed = np.cumsum(self._counts)
        middle = np.searchsorted(passed, passed[-1] // 2 + np.arange(2))
        distances = np.abs(self._values - self._values[middle].mean())
        below, above = np.arange(middle[0], -1, -1), np.arange(middle[0] + 1, len(passed))
        outwards = np.concatenate([below, above])
        merged = outwards[np.argsort(distances[outwards], kind="stable")]  # of two sorted halves
        return self._spread(self._order[merged], _scores(distances[merged], self._counts[merged]))

    def _spread(self, order: np.ndarray, scores: np.ndarray) -> np.ndarray:
        of_runs = np.empty(len(order))
        of_runs[order] = scores
        return np.repeat(of_runs, self._runs).reshape(self._shape)


def _edges(values: np.ndarray) -> np.ndarray:
    """Where each run of equal values begins, and where the last ends."""
    return np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]]))


def _sorted(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The order of the values, and the values in it.

    `sort` is several times quicker than `argsort`, so each value carries its place in its last
    bits. A sort that is quick on nearly ordered values then mends what those bits would have told.
    """
    places = (1 << len(values).bit_length()) - 1
    keys = values / 2 - values[len(values) // 2] / 2
    bits = keys.view(np.int64)
    bits &= ~places
    bits |= np.arange(len(values))
    keys.sort()
    order = bits & places
    nearly = values[order]
    if (nearly[1:] >= nearly[:-1]).all():
        return order, nearly
    mending = np.argsort(nearly, kind="stable")
    return order[mending], nearly[mending]


def _scores(ordered: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """For sorted values that each occur `counts` times."""
    edges = _edges(ordered)
    passed = np.concatenate([[0], np.cumsum(counts)])[edges]
    return np.repeat(_score_table(int(passed[-1]))[passed[:-1] + passed[1:] - 1], np.diff(edges))


@functools.lru_cache(maxsize=2)
def _score_table(size: int) -> np.ndarray:
    """Blom's normal scores for the ranks 1, 1.5, 2, ... of `size` draws."""
    from scipy.special import ndtri

    lower = ndtri((np.arange(2, size + 2) / 2 - 0.375) / (size + 0.25))
    return np.concatenate([lower, -lower[-2::-1]])
