"""The independence sampler: Metropolis-Hastings with proposals that ignore the current point."""

import functools
from typing import Annotated

import numpy as np

from mctui.errors import ModelError, about
from mctui.jit import kernel
from mctui.methods.mcmc.slice import Slice
from mctui.methods.record import INTERVAL, Note, Record, accepts, keep
from mctui.methods.sampler import Advance, Chain, Sampler
from mctui.methods.target import Target, copy, log_density, recall
from mctui.methods.tuning import gather
from mctui.methods.typed import log_proposal, missed_support
from mctui.model import graph
from mctui.model.draws import draw_into
from mctui.model.model import Model
from mctui.model.parser import parse_expression
from mctui.model.proposals import Drawer, Part, compile_drawer, read_parts, require_all
from mctui.model.runtime import call
from mctui.model.values import Value
from mctui.panels import Line, Range
from mctui.results import Caution
from mctui.settings import AUTO, Formula, Typed

_KEY = "method.proposal"


@kernel
def independence(
    target: Target, current: np.ndarray, drawer: Drawer, rng: np.random.Generator, record: Record
) -> None:
    """With proposals from q wherever the chain is, the Hastings ratio is w(y)/w(x) for the weight
    w = π/q. If w is unbounded the chain sticks wherever it is large, however well it moves
    elsewhere: q needs tails at least as heavy as the target's."""
    proposal, pair = np.empty_like(current), np.empty(2 * len(current))
    arguments = np.zeros(drawer.width)
    call(drawer.arguments, current, arguments)
    current_level = recall(target, current)
    current_log_q = log_proposal(drawer, current, current, pair)
    for step in range(len(record.draws)):
        draw_into(proposal, drawer.blocks, arguments, rng)
        proposal_level = log_density(target, proposal)
        proposal_log_q = log_proposal(drawer, current, proposal, pair)
        log_correction = current_log_q - proposal_log_q
        log_ratio = proposal_level - current_level + log_correction
        accepted = accepts(record, current, proposal, log_ratio, log_correction, rng)
        if accepted:
            copy(proposal, current)
            current_level, current_log_q = proposal_level, proposal_log_q
        keep(record, step, current, accepted)


class Independence(Sampler):
    name = "independence"
    help = "Propose from one fixed distribution, and correct by the ratio of weights"
    citation = "Hastings (1970); Tierney (1994)"

    proposal: Annotated[
        Typed, Formula("Where proposals come from; `auto` fits a t in the warm-up", "normal(0, 2)")
    ] = AUTO

    def bind(self, model: Model) -> Advance:
        typed = None if self.proposal == AUTO else compile_drawer(model, self._parts(model))
        explore = Slice().bind(model)
        fit = functools.lru_cache(maxsize=256)(functools.partial(_fit, model))

        def advance(chain: Chain, record: Record) -> None:
            moments = chain.remember("moments", lambda: _first_moments(chain))
            if typed is None and chain.warming:
                explore(chain, record)
                gather(moments, record.draws[max(0, chain.warmup // 4 - chain.age) :])
            else:
                drawer = typed or fit(moments.tobytes())
                independence(chain.target(model), chain.position, drawer, chain.rng, record)

        return advance

    def _parts(self, model: Model) -> list[Part]:
        parts = read_parts(model, self.proposal, _KEY)
        require_all(model, parts, _KEY)
        for part in parts:
            if any(graph.offsets_read(argument.node) for argument in part.law.arguments):
                with about(_KEY):
                    raise ModelError("This proposal may not depend on a parameter.", part.law.span)
        return parts

    def best_acceptance(self, model: Model) -> Range:
        return 0.5, 1.0

    def explain(self, model: Model, notes: list[Note]) -> list[Line]:
        if notes[0].kind == INTERVAL:
            return [[("Exploring by slice sampling, to fit a proposal.", "muted")]]
        return super().explain(model, notes)

    def advice(self, model: Model, acceptance: float) -> str:
        return "Try a `proposal` shaped more like the target, with tails at least as heavy."

    def cautions(self, model: Model, chains: list[Chain]) -> list[Caution]:
        if self.proposal == AUTO:
            return []
        return missed_support(model, self._parts(model), chains[0].position)


def _first_moments(chain: Chain) -> np.ndarray:
    return np.stack([np.zeros_like(chain.position), chain.position, np.zeros_like(chain.position)])


def _fit(model: Model, moments: bytes) -> Drawer:
    """Student's t with 3 degrees of freedom, at the mean and sd of the warm-up's draws."""
    count, mean, squares = np.frombuffer(moments).reshape(3, -1)
    sd = np.where(squares > 0, np.sqrt(squares / np.maximum(count, 1)), 1.0)
    scope = model.scope.extended({"fitted mean": Value.of(mean), "fitted sd": Value.of(sd)})
    law = scope.law(parse_expression("student_t(3, `fitted mean`, `fitted sd`)"))
    return compile_drawer(model, [Part("", 0, model.dimension, law, model.parameters[0])])
