"""A target with what is to be estimated under it, and the exact answers if they can be had."""

import functools
import hashlib
import re
from collections.abc import Iterable

from mctui.diagnostics.exact import Exact, exact_answers
from mctui.errors import InputError, about
from mctui.files.tables import read_table
from mctui.labs.background import Checkpoint, Job
from mctui.labs.lab import Source
from mctui.labs.sample.spec import SampleSpec
from mctui.methods.sampler import Sampler
from mctui.model.build import build_model
from mctui.model.parser import parse_model, split_lines
from mctui.model.quantities import Quantities
from mctui.model.syntax import Name
from mctui.model.tokens import quote
from mctui.text import shorten, suggestion

_REMEMBERED = 32
_answers: dict[bytes, Exact] = {}


class Problem:
    def __init__(self, spec: SampleSpec, methods: Iterable[Sampler] = ()) -> None:
        """`methods` are others that will run on it, whose knobs may mention its constants."""
        self.target, self.expressions = spec.target, spec.estimate
        with about("target.data"):
            table = read_table(spec.target.data_source) if spec.target.data_source else None
        with about("target.model"):
            _check_constants_are_used(spec, [spec.method, *methods])
            self.model = build_model(spec.target.text, spec.target.constants, table)
            self.model.log_density.program  # noqa: B018 - compile now, where errors have a key
        self.quantities = Quantities(self.model, spec.estimate)
        self._job: Job[Exact] | None = None

    def poses(self, spec: SampleSpec) -> bool:
        return (self.target, self.expressions) == (spec.target, spec.estimate)

    def exact(self) -> Exact:
        return self._started().result()

    def exact_if_ready(self) -> Exact | None:
        return self.exact() if self._started().done() else None

    def abandon(self) -> None:
        if self._job:
            self._job.cancel()

    def _started(self) -> Job[Exact]:
        self._job = self._job or Job(self._solve)
        return self._job

    def _solve(self, checkpoint: Checkpoint) -> Exact:
        digest = hashlib.sha256(repr(self.quantities.names).encode() + self.model.box.tobytes())
        for function in filter(None, (self.model.log_density, self.quantities.function)):
            digest.update(function.source.text.encode() + function.source.data.tobytes())
        answer = _answers.get(key := digest.digest())
        if answer is None:
            answer = _answers[key] = exact_answers(self.model, self.quantities, checkpoint)
            for old in list(_answers)[:-_REMEMBERED]:
                _answers.pop(old, None)
        return answer

    @functools.cached_property
    def source(self) -> Source:
        """The model with its constants and estimates written in, so that the text says it all."""
        text, constants = self.target.text, dict(self.target.constants)
        lines = split_lines(text.rstrip())
        for statement in parse_model(text):
            left, old = statement.left, statement.right.span
            if statement.kind == "=" and isinstance(left, Name) and left.name in constants:
                new = _written(constants.pop(left.name))
                lines[old.line - 1] = old.source[: old.start] + new + old.source[old.end :]
        first = [f"{quote(name)} = {_written(value)}" for name, value in constants.items()]
        expressions = {name: text.strip() for name, text in self.expressions.items()}
        last = [f"{quote(name)} = {text}" for name, text in expressions.items() if name != text]
        whole = "\n".join([*first, *lines, *last]).lstrip("\n")
        return Source(whole, "target.model", {"target.constants": {}, "estimate": {}})


def _written(value: object) -> str:
    return re.sub(r"\.0\b", "", repr(value))


def _check_constants_are_used(spec: SampleSpec, methods: list[Sampler]) -> None:
    """A constant that nothing mentions is taken for a slip if the target is built in, or if its
    name is near one that is mentioned."""
    texts = " ".join([spec.target.text, *spec.estimate.values(), *map(repr, methods)])
    for name in spec.target.constants:
        if not re.search(rf"(?<!\w){re.escape(name)}(?!\w)", texts):
            defined = [s.left.span.text for s in parse_model(spec.target.text) if s.kind == "="]
            hint = suggestion(name, [*defined, *(set(spec.target.constants) - {name})])
            if hint or spec.target.name:
                key = f"target.constants.{shorten(name)}"
                raise InputError(f"The model has no such constant.{hint}", key)
