"""A parameter's range as a finite stretch of a variable in which tails die away quickly."""

import math

import numpy as np

from mctui.model.transforms import constrain, unconstrain

# How far t goes, and where its core ends. Further out than 1e30, powers of x begin to overflow.
_TOWARDS_INFINITY = (math.log(1e30), math.log(1e22))
_TOWARDS_ZERO = (math.log(1e150), math.log(1e100))


class Axis:
    """x = sinh(t) on the real line; the exponential or the logistic of t on a bounded range."""

    def __init__(self, low: float, high: float, marks: np.ndarray) -> None:
        self.low, self.high = np.asarray(low), np.asarray(high)
        self.open = (math.isinf(low), math.isinf(high))
        below, above = self._reach(low), self._reach(high)
        self.ends, self.core = (-below[0], above[0]), (-below[1], above[1])
        marks = np.arcsinh(marks) if all(self.open) else unconstrain(marks, self.low, self.high)
        self.marks = marks[(marks > self.core[0]) & (marks < self.core[1])]

    def _reach(self, bound: float) -> tuple[float, float]:
        if math.isinf(bound) or bound == 0:
            return _TOWARDS_INFINITY if bound else _TOWARDS_ZERO
        unit = 1.0 if any(self.open) else float(self.high - self.low)
        last = max(math.log(unit / (4 * np.spacing(abs(bound)))), 2.0)  # x can still be told apart
        return last, last - 1.0

    def place(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """x, and the log of dx/dt."""
        if all(self.open):
            return np.sinh(t), np.log(np.cosh(t))
        if any(self.open):
            return (self.low + np.exp(t), t) if self.open[1] else (self.high - np.exp(-t), -t)
        slope = np.log(self.high - self.low) - np.abs(t) - 2 * np.log1p(np.exp(-np.abs(t)))
        return constrain(t, self.low, self.high), slope

    def scan(self, points: int) -> np.ndarray:
        """Places to look for peaks: densest in the middle, and at the model's landmarks."""
        even = np.linspace(math.asinh(self.ends[0]), math.asinh(self.ends[1]), points)
        return np.unique(np.clip(np.concatenate([np.sinh(even), self.marks]), *self.ends))

    def cuts(self, with_marks: bool) -> np.ndarray:
        return np.unique(np.concatenate([self.ends, self.core, self.marks if with_marks else []]))
