"""NUTS on eight schools, as one compiled function with a device for each chain."""

import jax
import jax.numpy as jnp
import numpyro
from numpyro import distributions
from numpyro.infer import MCMC, NUTS
from timing import rounds, saved, serve, timed


def eight_schools():
    mu = numpyro.sample("mu", distributions.Normal(0, 5))
    tau = numpyro.sample("tau", distributions.HalfCauchy(5))
    z = numpyro.sample("z", distributions.Normal(jnp.zeros(8), 1))
    law = distributions.Normal(mu + tau * z, jnp.array([15.0, 10, 16, 11, 9, 11, 10, 18]))
    numpyro.sample("y", law, obs=jnp.array([28.0, 8, -3, 7, -1, 1, 18, 12]))


def main(chains, warmup, steps, folder):
    numpyro.set_host_device_count(chains)
    numpyro.enable_x64()

    def chain(key):
        mcmc = MCMC(NUTS(eight_schools), num_warmup=warmup, num_samples=steps, progress_bar=False)
        mcmc.run(key, extra_fields=("num_steps",))
        return mcmc.get_samples(), mcmc.get_extra_fields()["num_steps"]

    def keys(seed):
        return jax.random.split(jax.random.PRNGKey(seed), chains)

    run = jax.pmap(chain).lower(keys(0)).compile()

    def measure(seed):
        seconds, (draws, leapfrogs) = timed(lambda k: jax.block_until_ready(run(k)), keys(seed))
        gradients = int(leapfrogs.sum())
        return {"seconds": seconds, "draws": saved(draws, folder), "gradients": gradients}

    return {"NumPyro": rounds(measure)}


serve(main)
