"""R-hat, effective sample sizes and standard errors of draws shaped (chains, draws).

The definitions are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), which Stan
and ArviZ use. Two cases differ from ArviZ on purpose: draws that never move have no ESS, and a
single chain has an R-hat, between its halves. Undefined is NaN.
"""

import math
from typing import NamedTuple

import numpy as np

from mctui.diagnostics.ranks import Ranks

FEWEST_DRAWS = 4
_TAILS = (0.05, 0.95)
_DIRECT_LAGS = 16  # up to here, sums are quicker than a Fourier transform


class Convergence(NamedTuple):
    rhat: float = math.nan
    ess_bulk: float = math.nan
    ess_tail: float = math.nan
    ordered: np.ndarray | None = None  # the draws, if they were sorted on the way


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
    ranks = Ranks(halves)
    scores = ranks.scores()
    # Splitting drops the middle draw of a chain of odd length.
    ordered = ranks.ordered() if halves.size == draws.size else np.sort(draws, axis=None)
    lower, upper = (_ess(1.0 * (halves <= quantile(ordered, tail))) for tail in _TAILS)
    rhat = np.fmax(_rhat(scores), _rhat(ranks.folded_scores()))
    return Convergence(rhat, _ess(scores), np.fmin(lower, upper), ordered)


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
    rescaled = _rescaled(draws)[0]
    covariance = _autocovariance(rescaled - rescaled.mean(axis=1, keepdims=True), draws.shape[1])
    return covariance / covariance[0]


def _rescaled(draws: np.ndarray) -> tuple[np.ndarray, float]:
    """Draws of order one, whose squares neither overflow nor underflow, and their unit."""
    centred = draws / 2 - draws[0, 0] / 2
    unit = float(np.abs(centred).max()) or 1.0
    return centred / unit, 2 * unit


def _rhat(chains: np.ndarray) -> float:
    length = chains.shape[1]
    within, between = chains.var(axis=1, ddof=1).mean(), chains.mean(axis=1).var(ddof=1)
    if not (chains != chains[:, :1]).any():
        return math.nan
    return math.sqrt((length - 1) / length + between / within)


def _autocovariance(centred: np.ndarray, lags: int) -> np.ndarray:
    """At the first few lags, averaged over chains."""
    length = centred.shape[1]
    if lags <= _DIRECT_LAGS:
        products = (
            np.einsum("ij,ij", centred[:, k:], centred[:, : length - k]) for k in range(lags)
        )
        return np.fromiter(products, float) / centred.size
    from scipy import fft

    padded = fft.next_fast_len(length + lags, real=True)
    power = np.zeros(padded // 2 + 1)
    for some in np.array_split(centred, min(centred.size // 2**18 + 1, len(centred))):
        spectra = fft.rfft(some, padded)
        power += (spectra.real**2 + spectra.imag**2).sum(axis=0)
    return fft.irfft(power, padded)[:lags] / centred.size


def _lags_to_try(centred: np.ndarray) -> list[int]:
    """Geyer's sequence mostly ends early, and the correlation at lag 1 hints at where."""
    length = centred.shape[1]
    if length < 400:
        return [length]
    variance, first = _autocovariance(centred, 2)
    return [_DIRECT_LAGS] * int(first < 0.6 * variance) + [length // 8, length]


def _ess(chains: np.ndarray) -> float:
    """By Geyer's initial monotone sequence, on correlations that count disagreement between
    chains as dependence."""
    if chains.min() == chains.max():
        return math.nan
    length = chains.shape[1]
    means = chains.mean(axis=1, keepdims=True)
    centred, between = chains - means, means.var(ddof=1)
    most = max((length - 1) // 2, 1)
    for lags in _lags_to_try(centred):
        covariance = _autocovariance(centred, lags)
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
