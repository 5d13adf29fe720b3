"""From data to cells: an axis's range, its ticks, and thinning a curve to what can be seen."""

import math
from collections.abc import Sequence

import numpy as np

from mctui.panels import Range
from mctui.text import number

_LARGEST = 1e300


class Scale:
    def __init__(self, given: Range | None, data: Sequence[np.ndarray], log: bool) -> None:
        self._log, self.whole = log, False
        values = self._linear(np.asarray(given if given is not None else [], float))
        if len(values) < 2 or np.isnan(values).any():
            values = self._linear(np.concatenate([np.zeros(0), *data]))
        values = values[~np.isnan(values)]
        low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
        if high - low <= max(abs(low) * 1e-12, 1e-300):
            margin = max(abs(low) / 10, 1e-290) if low else 1.0
            low, high = low - margin, high + margin
        self.low, self.high = low, high

    def _linear(self, values: np.ndarray) -> np.ndarray:
        """NaN for whatever cannot be drawn."""
        if self._log:
            values = np.log10(np.where(values > 0, values, np.nan))
        return np.where(
            np.isfinite(values), np.minimum(np.maximum(values, -_LARGEST), _LARGEST), np.nan
        )

    def share(self, values: object) -> np.ndarray:
        """0 at the low end and 1 at the high end. What lies far outside is brought nearer."""
        span = self.high - self.low
        near = np.maximum(self._linear(np.asarray(values, float)) - self.low, -4 * span)
        return np.minimum(near, 5 * span) / span

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Round values, as (share, label)."""
        span = self.high - self.low
        if self._log:
            return self._log_ticks(most)
        unit = 10.0 ** math.floor(math.log10(span / max(most, 2)))
        unit = max(unit, 1.0) if self.whole and span > 1.2 else unit
        for step in (unit, 2 * unit, 5 * unit, 10 * unit, 20 * unit):
            counts = range(
                math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1
            )
            if len(counts) <= max(most, 3):
                break
        largest = max(abs(self.low), abs(self.high))
        return [((k * step - self.low) / span, _label(k * step, step, largest)) for k in counts]

    def _log_ticks(self, most: int) -> list[tuple[float, str]]:
        span = self.high - self.low
        decades = range(
            math.floor(self.low), math.ceil(self.high) + 1, math.ceil(span / max(most, 2))
        )
        multiples = (1, 2, 5) if 3 * span <= most or span < 1 else (1, 3) if span < 2 else (1,)
        values = [m * 10.0**decade for decade in decades if decade < 308 for m in multiples]
        placed = ((float(self.share(value)), number(value)) for value in values)
        ends = [(0.0, number(10 ** min(self.low, 308))), (1.0, number(10 ** min(self.high, 308)))]
        return [(share, label) for share, label in placed if 0 <= share <= 1] or ends


def _label(value: float, step: float, largest: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value and step >= size / 10 and size * (1 + 4 * (size == 1e3)) <= largest < 1e12:
            return f"{value / size:.12g}{suffix}"
    figures = math.floor(math.log10(largest)) - math.floor(math.log10(step)) + 1
    return number(value, min(max(figures, 3), 15))


def reduce_curve(x: np.ndarray, y: np.ndarray, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """At most two points a column: its lowest and its highest, in the order they came."""
    if len(x) <= 2 * columns:
        return x, y
    size = math.ceil(len(x) / max(columns, 1))
    starts = np.arange(0, len(x), size)
    groups = y.take(starts[:, None] + np.arange(size), mode="clip")
    gaps = np.isnan(groups)
    lowest = np.where(gaps, np.inf, groups).argmin(axis=1)
    highest = np.where(gaps, -np.inf, groups).argmax(axis=1)
    chosen = np.unique(np.concatenate([starts + lowest, starts + highest, [0, len(x) - 1]]))
    return x[chosen], y[chosen]
