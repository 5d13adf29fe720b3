"""Newton's method."""

from typing import Annotated

import numpy as np

from mctui.methods.explain import BAR, move
from mctui.methods.optimise.optimiser import HEIGHT, POINT, Optimiser, Terrain, visit
from mctui.methods.optimise.stochastic_gradient import StochasticGradient
from mctui.methods.record import ACCEPTED, REJECTED, Note, Record, keep, note
from mctui.methods.sampler import Advance, Chain
from mctui.methods.target import EVALUATIONS
from mctui.model.landscape import Landscape
from mctui.panels import Line
from mctui.settings import Switch
from mctui.text import number

_MOST_PARAMETERS = 500
_HALVINGS = 60


def newton(landscape: Landscape, chain: Chain, safeguard: bool, record: Record) -> None:
    """Step to the top of the parabola that matches the surface here. Near a peak the digits that
    are right double at each step, but it is whichever peak is near. The safeguard turns the step
    uphill where the surface curves the wrong way, and halves it until it gains. The few steps that
    this takes are all linear algebra, so it is not compiled."""
    state, settled = chain.position, chain.remember("settled", lambda: np.zeros(1))
    current = state[POINT:]
    for step in range(len(record.draws)):
        if settled[0] == 1 + safeguard:
            record.draws[step:], record.acceptance[step:] = state, 0.0
            note(record, REJECTED, current, current, 0.0, 0.0, 0.0)
            return
        gradient, hessian = _derivatives(landscape, current)
        chain.counts[EVALUATIONS] += 2 * len(current) + 1
        with np.errstate(all="ignore"):
            curvatures, directions = np.linalg.eigh(-hessian)
            if safeguard:
                flat = max(
                    1e-14 * np.abs(curvatures).max(),
                    1e-3 * np.linalg.norm(gradient / landscape.widths),
                )
                curvatures = np.maximum(np.abs(curvatures), flat)
            stride = directions @ (directions.T @ gradient / curvatures)
        for halvings in range(_HALVINGS if safeguard else 1):  # noqa: B007 - read after the loop
            proposal, stride = current + stride, stride / 2
            height = landscape.height.at(proposal)
            chain.counts[EVALUATIONS] += 1
            if moved := np.isfinite(height) and (height > state[HEIGHT] or not safeguard):
                break
        moved = moved and height != state[HEIGHT]
        note(
            record,
            ACCEPTED if moved else REJECTED,
            current,
            proposal,
            float(np.linalg.norm(gradient)),
            halvings,
            0.0,
        )
        if moved:
            visit(state, chain.memory["best"], proposal, height)
        settled[0] = 0 if moved else 1 + safeguard
        keep(record, step, state, moved)


def _derivatives(landscape: Landscape, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The exact gradient, and the Hessian from its differences."""
    room = np.minimum(point - landscape.box[:, 0], landscape.box[:, 1] - point)
    steps = np.minimum(1e-6 * np.maximum(np.abs(point), landscape.widths / 100), room / 2)
    gradients = landscape.slope(point + np.vstack([np.diag(steps), -np.diag(steps), 0 * steps]))[1]
    with np.errstate(all="ignore"):
        hessian = (gradients[: len(point)] - gradients[len(point) : -1]) / (2 * steps[:, None])
        return _finite(gradients[-1]), _finite((hessian + hessian.T) / 2)


def _finite(values: np.ndarray) -> np.ndarray:
    return np.nan_to_num(values, posinf=0.0, neginf=0.0).clip(-1e150, 1e150)


class Newton(Optimiser):
    name = "newton"
    help = "Jump to the top of the parabola that fits here"
    citation = "Newton (1669); Raphson (1690)"

    safeguard: Annotated[bool, Switch("Only ever go uphill, halving the step if need be")] = True

    @classmethod
    def refusal(cls, terrain: Terrain) -> str:
        if not isinstance(terrain, Landscape):
            return super().refusal(terrain)
        if terrain.dimension < terrain.model.dimension:
            return "It needs exact derivatives, which an estimated integral does not have."
        large = f"It takes at most {_MOST_PARAMETERS} parameters." * (
            terrain.dimension > _MOST_PARAMETERS
        )
        return StochasticGradient.refusal(terrain) or large

    def default_steps(self, terrain: Landscape) -> int:
        return 100

    def bind(self, terrain: Landscape, steps: int) -> Advance:
        return lambda chain, record: newton(terrain, chain, self.safeguard, record)

    def explain(self, terrain: Landscape, notes: list[Note]) -> list[Line]:
        last = notes[-1]
        if last.kind == REJECTED:
            return [[("It has stopped: no step from here gains anything.", "muted")]]
        slope, halvings, _ = last.numbers
        halved = f", step halved {halvings:.0f}×" * int(halvings > 0)
        return [
            [
                (f"slope {number(slope)}{halved}", "text"),
                BAR,
                *move(terrain, last.start, last.end, "to"),
            ]
        ]
