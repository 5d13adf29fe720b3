"""The checks that every sampler must pass, and that a broken one must fail."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from mctui.diagnostics.convergence import standard_error
from mctui.methods.record import new_record
from mctui.methods.sampler import Chain
from mctui.model.build import build_model

UNLIKELY = 1e-5  # a sound sampler fails one comparison this rarely
ERRORS = stats.norm.isf(UNLIKELY / 2)


class Known(NamedTuple):
    """A target whose coordinates are independent once `unmix` has been applied."""

    text: str
    laws: tuple
    mix: object
    unmix: object

    def draw(self, count, rng):
        return self.mix(np.column_stack([law.rvs(count, random_state=rng) for law in self.laws]))


SHEAR = np.array([[1.0, 1.0], [0.0, 1.0]])
SKEWED = Known(
    "x ~ gamma(3, 2)\ny ~ gamma(4, 1)",
    (stats.gamma(3, scale=0.5), stats.gamma(4)),
    lambda parts: parts,
    lambda points: points,
)
BOUNDED = Known(
    "x ~ beta(2, 5)\ny ~ uniform(x, x + 1)",
    (stats.beta(2, 5), stats.uniform()),
    lambda parts: parts @ SHEAR,
    lambda points: points @ np.linalg.inv(SHEAR),
)
TARGETS = {"skewed": SKEWED, "bounded": BOUNDED}


def walk(advance, chain, steps):
    record = new_record(np.empty((steps, len(chain.position))), np.empty(steps))
    advance(chain, record)
    chain.age += steps
    return record.draws


def warmed(sampler, known, seed):
    rng = np.random.default_rng(seed)
    advance = sampler.bind(build_model(known.text))
    chain = Chain(known.draw(1, rng)[0], rng, warmup=1000)
    walk(advance, chain, 1000)
    return advance, chain


def keeps_the_law(sampler, known, seed=1, trials=6000, steps=4):
    """From exact draws, a few steps must give exact draws again, and must move."""
    advance, chain = warmed(sampler, known, seed)
    starts = known.draw(trials, np.random.default_rng(seed + 1))
    ends = np.empty_like(starts)
    for trial, start in enumerate(starts):
        chain.position[:] = start
        ends[trial] = walk(advance, chain, steps)[-1]
    parts = known.unmix(ends).T
    fits = [stats.kstest(part, law.cdf).pvalue for part, law in zip(parts, known.laws, strict=True)]
    return min(fits) > UNLIKELY and (ends != starts).any(axis=1).mean() > 0.3


def finds_the_moments(sampler, known, seed=1, steps=30_000):
    runs = (warmed(sampler, known, seed + number) for number in range(4))
    parts = known.unmix(np.stack([walk(advance, chain, steps) for advance, chain in runs]))
    for k, law in enumerate(known.laws):
        for power in (1, 2):
            values = parts[:, :, k] ** power
            se, ess = standard_error(values)
            if not (ess > 500 and abs(values.mean() - law.moment(power)) < ERRORS * se):
                return False
    return True
