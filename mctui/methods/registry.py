"""The methods of each lab. The first is the default."""

from mctui.methods.mcmc.independence import Independence
from mctui.methods.mcmc.metropolis import Metropolis
from mctui.methods.mcmc.slice import Slice
from mctui.methods.sampler import Sampler

SAMPLERS: dict[str, type[Sampler]] = {
    sampler.name: sampler
    for sampler in (
        Metropolis,
        Slice,
        Independence,
    )
}
