"""What the sample lab's panels are drawn from."""

import math
from dataclasses import dataclass

import numpy as np

from mctui.diagnostics.exact import Exact
from mctui.labs.history import History
from mctui.labs.sample.experiment import Experiment
from mctui.panels import Range, Series
from mctui.results import Estimate, Summary


@dataclass(frozen=True)
class Viewer:
    run: Experiment
    history: History
    exact: Exact
    truths: dict[str, float]
    summary: Summary
    ranges: dict[int, Range]  # kept from frame to frame, so that axes do not jitter
    settled: bool

    @property
    def names(self) -> list[str]:
        return self.run.problem.quantities.names

    @property
    def estimates(self) -> dict[str, Estimate]:
        names = self.run.problem.quantities.reported
        return self.summary.estimates or {
            name: Estimate(truth=self.truths.get(name)) for name in names
        }

    def several(self, most: int) -> list[int]:
        """The quantities that the user chose, with the first of the others filling in."""
        view = self.run.spec.view
        chosen = (view.x, view.y, view.z, "")[:most]
        others = (name for name in self.run.problem.quantities.reported if name not in chosen)
        names = dict.fromkeys(filter(None, (name or next(others, "") for name in chosen)))
        return [self.names.index(name) for name in names]

    @property
    def x(self) -> int:
        """The quantity that the one-variable plots show."""
        return self.names.index(self.run.spec.view.x or self.run.problem.quantities.reported[0])

    def running_means(self, most: int, pooled: bool) -> tuple[np.ndarray, np.ndarray]:
        """Counts of draws, and the plotted quantity's estimate by then: of all chains together in
        one row, or of each."""
        if self.run.weights:
            return self.run.weights.weighted(most).running_means(self.x, pooled)
        sample = self.run.ledger.sample(slice(self.x, self.x + 1), most)
        blocks, done = sample.block_means[0], np.arange(1, sample.block_means.shape[2] + 1)
        with np.errstate(all="ignore"):
            blocks = blocks.mean(axis=0, keepdims=True) if pooled else blocks
            return done * sample.block, np.cumsum(blocks, axis=1) / done

    def weights(self, most: int) -> np.ndarray | None:
        """Of the ledger's latest draws, with mean 1; None if they are all alike."""
        if not self.run.weights:
            return None
        weights, weighting = self.run.ledger.latest(-1, most), self.run.weights.weighting
        if weighting.plain:
            return weights * math.exp(min(weighting.log_unit, 200))
        return weights / (weights.sum() / max(weights.size, 1) or 1.0)

    def incidents(self) -> np.ndarray:
        """Recent divergences of the chains on show, as rows of the step and every quantity."""
        run = self.run
        rows = np.concatenate(
            [run.spec.method.incidents(c) for c in run.chains[: self.history.chains]]
        )
        steps = rows[:, :1] + run.step - run.ledger.count
        return np.hstack([steps, rows[:, 1:], run.problem.quantities.extras(rows[:, 1:])])

    def incident_marks(self, x: int, y: int) -> list[Series]:
        """Divergences on a plot of two quantities; x is -1 for the step."""
        rows = self.incidents()
        return (
            [Series(rows[:, x + 1], rows[:, y + 1], "bad", "dots", "diverged", "!")]
            if len(rows)
            else []
        )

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
        if self.run.weights and self.run.weights.left_out and self.history.count:
            drawn = np.nanquantile(self.history.recent(quantity, 500).values, [0.0, 0.9])
            low, high = min(low, np.floor(drawn[0])), max(high, np.ceil(drawn[1]))
        if self.run.spec.view.whole and self.run.spec.start and self.history.count:
            first = self.history.whole(quantity).values[0, 0]  # a chosen start is worth seeing
            margin = (high - low) / 14
            low, high = (
                first - margin if first < low else low,
                first + margin if first > high else high,
            )
        self.ranges[quantity] = (float(low), float(high))
        return self.ranges[quantity]


def _padded(quantiles: np.ndarray) -> Range:
    lowest, lower, upper, highest = quantiles
    if upper > lower:
        reach = 6 * (upper - lower)
        lowest, highest = max(lowest, lower - reach), min(highest, upper + reach)
    margin = 0.07 * (highest - lowest) or max(1.0, abs(lowest) * 1e-6)
    return lowest - margin, highest + margin
