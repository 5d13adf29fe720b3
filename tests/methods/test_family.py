import numpy as np
import pytest

import mctui
from mctui.errors import InputError
from mctui.jit import kernel
from mctui.methods.gradient import phase
from mctui.methods.registry import SAMPLERS
from mctui.methods.target import Target
from mctui.model.build import build_model
from mctui.model.mode import curvature_root
from mctui.model.unconstrained import free_density
from tests.helpers import codes, run_model, warning
from tests.methods.laws import BOUNDED, COUNTS, GROWING, SKEWED, finds_the_moments, keeps_the_law

BIVARIATE = "[x, y] ~ multi_normal([1, -2], [[4, 1.9], [1.9, 1]])"


@pytest.mark.parametrize(
    ("name", "knobs", "known"),
    [
        ("metropolis", {"covariance": "curvature"}, BOUNDED),
        ("metropolis", {"covariance": [[1, 0.5], [0.5, 3]], "step": "uniform"}, SKEWED),
        ("metropolis", {"scale": 1, "wrap": True}, COUNTS),
        ("componentwise", {"scan": "random"}, COUNTS),
        ("hastings", {"proposal": {"x": "poisson(x + 0.5)", "y": "binomial(5, 0.5)"}}, COUNTS),
        ("hastings", {"proposal": "multi_normal([x, y/2 + 2], [[1, 0.5], [0.5, 4]])"}, SKEWED),
        ("gibbs", {"conditionals": {"y": "uniform(x, x + 1)"}, "scan": "random"}, BOUNDED),
        ("gibbs", {"conditionals": {"x": "poisson(3)"}}, COUNTS),
        ("nuts", {"mass": "dense"}, BOUNDED),
        ("nuts", {"mass": "unit", "step_size": 0.7, "max_depth": 2}, SKEWED),
        ("hmc", {"mass": "diagonal", "leapfrogs": 3}, SKEWED),
        ("tempering", {"rungs": 3, "hottest": 4}, SKEWED),
        ("reversible-jump", {"moves": "birth-death"}, GROWING),
    ],
    ids=lambda value: str(value)[:30],
)
def test_other_settings_keep_the_law(name, knobs, known):
    assert keeps_the_law(SAMPLERS[name](**knobs), known, steps=8)
    assert finds_the_moments(SAMPLERS[name](**knobs), known)


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        ("k ~ poisson(3)", "nuts", "`k` is an integer"),
        ("x ~ normal(0, 1)", "multiplicative", "`x` can be negative"),
        ("x ~ normal(0, 1)", "reversible-jump", "length is a parameter"),
        (GROWING.text, "metropolis", "needs `reversible-jump`"),
    ],
)
def test_a_method_that_cannot_serve_says_why(text, name, words):
    with pytest.raises(InputError, match=words):
        run_model(text, {"name": name})


def test_the_curvature_of_a_normal_is_its_covariance():
    root = curvature_root(build_model(BIVARIATE))
    np.testing.assert_allclose(root @ root.T, [[4, 1.9], [1.9, 1]], rtol=1e-5)


def test_the_bound_of_the_independence_sampler():
    steps = [mctui.run("independence", set={"target.constants.k": k}).stats for k in (0.01, 1, 5)]
    assert [each["steps_to_converge"] for each in steps] == [459, 1, None]


@pytest.mark.parametrize("rho", [0.5, 0.9])
def test_the_autocorrelation_time_of_gibbs(rho):
    result = mctui.run("gibbs-bivariate", set={"target.constants.rho": rho, "steps": 100_000})
    time = result.stats["draws"] / result.estimates["x"].ess
    assert time == pytest.approx((1 + rho**2) / (1 - rho**2), rel=0.06)


def test_a_block_draws_independent_points():
    method = {
        "name": "gibbs",
        "conditionals": {"y, x": "multi_normal([-2, 1], [[1, 1.9], [1.9, 4]])"},
    }
    result = run_model(BIVARIATE, method)
    assert not result.warnings
    assert result.estimates["x"].ess > 0.9 * result.stats["draws"]


@pytest.mark.parametrize(
    ("preset", "name", "typed"),
    [
        ("gibbs-bivariate", "y", "normal(rho*x, 1 - rho^2)"),
        ("gibbs-bivariate", "x", "half_normal(1)"),
        ("gibbs-five", "z", "normal(rho/(1 + 4*rho)*(sum(z) - z), 0.3526)"),
        ("dyestuff", "V", "inv_gamma(3 + 5/2, 4000 + sum((theta - mu)^2)/2)"),
        ("dyestuff", "theta", "normal(mean_by(yield, batch), sqrt(W/5))"),
    ],
)
def test_a_wrong_conditional_is_named(preset, name, typed):
    assert "wrong-conditional" not in codes(mctui.run(preset, set={"steps": 10}))
    result = mctui.run(preset, set={f"method.conditionals.{name}": typed, "steps": 10})
    named = [each.message for each in result.warnings if each.code == "wrong-conditional"]
    assert len(named) == 1 and f"conditional of {name} " in named[0]


