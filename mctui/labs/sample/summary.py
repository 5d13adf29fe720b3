"""Estimates, statistics and warnings of a sampling run."""

import copy
import math
from collections.abc import Callable

import numpy as np

from mctui.diagnostics import cautions
from mctui.diagnostics.estimates import estimate
from mctui.diagnostics.exact import Exact
from mctui.diagnostics.improper import unbounded_direction
from mctui.diagnostics.ledger import MOST_BLOCKS
from mctui.labs.sample.experiment import Experiment
from mctui.labs.workers import for_each
from mctui.methods.sampler import Chain, Sampler
from mctui.methods.target import EVALUATIONS, UNDEFINED
from mctui.model.model import Model
from mctui.results import Caution, Estimate, Summary, defined
from mctui.settings import AUTO
from mctui.text import count, listing, shorten


def truths(run: Experiment, exact: Exact) -> dict[str, float]:
    """Quadrature's answers, and the preset's own for whatever that cannot reach."""
    stated = {name: float(expected.value) for name, expected in run.spec.expected().items()}
    kept = {n: v for n, v in stated.items() if not exact.improper and n not in exact.meanless}
    return {**(kept if run.spec.expect_holds else {}), **exact.means}


def prepare_summary(
    run: Experiment, exact: Exact, most: int = MOST_BLOCKS
) -> Callable[[], Summary]:
    """Copy what a summary needs, and return the work, which can then be done on any thread."""
    sample, chains = run.ledger.sample(most=most), copy.deepcopy(run.chains)
    model, names, method = run.problem.model, run.problem.quantities.names, run.spec.method
    known, warming = truths(run, exact), run.warming
    advice = method.advice(model, recent_acceptance(run))

    def summarise() -> Summary:
        estimates = dict.fromkeys(names, Estimate())

        def estimate_one(k: int) -> None:
            estimates[names[k]] = estimate(sample, k, known.get(names[k]))

        for_each(estimate_one, len(names), most == MOST_BLOCKS and sample.draws.size > 100_000)
        warnings = [
            *_improper(model, exact, chains[0]),
            *_undefined_density(model, chains),
            *method.cautions(model, chains),
            *cautions.stuck(sample, model.names, advice),
            *_no_mean(exact),
            *cautions.undefined(estimates, sample),
            *([] if warming else cautions.far_from_truth(estimates)),
            *([WARMING] if warming else cautions.mixing(estimates, sample, advice)),
        ]
        stats = {
            "acceptance": defined(sample.mean[-1]),
            "evaluations": int(sum(chain.counts[EVALUATIONS] for chain in chains)),
            "draws": sample.count * len(chains),
            "stride": sample.stride,
            "tuned": tuned_knobs(method, chains),
        }
        draws = dict(zip(names, sample.draws, strict=False))
        return Summary(estimates=estimates, stats=stats, warnings=warnings, draws=draws)

    return summarise


def recent_acceptance(run: Experiment) -> float:
    """The acceptance since the method's knobs were last turned, which is what advice is about."""
    since = (run.ledger.count - run.turned_at) // run.ledger.stride
    draws = run.ledger.latest(-1, max(min(since, 20_000), 50))
    return float(draws.mean()) if draws.size else math.nan


def tuned_knobs(method: Sampler, chains: list[Chain]) -> dict[str, float]:
    """What each knob on `auto` has come to, as a median over the chains."""
    each, table = [method.tuned(chain) for chain in chains], method.table()
    names = [name for name in each[0] if table.get(name) == AUTO]
    return {name: float(np.median([tuned[name] for tuned in each])) for name in names}


WARMING = Caution("warming-up", "Warming up: these figures will start again afterwards.")


def _improper(model: Model, exact: Exact, chain: Chain) -> list[Caution]:
    along = None if exact.log_mass is not None else unbounded_direction(model, chain.position)
    if not (exact.improper or along):
        return []
    where = f" over {along}" if along else ""
    message = (
        f"The density's integral{where} is infinite, so there is no distribution to sample and "
        "the estimates mean nothing. Add a prior, or bound the range with `in`."
    )
    return [Caution("improper", message)]


def _undefined_density(model: Model, chains: list[Chain]) -> list[Caution]:
    times = sum(chain.counts[UNDEFINED] for chain in chains)
    if not times:
        return []
    point = next(chain.undefined_at for chain in chains if chain.counts[UNDEFINED])
    example = ""
    if fault := model.fault(point):
        line = f"line {fault[0].line} (`{shorten(fault[0].text, 40)}`)"
        example = f" At {model.describe(point)}, {line} {fault[1]}."
    message = (
        f"The density was undefined at {count(times)} proposed points, which were rejected."
        f"{example} If that region is impossible, leave it out with `in`."
    )
    return [Caution("nan-density", message)]


def _no_mean(exact: Exact) -> list[Caution]:
    if not exact.meanless:
        return []
    message = (
        f"The mean of {listing(exact.meanless)} does not exist: the tails are too heavy, so its "
        "estimate will never settle. Estimate a probability instead."
    )
    return [Caution("no-mean", message)]
