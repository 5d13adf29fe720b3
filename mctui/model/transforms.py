"""Maps between the real line and a parameter's range, by NumPy."""

import numpy as np


def constrain(free: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The identity, a shifted exponential or a scaled logistic, as the range requires."""
    with np.errstate(all="ignore"):
        edge = (high - low) / (1 + np.exp(np.abs(free)))
        bounded = np.where(free < 0, low + edge, high - edge)
        return _by_range(low, high, free, low + np.exp(free), high - np.exp(-free), bounded)


def unconstrain(x: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The inverse of `constrain`; not finite for a point outside the open range."""
    with np.errstate(all="ignore"):
        above, below = np.log(x - low), -np.log(high - x)
        return _by_range(low, high, x, above, below, above + below)


def _by_range(low: np.ndarray, high: np.ndarray, *cases: np.ndarray) -> np.ndarray:
    """Choose among the cases for no bound, a lower one, an upper one and both."""
    return np.choose(np.isfinite(low) + 2 * np.isfinite(high), cases)
