"""The contract between a sampler and the sample lab."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mctui.methods.explain import explain_proposal
from mctui.methods.method import Method
from mctui.methods.record import Note, Record
from mctui.methods.target import COUNTERS, Target
from mctui.model.model import Model
from mctui.panels import Line, Range
from mctui.results import Caution


@dataclass
class Chain:
    """All that a chain remembers: its future is a function of this and of the settings."""

    position: np.ndarray
    rng: np.random.Generator
    warmup: int = 0
    age: int = 0  # steps since its warm-up began
    memory: dict[str, np.ndarray] = field(default_factory=dict)  # the sampler's own state
    counts: np.ndarray = field(default_factory=lambda: np.zeros(COUNTERS, np.int64))

    @functools.cached_property
    def undefined_at(self) -> np.ndarray:
        return np.zeros_like(self.position)

    @property
    def warming(self) -> bool:
        """A chunk of steps lies wholly inside the warm-up or wholly after it."""
        return self.age < self.warmup

    def remember(self, name: str, make: Callable[[], np.ndarray]) -> np.ndarray:
        if name not in self.memory:
            self.memory[name] = make()
        return self.memory[name]

    def target(self, model: Model) -> Target:
        return Target(model.log_density.program, self.counts, self.undefined_at)


Advance = Callable[[Chain, Record], None]


class Sampler(Method):
    @classmethod
    def refusal(cls, model: Model) -> str:
        """Why this sampler cannot serve a model, or nothing if it can."""
        whole = [parameter.name for parameter in model.parameters if parameter.discrete]
        return f"`{whole[0]}` is an integer, and `{cls.name}` moves continuously." if whole else ""

    def bind(self, model: Model) -> Advance:
        """Check the knobs against a model, and return a function that takes a chain as many steps
        on as the record has room for. How the steps are cut into calls must not matter."""
        raise NotImplementedError

    def best_acceptance(self, model: Model) -> Range | None:
        return None

    def tuned(self, chain: Chain) -> dict[str, Any]:
        """What the knobs on `auto` have come to."""
        return {}

    def explain(self, model: Model, notes: list[Note]) -> list[Line]:
        """One step in words, from its notes."""
        return [explain_proposal(model, notes[-1])]

    def advice(self, model: Model, acceptance: float) -> str:
        """What to try when the chains mix slowly."""
        return "Run for longer, or try another method."

    def cautions(self, model: Model, chains: list[Chain]) -> list[Caution]:
        """Warnings that only this sampler can give."""
        return []
