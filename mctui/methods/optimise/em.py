"""The EM algorithm."""

import numpy as np

from mctui.methods.explain import ARROW, BAR
from mctui.methods.optimise.latent.model import Latent
from mctui.methods.optimise.optimiser import BEST, HEIGHT, POINT, Optimiser, Terrain
from mctui.methods.record import ACCEPTED, Note, Record, keep, note
from mctui.methods.sampler import Advance, Chain
from mctui.methods.target import EVALUATIONS
from mctui.panels import Line
from mctui.text import number

PATH_LENGTH = 1000  # steps of a run that are kept, with its start
ROUNDING = 1e-13  # of a log likelihood
GAIN, FALLS, SETTLED = range(3)  # in `memory["progress"]`


def em(model: Latent, chain: Chain, record: Record) -> None:
    """The E-step builds a function that lies under the log likelihood and touches it here. The
    M-step goes to the top of that, so the likelihood cannot fall. A run has settled when a step
    is lost in rounding. Each step is a few array operations, so it is not compiled."""
    state, progress = chain.position, chain.memory["progress"]
    for step in range(len(record.draws)):
        current = state[POINT:].copy()
        if not progress[SETTLED]:
            filled = model.expect(current)
            proposal = model.maximise(filled, current)
            height = model.height.at(proposal)
            if -ROUNDING * (abs(height) + model.cost) <= height - state[HEIGHT] <= 0:
                progress[SETTLED], progress[GAIN] = True, 0.0
            else:
                go_to(chain, proposal, height)
        note(record, ACCEPTED, current, state[POINT:], progress[GAIN], 0.0, 0.0)
        keep(record, step, state, not progress[SETTLED])


def new_run(model: Latent, point: np.ndarray, rng: np.random.Generator) -> Chain:
    height = model.height.at(point)
    chain = Chain(np.array([height, height, np.nan, *point]), rng)
    chain.memory |= {"best": point.copy(), "progress": np.array([np.inf, 0.0, 0.0])}
    chain.memory["path"] = np.array([[height, *point]])
    return chain


def go_to(chain: Chain, point: np.ndarray, height: float) -> None:
    """The result is where a run ends. Keeping its best point instead would use the likelihood,
    which Monte Carlo EM is meant to do without. A step that breaks down ends the run."""
    state, memory = chain.position, chain.memory
    progress = memory["progress"]
    chain.counts[EVALUATIONS] += 1
    if not np.isfinite([height, *point]).all():
        progress[SETTLED] = True
        return
    progress[GAIN] = height - state[HEIGHT]
    progress[FALLS] += progress[GAIN] < 0
    state[HEIGHT], state[BEST], state[POINT:], memory["best"][:] = height, height, point, point
    if len(memory["path"]) <= PATH_LENGTH:
        memory["path"] = np.vstack([memory["path"], [height, *point]])


def explain_step(model: Latent, last: Note, expectation: str) -> Line:
    gain = last.numbers[0]
    change = f"log likelihood {'+' * int(gain >= 0)}{number(gain)}".replace(" ", "\u00a0")
    with np.errstate(all="ignore"):  # enough digits for the step to show
        sizes = np.nan_to_num(np.abs(last.start / (last.end - last.start)), nan=1.0)
    digits = int(np.clip(np.log10(max(sizes[:2].min(), 1.0)) + 2, 3, 10))
    before, after = (", ".join(number(x, digits) for x in p[:2]) for p in (last.start, last.end))
    return [
        (f"E: {expectation}", "text"),
        BAR,
        (f"M: {', '.join(model.names[:2])} = {before}{ARROW}", "text"),
        (after, "strong"),
        BAR,
        (change, "good" if gain >= 0 else "bad"),
    ]


class ExpectationMaximisation(Optimiser):
    name = "em"
    help = "Fill in the missing data by their expectation, and maximise as if they were known"
    citation = "Dempster, Laird and Rubin (1977)"

    @classmethod
    def refusal(cls, terrain: Terrain) -> str:
        needs = "It needs a model with missing data, such as the target `linkage` or `censored`."
        return "" if isinstance(terrain, Latent) else needs

    def default_steps(self, terrain: Latent) -> int:
        return PATH_LENGTH

    def bind(self, terrain: Latent, steps: int) -> Advance:
        return np.errstate(all="ignore")(lambda chain, record: em(terrain, chain, record))

    def has_settled(self, chain: Chain) -> bool:
        return bool(chain.memory["progress"][SETTLED])

    def explain(self, terrain: Latent, notes: list[Note]) -> list[Line]:
        last = notes[-1]
        if (last.start == last.end).all():
            return [[("It has settled: the M-step returns the point that it was given.", "muted")]]
        with np.errstate(all="ignore"):
            filled = terrain.expect(last.start)
        return [explain_step(terrain, last, terrain.describe(filled))]
