"""The methods of each lab. The first is the default."""

from mctui.methods.gradient.hmc import Hmc
from mctui.methods.gradient.mala import Mala
from mctui.methods.gradient.nuts import Nuts
from mctui.methods.independent.direct import Direct
from mctui.methods.independent.importance import Importance
from mctui.methods.independent.rejection import Rejection
from mctui.methods.mcmc.adaptive import Adaptive
from mctui.methods.mcmc.componentwise import Componentwise
from mctui.methods.mcmc.gibbs import Gibbs
from mctui.methods.mcmc.hastings import Hastings
from mctui.methods.mcmc.independence import Independence
from mctui.methods.mcmc.jump import ReversibleJump
from mctui.methods.mcmc.metropolis import Metropolis
from mctui.methods.mcmc.multiplicative import Multiplicative
from mctui.methods.mcmc.slice import Slice
from mctui.methods.optimise.anneal import Anneal
from mctui.methods.optimise.em import ExpectationMaximisation
from mctui.methods.optimise.mcem import MonteCarloEm
from mctui.methods.optimise.newton import Newton
from mctui.methods.optimise.optimiser import Optimiser
from mctui.methods.optimise.random_search import RandomSearch
from mctui.methods.optimise.stochastic_gradient import StochasticGradient
from mctui.methods.population.ensemble import Ensemble
from mctui.methods.population.evolution import DifferentialEvolution
from mctui.methods.sampler import Sampler
from mctui.methods.tempered.parallel import ParallelTempering
from mctui.methods.tempered.simulated import Tempering

_SAMPLERS: tuple[type[Sampler], ...] = (
    Metropolis,
    Hastings,
    Independence,
    Multiplicative,
    Componentwise,
    Gibbs,
    Slice,
    Adaptive,
    Mala,
    Hmc,
    Nuts,
    Tempering,
    ParallelTempering,
    Ensemble,
    DifferentialEvolution,
    ReversibleJump,
    Direct,
    Rejection,
    Importance,
)
SAMPLERS = {sampler.name: sampler for sampler in _SAMPLERS}

_OPTIMISERS: tuple[type[Optimiser], ...] = (
    Anneal,
    RandomSearch,
    StochasticGradient,
    Newton,
    ExpectationMaximisation,
    MonteCarloEm,
)
OPTIMISERS = {optimiser.name: optimiser for optimiser in _OPTIMISERS}
