"""Estimates, statistics and warnings of a sampling run."""

import copy
from collections.abc import Callable

import numpy as np

from mctui.diagnostics import cautions
from mctui.diagnostics.estimates import estimate
from mctui.diagnostics.exact import Exact
from mctui.diagnostics.improper import unbounded_direction
from mctui.diagnostics.ledger import MOST_BLOCKS
from mctui.labs.sample.experiment import Experiment
from mctui.labs.target import data_cautions
from mctui.labs.workers import for_each
from mctui.methods.sampler import Chain, Sampler
from mctui.methods.target import UNDEFINED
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
    sample, chains = run.ledger.sample(slice(-1), most), copy.deepcopy(run.chains)
    model, quantities, method = run.problem.model, run.problem.quantities, run.spec.method
    known, warming, reported = truths(run, exact), run.warming, quantities.reported
    advice = method.advice(model, run.recent_acceptance)
    columns = {name: column for column, name in enumerate(quantities.names)}
    stats = {
        "acceptance": defined(run.acceptance),
        "evaluations": run.evaluations,
        "evaluations_counted": run.evaluations_counted,
        "steps_counted": run.ledger.count,
        "draws": sample.total,
        "stride": sample.stride,
        "tuned": tuned_knobs(method, chains),
    }

    def summarise() -> Summary:
        estimates = dict.fromkeys(reported, Estimate())

        def estimate_one(place: int) -> None:
            name = reported[place]
            estimates[name] = estimate(sample, columns[name], known.get(name))

        for_each(estimate_one, len(reported), most == MOST_BLOCKS and sample.draws.size > 100_000)
        warnings = [
            *data_cautions(model),
            *_improper(model, exact, chains[0]),
            *_undefined_density(model, chains),
            *method.cautions(model, chains),
            *cautions.stuck(sample, model.dimension, advice),
            *_no_mean(exact),
            *cautions.undefined(estimates, sample),
            *([] if warming else cautions.far_from_truth(estimates)),
            *([WARMING] if warming else cautions.mixing(estimates, sample, advice)),
        ]
        return Summary(
            estimates=estimates,
            stats={**stats, **method.statistics(model, chains, exact.log_mass)},
            warnings=warnings,
            draws={name: sample.draws[columns[name]] for name in reported},
        )

    return summarise


def tuned_knobs(method: Sampler, chains: list[Chain]) -> dict[str, float]:
    """What each knob on `auto` has come to, as a median over the chains."""
    each, table = [method.tuned(chain) for chain in chains], method.table()
    names = [name for name in each[0] if table.get(name) == AUTO]
    return {name: float(np.median([tuned[name] for tuned in each])) for name in names}


WARMING = Caution("warming-up", "These figures are from a warm-up, and start again after it.")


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
        f"The mean of {listing(exact.meanless)} seems not to exist: its integral diverges, so the "
        "estimate will never settle. Estimate a probability instead."
    )
    return [Caution("no-mean", message)]
