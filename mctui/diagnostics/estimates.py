"""From a sample to estimates with their errors."""

import math

from mctui.diagnostics.convergence import convergence, standard_error
from mctui.diagnostics.ledger import Sample
from mctui.results import Estimate, defined


def interval_width(ess: float) -> float:
    """Standard errors in half a 95 % interval: Student's t, as the error itself is estimated."""
    from scipy.special import stdtrit

    return float(stdtrit(max(ess - 1, 1), 0.975))


def mean_error(sample: Sample, quantity: int) -> tuple[float, float]:
    """The standard error of a quantity's mean over every draw, and the ESS of its block means."""
    block_means = sample.block_means[quantity]
    se, ess = standard_error(block_means)
    return se * math.sqrt(block_means.shape[1] * sample.block / max(sample.count, 1)), ess


def estimate(sample: Sample, quantity: int, truth: float | None = None) -> Estimate:
    value, sd = float(sample.mean[quantity]), float(sample.sd[quantity])
    se, block_ess = mean_error(sample, quantity)
    half_width = interval_width(block_ess) * se
    mixing = convergence(sample.draws[quantity])
    return Estimate(
        value=defined(value),
        se=defined(se),
        low=defined(value - half_width),
        high=defined(value + half_width),
        truth=truth,
        sd=defined(sd),
        ess=defined((sd / se) * (sd / se)) if se else None,
        ess_bulk=defined(mixing.ess_bulk),
        ess_tail=defined(mixing.ess_tail),
        rhat=defined(mixing.rhat),
    )