def test_a_rounded_or_truncated_conditional_is_not_wrong():
    changes = {"method.conditionals.x": "normal(0.9*y, 0.43589)"}
    assert not mctui.run("gibbs-bivariate", set=changes).warnings
    method = {"name": "gibbs", "conditionals": "normal(0, 1)"}
    assert not run_model("x in (0, inf)\nx ~ normal(0, 1)", method).warnings


@kernel
def fly(target, metric, state, step_size, steps):
    phase.settle(target, metric, state)
    before = phase.energy(state)
    for _ in range(steps):
        phase.leapfrog(target, metric, state, step_size)
    return phase.energy(state) - before


@pytest.mark.parametrize("metric", [[[1.0, 0.5]], [[1.0, 0.4], [0.0, 0.5]]])
def test_leapfrog_is_reversible_and_of_second_order(metric):
    target = Target(free_density(build_model(SKEWED.text)).program, np.zeros(16, int), np.zeros(2))
    start = np.zeros((phase.ROWS, 2))
    start[phase.FREE], start[phase.MOMENTUM] = (0.3, 1.0), (1.0, -0.5)
    coarse, fine = (fly(target, np.array(metric), start.copy(), 1 / n, n) for n in (50, 100))
    assert coarse / fine == pytest.approx(4, rel=0.02)
    state = start.copy()
    for step_size in (0.2, -0.2):
        fly(target, np.array(metric), state, step_size, 30)
    np.testing.assert_allclose(state[phase.FREE], start[phase.FREE], atol=1e-10)


def test_a_dense_mass_undoes_a_tight_correlation():
    text = "x ~ normal(0, 100)\ny ~ normal(3*x, 0.5)\nz ~ normal(0, 0.001)"
    auto, diagonal = (
        run_model(text, {"name": "nuts", "mass": m}, steps=1000) for m in ("auto", "diagonal")
    )
    assert auto.stats["leapfrogs"] < 5 and auto.estimates["x"].ess > 2000
    assert diagonal.stats["leapfrogs"] > 100


def test_nan_leapfrog_steps_are_divergences_that_shrink_the_step():
    result = run_model("x in real\nlogp += 2*log(x) - 100*x", {"name": "nuts"}, steps=5000)
    assert abs(result.estimates["x"].value - 0.03) < 4 * result.estimates["x"].se
    assert result.stats["acceptance"] > 0.7
    assert result.stats["divergences"] > 0 and "nan-density" in codes(result)


def test_e_bfmi_is_near_one_on_a_normal_and_low_in_a_funnel():
    assert mctui.run("eight-schools").stats["ebfmi"] > 0.8
    funnel = "v ~ normal(0, 3)\nz[30] ~ normal(0, exp(v/2))"
    assert "E-BFMI" in warning(run_model(funnel, {"name": "nuts"}, steps=1000), "low-bfmi")


@pytest.mark.parametrize("name", ["ensemble", "differential-evolution"])
def test_walkers_that_start_at_one_point_spread_out(name):
    result = run_model(BIVARIATE, {"name": name, "walkers": 10}, start={"x": 0, "y": 0}, steps=3000)
    assert result.draws["x"].shape == (40, 3000)
    assert result.estimates["x"].sd == pytest.approx(2, rel=0.05)
    with pytest.raises(InputError, match="at least 7"):
        run_model("z[5] ~ normal(0, 1)", {"name": name, "walkers": 5})


@pytest.mark.parametrize("name", ["tempering", "parallel-tempering"])
def test_powers_weigh_unequal_modes_rightly(name):
    text = "1e30*(0.2*normal_pdf(x, -8, 0.3) + 0.8*normal_pdf(x, 8, 1))"
    h = run_model(text, {"name": name}, estimate={"h": "x > 0"}, steps=100_000).estimates["h"]
    assert h.se < 0.01 and abs(h.value - 0.8) < 4 * h.se


@pytest.mark.parametrize("moves", ["birth-death", "split-merge"])
def test_either_kind_of_jump_gives_back_the_prior(moves):
    result = mctui.run("mixture-jump-prior", set={"method.moves": moves})
    assert list(result.estimates) == ["k", "h"]
    assert abs(result.estimates["k"].value - 3) < 4 * result.estimates["k"].se
    assert result.estimates["k"].sd == pytest.approx(2**0.5, rel=0.03)


@pytest.mark.parametrize(
    ("preset", "changes"),
    [
        ("integer-hole", {"method.scale": 2}),
        ("line-gap", {"method.scale": 4}),
        ("adaptation-gone-wrong", {"method.least_gain": 0}),
    ],
)
def test_the_cures_that_the_failure_presets_promise(preset, changes):
    assert not mctui.run(preset, set=changes).warnings
