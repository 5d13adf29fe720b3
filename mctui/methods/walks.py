"""The steps of random walks, and how the scene shows their reach."""

import math

import numpy as np

from mctui.jit import helper
from mctui.methods.record import Record, accepts
from mctui.methods.sampler import Sketch
from mctui.methods.target import Target, log_density
from mctui.methods.tuning import SCALE, tune


@helper
def whole_step(scale: float, rng: np.random.Generator) -> float:
    """One of ±1, ±2, ... up to the scale, all equally likely."""
    reach = max(np.floor(scale + 0.5), 1.0)
    signed = (2.0 * rng.random() - 1.0) * reach
    return math.copysign(np.floor(abs(signed)) + 1.0, signed)


@helper
def mix(root: np.ndarray, noise: np.ndarray) -> None:
    """Multiply by a lower triangular matrix in place, which gives the noise its covariance."""
    for i in range(len(root) - 1, -1, -1):
        value = 0.0
        for j in range(i + 1):
            value += root[i, j] * noise[j]
        noise[i] = value


@helper
def update_coordinate(
    target: Target,
    current: np.ndarray,
    proposal: np.ndarray,
    i: int,
    current_level: float,
    whole: bool,
    tuner: np.ndarray,
    rng: np.random.Generator,
    record: Record,
) -> tuple[float, bool]:
    """A Metropolis step in one coordinate. `proposal` equals `current` before and after."""
    scale = tuner[SCALE]
    proposal[i] += whole_step(scale, rng) if whole else scale * rng.standard_normal()
    proposal_level = log_density(target, proposal)
    accepted = accepts(record, current, proposal, proposal_level - current_level, 0.0, rng)
    tune(tuner, accepted)
    current[i] = proposal[i] = proposal[i] if accepted else current[i]
    return proposal_level if accepted else current_level, accepted


def reach_sketch(centre: np.ndarray, root: np.ndarray, axes: list[int]) -> list[Sketch]:
    """The ellipse at one sd of a proposal with covariance root·rootᵀ, of which `root` has only
    the rows for `axes`."""
    with np.errstate(all="ignore"):
        covariance = root @ root.T
    if len(axes) < 2 or not np.isfinite(covariance).all():
        return []
    sizes, directions = np.linalg.eigh(covariance)
    angles = np.linspace(0, 2 * np.pi, 25)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    points = np.tile(centre, (len(angles), 1))
    points[:, axes] += circle * np.sqrt(np.abs(sizes)) @ directions.T
    return [Sketch(points, "text-dim")]
