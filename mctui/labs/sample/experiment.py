"""The state of a sampling run, and the rules for changing its settings on the way."""

import dataclasses

import numpy as np

from mctui.diagnostics.ledger import Ledger
from mctui.errors import InputError
from mctui.labs.sample.chains import Stepper, new_chains, start_point
from mctui.labs.sample.history import History
from mctui.labs.sample.problem import Problem
from mctui.labs.sample.spec import SampleSpec
from mctui.methods.sampler import Chain
from mctui.methods.target import UNDEFINED
from mctui.settings import AUTO
from mctui.text import shorten, suggestion


class Experiment:
    """The ledger always holds the draws since the last restart of the estimates. That happens
    after a warm-up, so the screen has figures to show during one, and after a change of target."""

    def __init__(self, spec: SampleSpec, watched: bool) -> None:
        self.spec, self.step = spec, -spec.warmup
        self.problem = Problem(spec)
        _check(spec, self.problem)
        self.ledger = _new_ledger(spec, self.problem)
        self._stepper = Stepper(spec, self.problem)
        self.chains = new_chains(spec, self.problem.model)
        self._stepper.rehearse(self.chains[0].position)
        self.history = self._new_history() if watched else None
        self.epoch = 0  # counts the restarts of the estimates
        self.turned_at = 0  # the ledger's count when a knob was last turned
        self._mark_warmup()

    @property
    def warming(self) -> bool:
        """Whether the ledger's draws are from a warm-up."""
        return self.chains[0].warmup > 0 and self.chains[0].age <= self.chains[0].warmup

    def advance(self, steps: int) -> None:
        first = self.chains[0]
        if first.warming:
            steps = min(steps, first.warmup - first.age)
        elif self.warming:
            self._restart_estimates()
        steps = min(steps, self._stepper.longest)
        self._stepper.advance(self.chains, steps, self.ledger, self.history)
        self.step += steps

    def change(self, spec: SampleSpec, label: str) -> None:
        """A new model or method, or a knob put on `auto`, begins a new warm-up. A new constant
        restarts the estimates. Any other knob simply acts on the next step."""
        old, problem = self.spec, self.problem if self.problem.poses(spec) else Problem(spec)
        _check(spec, problem)
        retargeted, reshaped = problem is not self.problem, _shape(problem) != _shape(self.problem)
        if not retargeted and spec.method == old.method:
            self.spec = spec
            return
        ledger = _new_ledger(spec, problem) if reshaped else self.ledger
        stepper = Stepper(spec, problem)
        positions = [self._position(spec, problem, number) for number in range(spec.chains)]
        stepper.rehearse(positions[0])

        if retargeted:
            self.problem.abandon()
        self.spec, self.problem, self.ledger, self._stepper = spec, problem, ledger, stepper
        rewarm = reshaped or spec.target.text != old.target.text or _needs_tuning(old, spec)
        for number, (chain, position) in enumerate(zip(self.chains, positions, strict=True)):
            if rewarm:
                chain = Chain(position, chain.rng, spec.warmup, counts=chain.counts)
            self.chains[number] = dataclasses.replace(chain, position=position)
            if retargeted:
                chain.counts[UNDEFINED:] = 0
        if self.history and reshaped:
            self.history = self._new_history()
        self.turned_at = ledger.count
        if retargeted or rewarm:
            self._restart_estimates()
        if self.history:
            self.history.marks.append((self.step, label))
        if rewarm:
            self._mark_warmup()

    def _position(self, spec: SampleSpec, problem: Problem, number: int) -> np.ndarray:
        """Where a chain goes on from: where it is, if the new target has density there."""
        position, model = self.chains[number].position, problem.model
        if model.names == self.problem.model.names and np.isfinite(model.log_density.at(position)):
            return position
        # A stream of its own, so that a change that is refused has used no chain's numbers.
        key = (number, self.step + spec.warmup)
        rng = np.random.default_rng(np.random.SeedSequence(spec.seed, spawn_key=key))
        return start_point(spec.model_copy(update={"start": {}}), model, rng)

    def _restart_estimates(self) -> None:
        self.ledger.clear()
        self.epoch, self.turned_at = self.epoch + 1, 0

    def _new_history(self) -> History:
        return History(self.spec.chains, len(self.problem.quantities.names), self.step)

    def _mark_warmup(self) -> None:
        if history := self.history:
            earlier = [(first, min(last, self.step)) for first, last in history.warmups[-20:]]
            history.warmups = [*earlier, (self.step, self.step + self.spec.warmup)]
            for notes in history.notes:
                notes.clear()


def _new_ledger(spec: SampleSpec, problem: Problem) -> Ledger:
    return Ledger(spec.chains, len(problem.quantities.names) + 1)


def _shape(problem: Problem) -> tuple[list[str], list[str]]:
    return problem.model.names, problem.quantities.names


def _needs_tuning(old: SampleSpec, new: SampleSpec) -> bool:
    before, after = old.method.table(), new.method.table()
    return any(after[k] != before.get(k) and (k == "name" or after[k] == AUTO) for k in after)


def _check(spec: SampleSpec, problem: Problem) -> None:
    if refusal := spec.method.refusal(problem.model):
        raise InputError(refusal, "method.name")
    names = problem.quantities.names
    for key, name in (("view.x", spec.view.x), ("view.y", spec.view.y)):
        if name and name not in names:
            raise InputError(f"`{shorten(name)}` is not estimated.{suggestion(name, names)}", key)
