import math

import numpy as np
import pytest

import mctui
from mctui.errors import InputError
from mctui.methods.mcmc.independence import Independence
from mctui.methods.mcmc.metropolis import Metropolis
from mctui.methods.mcmc.slice import Slice
from tests.helpers import codes, run_model, warning
from tests.methods.laws import SKEWED, finds_the_moments, keeps_the_law

TYPED = Independence(proposal={"x": "exponential(0.5)", "y": "lognormal(1, 1)"})


@pytest.mark.parametrize("scale", [0.3, 3, 30])
def test_acceptance_on_a_normal_has_its_closed_form(scale):
    result = mctui.run("goldilocks", set={"method.scale": scale, "steps": 100_000})
    assert result.stats["acceptance"] == pytest.approx(
        2 / math.pi * math.atan(2 / scale), abs=0.004
    )
    assert result.stats["evaluations"] == 4 * (result.preset["warmup"] + 100_000)


@pytest.mark.parametrize("sd", [1e-6, 1, 1e6])
def test_the_warm_up_finds_the_scale(sd):
    result = run_model(f"x ~ normal(0, {sd})")
    assert result.stats["tuned"]["scale"] / sd == pytest.approx(2.4, rel=0.2)
    assert result.stats["acceptance"] == pytest.approx(0.44, abs=0.05)


def test_a_uniform_step_reaches_as_far_as_its_scale():
    result = run_model("x ~ normal(0, 1)", {"step": "uniform", "scale": 0.5})
    assert 0.499 < np.abs(np.diff(result.draws["x"])).max() <= 0.5


@pytest.mark.parametrize(
    "sampler", [Metropolis(step="uniform"), Slice(width=0.3, max_steps=3), TYPED], ids=repr
)
def test_other_settings_keep_the_law(sampler):
    assert keeps_the_law(sampler, SKEWED)
    assert finds_the_moments(sampler, SKEWED)


def test_proposing_from_the_target_accepts_everything():
    result = run_model("x ~ exponential(1)", {"name": "independence", "proposal": "exponential(1)"})
    assert result.stats["acceptance"] == 1


def test_a_proposal_that_misses_part_of_the_support_is_warned_of():
    method = {"name": "independence", "proposal": "exponential(1)"}
    assert "(0, inf)" in warning(run_model("x ~ normal(1, 1)", method), "missed-support")
    assert "missed-support" not in codes(run_model("(x > 0)*exp(-2*x)", method))


@pytest.mark.parametrize(
    ("proposal", "words"),
    [
        ("normal(x, 1)", "may not depend on a parameter"),
        ({"x": "normal(0, 1)"}, "`y` has no distribution"),
        ({"x": "normal(0, 1)", "yy": "normal(0, 1)"}, "Did you mean `y`"),
        ("poisson(3)", "whole numbers"),
        ("3", "distribution is needed"),
    ],
)
def test_a_bad_proposal_is_refused(proposal, words):
    with pytest.raises(InputError, match=words) as caught:
        run_model(SKEWED.text, {"name": "independence", "proposal": proposal})
    assert caught.value.key.startswith("method.proposal")
