"""NUTS on a PyMC model compiled by numba, with each of nutpie's two mass matrices."""

import functools

import nutpie
from pymc_models import build
from timing import CORES, rounds, saved, serve, timed


def main(model, chains, warmup, steps, folder, data=None):
    compiled = nutpie.compile_pymc_model(build(model, data))
    options = {"cores": min(CORES, chains), "progress_bar": False, "save_warmup": False}
    sample = functools.partial(nutpie.sample, compiled, chains=chains, **options)
    sample(tune=20, draws=5)

    def measure(seed, low_rank):
        """Handing the draws to ArviZ is not sampling, so a short run is timed again without."""
        run = functools.partial(
            sample, tune=warmup, draws=steps, seed=seed, low_rank_modified_mass_matrix=low_rank
        )
        seconds, trace = timed(run)
        if seconds < 3:
            seconds = min(seconds, timed(run, return_raw_trace=True)[0])
        draws = {k: v for k, v in trace.posterior.data_vars.items() if not k.endswith("__")}
        gradients = int(trace.sample_stats["n_steps"].sum())
        return {"seconds": seconds, "draws": saved(draws, folder), "gradients": gradients}

    return {
        "nutpie, diagonal": rounds(functools.partial(measure, low_rank=False)),
        "nutpie, low rank": rounds(functools.partial(measure, low_rank=True)),
    }


serve(main)
