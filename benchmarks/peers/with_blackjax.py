"""Random-walk Metropolis on the banana, as one compiled `scan` that keeps its draws."""

import jax
import jax.numpy as jnp
from timing import CORES, rounds, serve, timed

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_num_cpu_devices", CORES)


def log_density(point):
    return -(point[0] ** 2) / 8 - (point[1] - point[0] ** 2 / 4) ** 2 / 2


def main(chains, steps, scale):
    """Chains are shared out among the cores, and vectorised on each."""
    import blackjax  # which starts JAX, after which its devices cannot be set

    walk = blackjax.additive_step_random_walk.normal_random_walk(log_density, jnp.full(2, scale))

    def step(state, key):
        state, _ = walk.step(key, state)
        return state, state.position

    def chain(key):
        return jax.lax.scan(step, walk.init(jnp.zeros(2)), jax.random.split(key, steps))[1]

    devices = max(n for n in range(1, CORES + 1) if chains % n == 0)
    shape = (devices,) if devices == chains else (devices, chains // devices)
    found = {}
    for generator in ("threefry2x32", "rbg"):
        keys = jax.random.split(jax.random.key(1, impl=generator), shape)
        run = jax.pmap(chain if devices == chains else jax.vmap(chain)).lower(keys).compile()
        found[f"BlackJAX, {generator}"] = rounds(
            lambda _, run=run, keys=keys: {
                "seconds": timed(lambda: run(keys).block_until_ready())[0]
            }
        )
    return found


serve(main)
