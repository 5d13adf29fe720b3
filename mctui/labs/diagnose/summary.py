"""Estimates, statistics and warnings of chains from files, using every draw."""

from typing import Any

import numpy as np

from mctui.diagnostics import cautions
from mctui.diagnostics.estimates import estimate
from mctui.diagnostics.ledger import Sample
from mctui.labs.diagnose.pool import Pool
from mctui.labs.workers import for_each
from mctui.results import Caution, Estimate, Summary, defined
from mctui.text import count, listing

_LOWEST_BFMI = 0.3
_ADVICE = "Run for longer, or reparameterise the model."


def summarise(pool: Pool, parallel: bool) -> Summary:
    if not pool.count:
        return Summary()
    sample = _sample(pool)
    estimates = dict.fromkeys(pool.names, Estimate())

    def estimate_one(place: int) -> None:
        with np.errstate(all="ignore"):
            estimates[pool.names[place]] = estimate(sample, place)

    for_each(estimate_one, len(estimates), parallel and sample.draws.size > 100_000)
    stats = _statistics(pool)
    judged = [
        *cautions.stuck(sample, len(estimates), "Check the sampler's step size and its start."),
        *_sampler_cautions(pool, stats),
        *cautions.mixing(estimates, sample, _ADVICE),
    ]
    warming = Caution("warming-up", "No chain is past its warm-up, so these figures are from that.")
    warnings = [
        *([warming] if pool.warming else judged),
        *_identical(pool, sample),
        *_undefined(estimates),
        *_mismatches(pool),
    ]
    draws = dict(zip(pool.names, sample.draws, strict=True))
    return Summary(estimates=estimates, stats=stats, warnings=warnings, draws=draws)


@np.errstate(all="ignore")
def _sample(pool: Pool) -> Sample:
    draws = np.empty((len(pool.names), len(pool.used), pool.count))
    means, sd = np.empty(draws.shape[:2]), np.full(len(draws), np.nan)
    for place, name in enumerate(pool.names):
        draws[place] = pool.draws(name)
        centred = draws[place] - draws[place, 0, 0]  # so that a constant has no rounding error
        means[place] = draws[place, 0, 0] + centred.mean(axis=1)
        if centred.size > 1:
            unit = np.abs(centred).max() or 1.0
            sd[place] = unit * (centred / unit).std(ddof=1)
    return Sample(draws, draws, means, means, sd, pool.count, pool.thin, 1)


@np.errstate(all="ignore")
def ebfmi(energy: np.ndarray) -> float | None:
    """As ArviZ has it: the mean squared change of the energy, over its variance."""
    return defined((np.diff(energy) ** 2).mean() / energy.var(ddof=1)) if energy.size > 2 else None


@np.errstate(all="ignore")
def _statistics(pool: Pool) -> dict[str, Any]:
    stats: dict[str, Any] = {"chains": len(pool.used), "draws": len(pool.used) * pool.count}
    for key, column in (("acceptance", "accept_stat__"), ("leapfrogs", "n_leapfrog__")):
        if found := pool.sampler(column):
            stats[key] = defined(np.concatenate(found).mean())
    if pool.sampler("divergent__") or pool.sampler("n_divergent__"):
        stats["divergences"] = sum(map(len, pool.diverged))
    if each := [e for e in map(ebfmi, pool.sampler("energy__")) if e is not None]:
        stats["ebfmi"] = min(each)
    if deep := [c for c in pool.chains if c.max_depth and "treedepth__" in c.sampler]:
        capped = (c.sampler["treedepth__"][pool.first_row(c) :] >= (c.max_depth or 0) for c in deep)
        stats["at_max_depth"] = int(sum(map(np.count_nonzero, capped)))
    stats["sources"] = [
        {
            "source": chain.source,
            "format": chain.form,
            "warmup": min(chain.warmup, chain.rows),
            "draws": chain.draws,
            "used": pool.count if number in pool.numbers else 0,
        }
        for number, chain in enumerate(pool.chains)
    ]
    return stats


def _sampler_cautions(pool: Pool, stats: dict[str, Any]) -> list[Caution]:
    found, total = [], sum(max(c.rows - pool.first_row(c), 0) for c in pool.chains)
    if stats.get("divergences"):
        message = (
            f"{count(stats['divergences'])} of {count(total)} trajectories diverged, so part of "
            "the target may be missed. Try a higher `adapt_delta`, or reparameterise."
        )
        found.append(Caution("divergences", message))
    if stats.get("ebfmi", 1) < _LOWEST_BFMI:
        message = (
            f"E-BFMI is {stats['ebfmi']:.2f}, under {_LOWEST_BFMI}: fresh momenta change the "
            "energy too little to reach the tails. Reparameterise the model."
        )
        found.append(Caution("low-bfmi", message))
    if stats.get("at_max_depth", 0) > 0.1 * total:
        share = f"{stats['at_max_depth'] / total:.0%} of trajectories"
        found.append(Caution("capped", f"{share} were cut short. Try a higher `max_depth`."))
    return found


def _identical(pool: Pool, sample: Sample) -> list[Caution]:
    seen: dict[bytes, int] = {}
    for row in range(len(pool.used)):
        own = sample.draws[:, row]
        twin = seen.setdefault(own[:, -20:].tobytes(), row)
        if twin < row and (own == sample.draws[:, twin]).all() and (own != own[:, :1]).any():
            message = (
                f"`{pool.used[twin].source}` and `{pool.used[row].source}` hold the same draws, so "
                "the errors are too small. Give each chain a seed of its own, and name it once."
            )
            return [Caution("identical-chains", message)]
    return []


def _undefined(estimates: dict[str, Estimate]) -> list[Caution]:
    names = [name for name, each in estimates.items() if each.value is None]
    message = f"Some draws of {listing(names)} are missing, NaN or infinite, so there is no mean."
    return [Caution("undefined-estimate", message)] if names else []


def _mismatches(pool: Pool) -> list[Caution]:
    found = []
    if len(set(pool.lengths)) > 1:
        short = [f"`{c.source}`" for c in pool.chains if c not in pool.used]
        message = (
            f"The chains have from {count(min(pool.lengths))} to {count(max(pool.lengths))} draws. "
            f"The figures use the first {count(pool.count)} of each"
            + (f", and leave out {listing(short)}." if short else ".")
        )
        found.append(Caution("unequal-chains", message))
    if pool.unshared:
        message = f"Left out, since not every chain has it: {listing(pool.unshared)}."
        found.append(Caution("different-columns", message))
    if skipped := dict.fromkeys(name for chain in pool.chains for name in chain.skipped):
        message = f"Left out, since it is not a series of numbers: {listing(skipped)}."
        found.append(Caution("skipped-columns", message))
    if cut := [f"`{c.source}`" for c in pool.chains if c.unfinished or c.draws < (c.planned or 0)]:
        message = f"Still being written, or cut short: {listing(cut)}. Only whole lines are read."
        found.append(Caution("unfinished", message))
    return found
