"""Finds slips in the names that a step uses, as far as that needs nothing to be compiled."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from mctui.errors import InputError, about
from mctui.labs.spec import WARNING_CODES, Spec
from mctui.lessons.checks import Check
from mctui.lessons.figures import STATS
from mctui.runs.changes import flatten, under
from mctui.text import listing, shorten, suggestion

_CONSTANTS = "target.constants."


def settings_of(spec: Spec) -> dict[str, Any]:
    """By dotted key, with those that stand at their defaults."""
    return flatten({**spec.table(), "view": spec.view.model_dump()})


def unknown(kind: str, name: str, known: Iterable[str], key: str) -> InputError:
    known = sorted(known)
    choices = f"There are {listing((f'`{each}`' for each in known), most=12)}." * bool(known)
    hint = suggestion(name, known, choices)
    return InputError(f"This run has no {kind} `{shorten(name)}`.{hint}", key)


def check_names(checks: Sequence[Check], free: Sequence[str], opening: Spec, solved: Spec) -> None:
    """A name may belong to the run as it opens, or to the run that the solution makes."""
    words = _model_words(opening) | _model_words(solved)
    knobs = {*_keys(opening), *_keys(solved), *(_CONSTANTS + word for word in words)}

    def is_knob(key: str) -> bool:
        return key in knobs or (key.startswith(_CONSTANTS) and not words)

    for place, key in enumerate(free, 1):
        if not (is_knob(key) or any(under(knob, [key]) for knob in knobs)):
            raise unknown("knob", key, knobs, f"free[{place}]")
    for place, check in enumerate(checks, 1):
        with about(f"check[{place}]", within=True):
            if check.knob and not is_knob(check.knob):
                raise _unknown_knob(check.knob, knobs)
            _check_subject(check, solved, words)


def _unknown_knob(name: str, knobs: set[str]) -> InputError:
    whole = [key for key in knobs if key.endswith(f".{name}") or key == f"{name}.name"]
    if whole:
        return InputError(f"Give the knob's whole key: `{min(whole, key=len)}`.", "knob")
    return unknown("knob", name, knobs, "knob")


def _check_subject(check: Check, spec: Spec, words: set[str]) -> None:
    if check.stat and spec.lab not in STATS[check.stat].labs:
        own = [name for name, stat in STATS.items() if spec.lab in stat.labs]
        raise unknown("stat", check.stat, own, "stat")
    if check.reads and spec.lab != "cipher":
        raise InputError("Only the cipher lab has a text to read.", "reads")
    codes = (*WARNING_CODES, *spec.own_warnings)
    for key, code in (("warning", check.warning), ("no_warning", check.no_warning)):
        if code and code not in codes:
            raise unknown("warning", code, codes, key)
    name = check.estimate.partition("[")[0]
    if name.isidentifier() and words and name not in words:
        raise unknown("estimate", check.estimate, words, "estimate")


def _keys(spec: Spec) -> set[str]:
    target = getattr(spec, "target", None)
    unset = (f"target.{key}" for key in (type(target).model_fields if target else ()))
    return {*settings_of(spec), *unset}


def _model_words(spec: Spec) -> set[str]:
    """Every name that a sampled model may define; none where only the running lab can tell."""
    if spec.lab != "sample":
        return set()
    target, estimates = spec.target, spec.estimate  # type: ignore[attr-defined]
    return {*re.findall(r"[^\W\d]\w*(?![\w(])", target.text), *target.constants, *estimates}
