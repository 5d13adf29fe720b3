"""Random-walk Metropolis."""

from typing import Annotated

import numpy as np

from mctui.jit import kernel
from mctui.methods.explain import step_advice
from mctui.methods.record import Record, accepts, keep
from mctui.methods.sampler import Advance, Chain, Sampler
from mctui.methods.target import Target, copy, log_density, recall
from mctui.methods.tuning import (
    SCALE,
    random_walk_band,
    random_walk_goal,
    tune,
    tuned_scales,
    tuners,
)
from mctui.model.model import Model
from mctui.panels import Range
from mctui.settings import AUTO, Choice, Slider, Tunable


@kernel
def metropolis(
    target: Target,
    current: np.ndarray,
    tuner: np.ndarray,
    uniform: bool,
    rng: np.random.Generator,
    record: Record,
) -> None:
    """A step from x to y is proposed as often as the step back, so accepting with probability
    min(1, π(y)/π(x)) balances the flow between every two points, and the target is kept."""
    proposal = np.empty_like(current)
    current_level = recall(target, current)
    for step in range(len(record.draws)):
        for i in range(len(current)):
            noise = 2.0 * rng.random() - 1.0 if uniform else rng.standard_normal()
            proposal[i] = current[i] + tuner[SCALE] * noise
        proposal_level = log_density(target, proposal)
        log_ratio = proposal_level - current_level
        accepted = accepts(record, current, proposal, log_ratio, 0.0, rng)
        if accepted:
            copy(proposal, current)
            current_level = proposal_level
        tune(tuner, accepted)
        keep(record, step, current, accepted)


class Metropolis(Sampler):
    name = "metropolis"
    help = "Random walk: propose a nearby point, accept it by the ratio of densities"
    citation = "Metropolis, Rosenbluth, Rosenbluth, Teller and Teller (1953)"

    scale: Annotated[
        Tunable,
        Slider("A normal step's sd, or a uniform one's reach", (0.01, 100), log=True, auto=True),
    ] = AUTO
    step: Annotated[str, Choice("The law of a step", ("normal", "uniform"))] = "normal"

    def bind(self, model: Model) -> Advance:
        first, goal = 2.38 / model.dimension**0.5, random_walk_goal(model.dimension)

        def advance(chain: Chain, record: Record) -> None:
            tuner = tuners(chain, "scale", self.scale, first, goal)[0]
            uniform = self.step == "uniform"
            metropolis(chain.target(model), chain.position, tuner, uniform, chain.rng, record)

        return advance

    def best_acceptance(self, model: Model) -> Range:
        return random_walk_band(model.dimension)

    def tuned(self, chain: Chain) -> dict[str, float]:
        return tuned_scales(chain, "scale")

    def advice(self, model: Model, acceptance: float) -> str:
        return step_advice("scale", acceptance, self.best_acceptance(model))
