"""A shipped preset with one thing spoilt gives a result or an InputError, in every lab."""

import contextlib
import functools
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mctui.errors import InputError
from mctui.labs.registry import LABS
from mctui.runs.presets import load_preset, preset_text, shipped
from mctui.runs.session import Session

NUMBERS = [0, -1, 1, 3, 0.5, 5e-324, 1e308, -1e308, 10**400, float("inf"), float("nan")]
OTHERS = [True, "", "auto", "\0", [], {}, [[]], [1, 2], [[1, 2], [3]], {"x": 1}, {"name": []}]
WORDS = ["0", "-1", "1e308", "inf", "(0/0)", "10^9", "[1, 2]", "x", "(", ",", "\n", ""]
# Those of each lab that are quickest to open.
OPENED = {
    "sample": ["goldilocks"],
    "compare": ["race"],
    "sweep": ["optimal-scaling"],
    "optimise": ["tour-circle", "em-linkage"],
    "generate": ["lcg", "box-muller"],
    "simulate": ["buffon", "queue", "weather"],
    "bootstrap": ["bootstrap-mean", "bootstrap-maximum"],
    "cipher": ["cipher-bigram"],
}
STUDY = {"lab": "study", "of": {"lab": "simulate", "target": {"name": "buffon"}, "steps": 20}}
CHAINS = sorted(map(str, Path(__file__).parents[1].glob("fixtures/format-1/run-nuts/chain-*")))
UNSHIPPED = {"study": STUDY, "diagnose": {"lab": "diagnose", "files": CHAINS, "thin": 1}}


@functools.cache
def table_of(name):
    return load_preset(name).table()


def entries(table, prefix=""):
    for key, value in table.items():
        if key not in ("title", "about", "format", "view"):
            yield prefix + key, value
            if isinstance(value, dict) and key != "expect":
                yield from entries(value, f"{prefix}{key}.")


@st.composite
def mutation(draw, table):
    key, value = draw(st.sampled_from(list(entries(table))))
    if isinstance(value, str) and " " in value:
        word = draw(st.sampled_from(list(re.finditer(r"[\w.]+|\S", value))))
        return {key: value[: word.start()] + draw(st.sampled_from(WORDS)) + value[word.end() :]}
    return {key: draw(st.sampled_from(NUMBERS) | st.sampled_from(OTHERS))}


@settings(max_examples=100)
@given(st.sampled_from(list(shipped())), st.data())
def test_any_mutation_loads_and_saves_or_is_refused(name, data):
    table = table_of(name)
    with contextlib.suppress(InputError):
        assert "lab = " in preset_text(load_preset(table, data.draw(mutation(table))))


@pytest.mark.parametrize("lab", LABS)
@settings(max_examples=10)
@given(st.data())
def test_any_mutation_runs_or_is_refused(lab, data):
    table = UNSHIPPED.get(lab) or table_of(data.draw(st.sampled_from(OPENED[lab])))
    assert table["lab"] == lab
    with contextlib.suppress(InputError):
        session = Session(load_preset(table, data.draw(mutation(table))))
        with contextlib.closing(session.lab):
            session.advance(1)
            assert session.result().lab == lab
