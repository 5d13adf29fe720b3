"""What the sample lab's panels are drawn from."""

import math
from dataclasses import dataclass

import numpy as np

from mctui.diagnostics.exact import Exact
from mctui.labs.sample.experiment import Experiment
from mctui.labs.sample.history import History
from mctui.panels import Range
from mctui.results import Summary


@dataclass(frozen=True)
class Viewer:
    run: Experiment
    history: History
    exact: Exact
    truths: dict[str, float]
    summary: Summary
    ranges: dict[int, Range]  # kept from frame to frame, so that axes do not jitter

    @property
    def names(self) -> list[str]:
        return self.run.problem.quantities.names

    @property
    def x(self) -> int:
        """The quantity that the one-variable plots show."""
        return self.names.index(self.run.spec.view.x or self.names[0])

    @property
    def y(self) -> int:
        return self.names.index(self.run.spec.view.y or self.names[min(1, len(self.names) - 1)])

    def extent(self, quantity: int) -> Range:
        """An axis range that holds nearly all of a quantity, without being ruled by a long tail."""
        name, model = self.names[quantity], self.run.problem.model
        levels = [0.001, 0.25, 0.75, 0.999]
        if marginal := self.exact.marginals.get(name):
            low, high = _padded(marginal.quantile(levels))
        else:
            drawn = self.run.ledger.latest(quantity, 2000)
            drawn = drawn if drawn.size > 200 else self.history.recent(quantity, 200).values
            drawn = drawn[np.abs(drawn) < 1e300]
            low, high = _padded(np.quantile(drawn, levels)) if drawn.size else (-3.0, 3.0)
            old = self.ranges.get(quantity, (math.inf, -math.inf))
            slack = (high - low) / 4
            if abs(old[0] - low) < slack and abs(old[1] - high) < slack:
                low, high = old
        if quantity < model.dimension:
            floor, ceiling = model.box[quantity] + model.discrete[quantity] * np.array([-0.5, 0.5])
            if max(low, floor) < min(high, ceiling):
                reach = (high - low) / 8
                low = floor if low - reach < floor else low
                high = ceiling if high + reach > ceiling else high
        self.ranges[quantity] = (float(low), float(high))
        return self.ranges[quantity]


def _padded(quantiles: np.ndarray) -> Range:
    lowest, lower, upper, highest = quantiles
    if upper > lower:
        reach = 6 * (upper - lower)
        lowest, highest = max(lowest, lower - reach), min(highest, upper + reach)
    margin = 0.07 * (highest - lowest) or max(1.0, abs(lowest) * 1e-6)
    return lowest - margin, highest + margin
