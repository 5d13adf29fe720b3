"""Random-walk Metropolis."""

from typing import Annotated, Any

import numpy as np

from mctui.errors import InputError, about
from mctui.jit import helper, kernel
from mctui.methods.explain import step_advice
from mctui.methods.record import Record, accepts, keep
from mctui.methods.sampler import Advance, Chain, Sampler, Sketch
from mctui.methods.target import Target, copy, log_density, recall
from mctui.methods.tuning import (
    SCALE,
    random_walk_band,
    random_walk_goal,
    tune,
    tuned_scales,
    tuners,
)
from mctui.methods.walks import mix, reach_sketch, whole_step
from mctui.model.laws import cholesky
from mctui.model.mode import curvature_root
from mctui.model.model import Model
from mctui.panels import Range
from mctui.settings import AUTO, Choice, ChoiceOrMatrix, Slider, Switch, Tunable


@kernel
def metropolis(
    target: Target,
    current: np.ndarray,
    tuner: np.ndarray,
    uniform: bool,
    shape: np.ndarray,
    integers: np.ndarray,
    rng: np.random.Generator,
    record: Record,
) -> None:
    """A step from x to y is proposed as often as the step back, so accepting with probability
    min(1, π(y)/π(x)) balances the flow between every two points, and the target is kept."""
    proposal = np.empty_like(current)
    current_level = recall(target, current)
    for step in range(len(record.draws)):
        for i in range(len(current)):
            proposal[i] = 2.0 * rng.random() - 1.0 if uniform else rng.standard_normal()
        mix(shape, proposal)
        for i in range(len(current)):
            proposal[i] = current[i] + tuner[SCALE] * proposal[i]
        _move_integers(integers, current, proposal, tuner[SCALE], rng)
        proposal_level = log_density(target, proposal)
        log_ratio = proposal_level - current_level
        accepted = accepts(record, current, proposal, log_ratio, 0.0, rng)
        if accepted:
            copy(proposal, current)
            current_level = proposal_level
        tune(tuner, accepted)
        keep(record, step, current, accepted)


@helper
def _move_integers(
    integers: np.ndarray,
    current: np.ndarray,
    proposal: np.ndarray,
    scale: float,
    rng: np.random.Generator,
) -> None:
    """Rows are (coordinate, lowest value, length of the cycle or 0). Beside other parameters an
    integer moves only now and then: if all moved by ±1, their sum would keep its parity."""
    for row in range(len(integers)):
        i, low, cycle = int(integers[row, 0]), integers[row, 1], integers[row, 2]
        moves = len(current) == 1 or 2 * len(integers) * rng.random() < 1.0
        proposal[i] = current[i] + (whole_step(scale, rng) if moves else 0.0)
        if cycle > 0.0:
            proposal[i] = low + (proposal[i] - low) % cycle


class Metropolis(Sampler):
    """The proposal is N(x, scale² × covariance) in the model's own coordinates. `curvature` takes
    the covariance from the Hessian at a mode. An integer steps by ±1 up to ±scale."""

    name = "metropolis"
    help = "Random walk: propose a nearby point, accept it by the ratio of densities"
    citation = "Metropolis, Rosenbluth, Rosenbluth, Teller and Teller (1953)"
    integers = True
    rewarming = ("covariance",)

    scale: Annotated[
        Tunable,
        Slider("A normal step's sd, or a uniform one's reach", (0.01, 100), log=True, auto=True),
    ] = AUTO
    step: Annotated[str, Choice("The law of a step", ("normal", "uniform"))] = "normal"
    covariance: Annotated[Any, ChoiceOrMatrix("The shape of a step", ("round", "curvature"))] = (
        "round"
    )
    wrap: Annotated[bool, Switch("Join the two ends of an integer's range")] = False

    def bind(self, model: Model) -> Advance:
        first, goal = (
            2.38 * model.first_step / model.dimension**0.5,
            random_walk_goal(model.dimension),
        )
        shape, integers, uniform = self._shape(model), self._integers(model), self.step == "uniform"

        def advance(chain: Chain, record: Record) -> None:
            target, tuner = chain.target(model), tuners(chain, "scale", self.scale, first, goal)[0]
            metropolis(target, chain.position, tuner, uniform, shape, integers, chain.rng, record)

        return advance

    def _shape(self, model: Model) -> np.ndarray:
        """A Cholesky factor; empty for a round step."""
        if self.covariance == "round":
            return np.zeros((0, 0))
        with about("method.covariance"):
            if self.covariance == "curvature":
                return curvature_root(model)
            root, size = cholesky(np.array(self.covariance, float)), model.dimension
            if root is None or len(root) != size:
                raise InputError(f"This must be {size} by {size}, symmetric and positive definite.")
        return root

    def _integers(self, model: Model) -> np.ndarray:
        low, high = np.ceil(model.box[:, 0]), np.floor(model.box[:, 1])
        cycle = np.where(self.wrap & np.isfinite(high - low), high - low + 1, 0.0)
        return np.column_stack([np.arange(model.dimension), low, cycle])[model.discrete].copy()

    def idle_knobs(self, model: Model) -> tuple[str, ...]:
        wraps = np.isfinite(model.box[model.discrete]).all(axis=1).any()
        shapes = model.dimension > 1 and not model.discrete.any()
        useful = {"wrap": wraps, "covariance": shapes, "step": not model.discrete.all()}
        return tuple(knob for knob, used in useful.items() if not used)

    def best_acceptance(self, model: Model) -> Range | None:
        return None if model.discrete.all() else random_walk_band(model.dimension)

    def tuned(self, chain: Chain) -> dict[str, float]:
        return tuned_scales(chain, "scale")

    def advice(self, model: Model, acceptance: float) -> str:
        return step_advice("scale", acceptance, random_walk_band(model.dimension))

    def sketches(self, model: Model, chain: Chain, axes: list[int]) -> list[Sketch]:
        scale = self.tuned(chain).get("scale", 0.0) if self.scale == AUTO else self.scale
        shape = self._shape(model)
        root = shape[axes] if shape.size else np.eye(len(axes))
        return [] if model.discrete.any() else reach_sketch(chain.position, scale * root, axes)
