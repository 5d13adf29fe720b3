"""From a copy of a run's ledger to its estimates, with the warnings that follow from them."""

from dataclasses import replace

import numpy as np

from mctui.diagnostics import cautions
from mctui.diagnostics.delta import Influence, delta_estimate
from mctui.diagnostics.estimates import error_of_blocks, estimate
from mctui.diagnostics.weighted import resampling
from mctui.labs.sample.experiment import Experiment
from mctui.labs.sample.weights import weight_cautions, weight_statistics
from mctui.labs.workers import for_each
from mctui.results import Estimate, Summary


class Figures:
    def __init__(self, run: Experiment, truths: dict[str, float], most: int) -> None:
        self.sample = run.ledger.sample(slice(None if run.weights else -1), most)
        self.left_out = run.weights.left_out if run.weights else set()
        self._quantities, self._truths = run.problem.quantities, truths
        self._dimension, self._replicated = run.problem.model.dimension, run.spec.method.replicated
        self._columns = {name: column for column, name in enumerate(self._quantities.names)}
        self._names = [name for name in self._quantities.reported if name not in self.left_out]

    def summary(self, parallel: bool, advice: str) -> Summary:
        sample, estimates = self.sample, dict.fromkeys(self._names, Estimate())

        def estimate_one(place: int) -> None:
            name = self._names[place]
            estimates[name] = estimate(
                sample, self._columns[name], self._truths.get(name), self._replicated
            )

        for_each(estimate_one, len(estimates), parallel and sample.draws.size > 100_000)
        functions, stats = self._functions_of_means()
        return Summary(
            estimates={**estimates, **functions},
            stats=stats,
            warnings=[
                *cautions.stuck(sample, self._dimension, advice),
                *cautions.mixing(estimates, sample, advice),
            ],
            draws={name: sample.draws[self._columns[name]] for name in self._names},
        )

    def _influence(self, column: int) -> Influence:
        blocks = (
            self.sample.walker_means[column][:, None]
            if self._replicated
            else self.sample.block_means[column]
        )
        return float(self.sample.mean[column]), blocks

    def _error(self, blocks: np.ndarray) -> float:
        if self._replicated:
            return float(blocks.std(ddof=1) / blocks.size**0.5)
        return error_of_blocks(self.sample, blocks)[0]

    def _functions_of_means(self) -> tuple[dict[str, Estimate], dict[str, object]]:
        estimates, biases = {}, {}
        for name, function in self._quantities.of_means.items():
            means = [self._influence(self._columns[mean]) for mean in function.means]
            truths = [self._truths.get(mean) for mean in function.means]
            found, biases[name] = delta_estimate(function, means, self._error, truths)
            estimates[name] = (
                found if found.truth is not None else replace(found, truth=self._truths.get(name))
            )
        return estimates, {"bias": biases} if biases else {}


class WeightedFigures(Figures):
    def __init__(self, run: Experiment, truths: dict[str, float], most: int) -> None:
        super().__init__(run, truths, most)
        assert run.weights is not None
        self._weighting, self._weighted = run.weights.weighting, run.weights.weighted(most)
        self._seed = run.spec.seed

    def summary(self, parallel: bool, advice: str) -> Summary:
        weights = self.sample.draws[-1]
        chosen = resampling(weights, np.random.default_rng(self._seed))
        raw = {name: self.sample.draws[self._columns[name]] for name in self._names}
        resampled = {name: draws.ravel()[chosen] for name, draws in raw.items()}
        estimates = {
            name: self._weighted.estimate(self._columns[name], draws, self._truths.get(name))
            for name, draws in resampled.items()
        }
        functions, stats = self._functions_of_means()
        stats |= weight_statistics(self._weighted, weights, self._weighting.log_unit)
        partial = len(self._weighting.unreached) > 0
        return Summary(
            estimates={**estimates, **functions},
            stats=stats,
            warnings=weight_cautions(stats, partial, self._weighting.plain, advice),
            draws=resampled
            if self._weighting.resample
            else {**raw, "weight": weights / (weights.sum() or 1)},
        )

    def _influence(self, column: int) -> Influence:
        return self._weighted.influence(column)

    def _error(self, blocks: np.ndarray) -> float:
        return self._weighted.error(blocks)
