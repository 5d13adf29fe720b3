"""The stretch move on the banana, with the density vectorised over the walkers."""

import emcee
import numpy as np
from timing import rounds, saved, serve, timed


def log_density(points):
    x, y = points.T
    return -x * x / 8 - (y - x * x / 4) ** 2 / 2


def main(walkers, warmup, steps, folder):
    def measure(seed):
        np.random.seed(seed)
        sampler = emcee.EnsembleSampler(walkers, 2, log_density, vectorize=True)
        seconds, _ = timed(sampler.run_mcmc, np.random.normal(size=(walkers, 2)), warmup + steps)
        x, y = sampler.get_chain(discard=warmup).T
        return {"seconds": seconds, "draws": saved({"x": x, "y": y}, folder)}

    return {"emcee": rounds(measure)}


serve(main)
