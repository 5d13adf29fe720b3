"""Starts chains, and advances them into a ledger and a history."""

import time
from itertools import groupby

import numpy as np

from mctui.diagnostics.ledger import Ledger
from mctui.errors import about
from mctui.labs.sample.history import NOTED_STEPS, History
from mctui.labs.sample.problem import Problem
from mctui.labs.sample.spec import SampleSpec
from mctui.labs.workers import for_each, scratch
from mctui.methods.record import new_record, read_notes
from mctui.methods.sampler import Advance, Chain
from mctui.model.model import Model
from mctui.model.runtime import call_each
from mctui.model.starts import find_start, fixed_coordinates

_CHUNK_NUMBERS = 2**20
_NOTE_NUMBERS = 2**18
_WORTH_THREADS = 1e-3  # seconds


def start_point(spec: SampleSpec, model: Model, rng: np.random.Generator) -> np.ndarray:
    with about("start"):
        fixed = fixed_coordinates(model, spec.start)
    with about("start" if spec.start else "target.model"):
        return find_start(model, rng, fixed)


def new_chains(spec: SampleSpec, model: Model) -> list[Chain]:
    rngs = map(np.random.default_rng, np.random.SeedSequence(spec.seed).spawn(spec.chains))
    return [Chain(start_point(spec, model, rng), rng, spec.warmup) for rng in rngs]


class Stepper:
    """A sampler bound to a problem, with everything compiled."""

    def __init__(self, spec: SampleSpec, problem: Problem) -> None:
        self._problem = problem
        with about("method"):
            self._advance: Advance = spec.method.bind(problem.model)
        self._seconds_a_step = 0.0
        self.longest = max(_CHUNK_NUMBERS // len(problem.quantities.names), 1)

    def rehearse(self, position: np.ndarray) -> None:
        """Step a throwaway chain through a warm-up and beyond, so that its kernels are loaded."""
        chain = Chain(position.copy(), np.random.default_rng(0), warmup=1)
        ledger = Ledger(1, len(self._problem.quantities.names) + 1)
        for _ in range(2):
            self.advance([chain], 1, ledger, None)
        self._seconds_a_step = 0.0

    def advance(
        self, chains: list[Chain], steps: int, ledger: Ledger, history: History | None
    ) -> None:
        def advance_one(number: int) -> None:
            shown = history if history and number < history.chains else None
            self._advance_one(number, chains[number], steps, ledger, shown)

        began = time.perf_counter()
        parallel = self._seconds_a_step * steps > _WORTH_THREADS
        for_each(advance_one, len(chains), parallel, spare=history is not None)  # for the screen
        self._seconds_a_step = (time.perf_counter() - began) / steps
        ledger.count += steps
        if history:
            history.count += steps

    def _advance_one(
        self, number: int, chain: Chain, steps: int, ledger: Ledger, history: History | None
    ) -> None:
        dimension, function = self._problem.model.dimension, self._problem.quantities.function
        draws, acceptance = scratch("draws", steps, dimension), scratch("acceptance", steps)
        quiet = max(steps - NOTED_STEPS, 0) if history else steps
        room = min(max(_NOTE_NUMBERS // dimension, 8), 1100)
        for first, last, noted in (
            (0, quiet, 0),
            (quiet, steps - 1, room),
            (max(quiet, steps - 1), steps, room),
        ):
            if last > first:
                record = new_record(draws[first:last], acceptance[first:last], noted)
                self._advance(chain, record)
                chain.age += last - first
                if history and noted:
                    notes = read_notes(record.notes[: record.cursor[1]].copy())
                    history.notes[number].extend(
                        list(g) for _, g in groupby(notes, lambda n: n.step)
                    )
        extras = scratch("extras", steps, function.width if function else 0)
        if function:
            call_each(function.program, draws, scratch("unused", steps), extras)
            ledger.add(number, extras, dimension)
        ledger.add(number, draws)
        ledger.add(number, acceptance.reshape(-1, 1), dimension + extras.shape[1])
        if history:
            history.add(number, draws, extras, acceptance)
