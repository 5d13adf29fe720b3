"""From the model of eight schools to its summary, by PyMC, nutpie and ArviZ."""

import shutil

import arviz
import nutpie
from pymc_models import build
from timing import CORES, serve, timed


def fit(name, chains, warmup, steps):
    compiled = nutpie.compile_pymc_model(build(name))
    trace = nutpie.sample(
        compiled, chains=chains, tune=warmup, draws=steps, cores=CORES, progress_bar=False, seed=1
    )
    return arviz.summary(trace)


def main(chains, warmup, steps, primed=None):
    """With `primed`, another model goes first, and the cache that it leaves is copied."""
    if primed:
        fit("primer", chains, warmup, steps)
        shutil.copytree(*primed)
    return timed(fit, "eight_schools", chains, warmup, steps)[0]


serve(main)
