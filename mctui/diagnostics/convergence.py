"""R-hat, effective sample sizes and standard errors of draws shaped (chains, draws).

The definitions are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), which Stan
and ArviZ use. Two cases differ from ArviZ on purpose: draws that never move have no ESS, and a
single chain has an R-hat, between its halves. Undefined is NaN.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

FEWEST_DRAWS = 4
_TAILS = (0.05, 0.95)


class Convergence(NamedTuple):
    rhat: float = math.nan
    ess_bulk: float = math.nan
    ess_tail: float = math.nan


def usable(draws: np.ndarray) -> bool:
    """Enough draws, all finite, and at least one chain that moves."""
    return (
        draws.shape[1] >= FEWEST_DRAWS
        and bool(np.isfinite(draws).all())
        and bool((draws != draws[:, :1]).any())
    )


def split(draws: np.ndarray) -> np.ndarray:
    """Each chain as two, so that a chain that drifts disagrees with itself."""
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def convergence(draws: np.ndarray) -> Convergence:
    if not usable(draws):
        return Convergence()
    halves = split(draws)
    scores, ordered = _normal_scores(halves)
    middle = ordered[ordered.size // 2 - 1 : ordered.size // 2 + 1].mean()
    folded, _ = _normal_scores(np.abs(halves - middle))
    if ordered.size < draws.size:  # splitting dropped the middle draws
        ordered = np.sort(draws, axis=None)
    lower, upper = (_ess(1.0 * (halves <= quantile(ordered, tail))) for tail in _TAILS)
    return Convergence(np.fmax(_rhat(scores), _rhat(folded)), _ess(scores), np.fmin(lower, upper))


def quantile(ordered: np.ndarray, probability: float) -> float:
    """R's type 7, as a weighted mean. Between tied draws, which rejections make common, how this
    rounds decides which side they fall on, so the arithmetic is the same as ArviZ's."""
    place = len(ordered) * probability + (1 - probability)
    below = min(max(math.floor(place), 1), len(ordered) - 1)
    return (1 - (place - below)) * ordered[below - 1] + (place - below) * ordered[below]


def standard_error(draws: np.ndarray) -> tuple[float, float]:
    """The Monte Carlo standard error of the mean of all draws, and the ESS behind it."""
    if not usable(draws):
        return math.nan, math.nan
    rescaled, unit = _rescaled(draws)
    ess = _ess(split(rescaled))
    return unit * rescaled.std(ddof=1) / math.sqrt(ess), ess


def autocorrelation(draws: np.ndarray) -> np.ndarray:
    """By lag, from the chains' average autocovariance."""
    if not usable(draws):
        return np.full(draws.shape[1], np.nan)
    covariance = _autocovariance(_rescaled(draws)[0])
    return covariance / covariance[0]


def _rescaled(draws: np.ndarray) -> tuple[np.ndarray, float]:
    """Draws of order one, whose squares neither overflow nor underflow, and their unit."""
    centred = draws / 2 - draws[0, 0] / 2
    unit = float(np.abs(centred).max()) or 1.0
    return centred / unit, 2 * unit


@functools.lru_cache(maxsize=2)
def _score_table(size: int) -> np.ndarray:
    """Blom's normal scores for the ranks 1, 1.5, 2, ... of `size` draws."""
    from scipy.special import ndtri

    lower = ndtri((np.arange(2, size + 2) / 2 - 0.375) / (size + 0.25))
    return np.concatenate([lower, -lower[-2::-1]])


def _normal_scores(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The draws replaced by the normal scores of their ranks, ties averaged; and sorted."""
    order = np.argsort(draws, axis=None)
    ordered = draws.ravel()[order]
    edges = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))
    scores = np.empty(draws.size)
    scores[order] = np.repeat(_score_table(draws.size)[edges[:-1] + edges[1:] - 1], np.diff(edges))
    return scores.reshape(draws.shape), ordered


def _rhat(chains: np.ndarray) -> float:
    length = chains.shape[1]
    within, between = chains.var(axis=1, ddof=1).mean(), chains.mean(axis=1).var(ddof=1)
    if not (chains != chains[:, :1]).any():
        return math.nan
    return math.sqrt((length - 1) / length + between / within)


def _autocovariance(chains: np.ndarray, lags: int | None = None) -> np.ndarray:
    """Averaged over chains. Given a small number of `lags`, direct sums beat the transform."""
    length = chains.shape[1]
    centred = chains - chains.mean(axis=1, keepdims=True)
    if lags is not None:
        products = (
            np.einsum("ij,ij", centred[:, k:], centred[:, : length - k]) for k in range(lags)
        )
        return np.fromiter(products, float) / chains.size
    from scipy import fft

    padded = fft.next_fast_len(2 * length, real=True)
    spectra = fft.rfft(centred, padded)
    power = (spectra.real**2 + spectra.imag**2).sum(axis=0)
    return fft.irfft(power, padded)[:length] / chains.size


def _ess(chains: np.ndarray) -> float:
    """By Geyer's initial monotone sequence, on correlations that count disagreement between
    chains as dependence."""
    if chains.min() == chains.max():
        return math.nan
    length = chains.shape[1]
    between = chains.mean(axis=1).var(ddof=1)
    most = max((length - 1) // 2, 1)
    for lags in (16, None) if length > 2000 else (None,):
        covariance = _autocovariance(chains, lags)
        within = covariance[0] * length / (length - 1)
        correlation = 1 - (within - covariance) / (covariance[0] + between)
        correlation[0] = 1.0
        pairs = (correlation[0:-1:2] + correlation[1::2])[:most]
        if (pairs <= 0).any():
            break
    last = int(np.argmax(pairs <= 0)) if (pairs <= 0).any() else len(pairs) - 1
    leftover = correlation[2 * last] if pairs[last] >= 0 else max(correlation[2 * last], 0.0)
    time = -1 + 2 * np.minimum.accumulate(pairs[:last]).sum() + leftover
    return chains.size / max(time, 1 / math.log10(chains.size))
