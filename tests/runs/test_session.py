import arviz
import numpy as np
import pytest

import mctui
from mctui.errors import InputError
from mctui.runs.presets import load_preset, save_preset
from mctui.runs.session import Session
from tests.helpers import assert_same_numbers


def advance(session, steps):
    goal = session.lab.step + steps
    while session.lab.step < goal:
        session.advance(goal - session.lab.step)


def test_one_seed_gives_distinct_chains_on_any_number_of_threads(monkeypatch):
    results = []
    for threads in ("1", "4"):
        monkeypatch.setenv("MCTUI_THREADS", threads)
        results.append(mctui.run("banana", seed=5, set={"steps": 300_000}))
    assert_same_numbers(*results)
    assert len(set(results[0].draws["x"][:, -1])) == 4
    assert results[0].stats["stride"] == 4
    assert mctui.run("banana", seed=6).draws["x"][0, 3] != results[0].draws["x"][0, 0]


def test_the_figures_of_a_result_are_arvizs_on_its_draws():
    result = mctui.run("abs-cos")
    for name, draws in result.draws.items():
        e = result.estimates[name]
        expected = (draws.mean(), draws.std(ddof=1), arviz.mcse(draws).item(), arviz.rhat(draws))
        assert (e.value, e.sd, e.se, e.rhat) == pytest.approx(expected, rel=1e-6)
        assert e.ess_tail == pytest.approx(arviz.ess(draws, method="tail"), rel=1e-6)
        assert e.ess_bulk == pytest.approx(arviz.ess(draws), rel=1e-6)


def test_the_resolved_preset_reproduces_the_run():
    result = mctui.run("donut", seed=9, set={"method.scale": 0.7, "steps": 3000})
    assert_same_numbers(result, mctui.run(result.preset))


def test_knob_turns_replay_from_a_saved_file(tmp_path):
    session = Session(load_preset("banana"), watched=True)
    turns = [
        (300, {"method.scale": 0.5}),
        (900, {"target.constants.bend": -0.5}),
        (0, {"method.step": "uniform"}),
        (77, {"view.x": "y"}),
        (50, {"method.scale": "auto"}),
        (1200, {"method.name": "independence"}),
        (1500, {"method.proposal": {"x": "normal(0, 3)", "y": "cauchy(-2, 3)"}}),
    ]
    for steps, changes in turns:
        advance(session, steps)
        assert session.turn(changes) is session
        with pytest.raises(InputError):
            session.turn({"method.name": "independence", "method.proposal": "nromal(0, 1)"})
    advance(session, 500)
    save_preset(session.preset(), tmp_path / "run.toml")
    assert len(session.preset().at) == 6
    assert not session.preset().expect
    assert_same_numbers(session.result(), mctui.run(tmp_path / "run.toml"))


def test_a_method_knob_acts_at_its_step_and_keeps_the_estimates():
    plain = mctui.run("goldilocks", set={"steps": 200})
    turn = {"step": 100, "set": {"method": {"scale": 1e-3}}}
    turned = mctui.run("goldilocks", set={"steps": 200, "at": [turn]})
    np.testing.assert_array_equal(plain.draws["x"][:, :100], turned.draws["x"][:, :100])
    assert np.abs(np.diff(turned.draws["x"][:, 99:])).max() < 0.01


@pytest.mark.parametrize(
    ("changes", "draws"),
    [({"target.constants.low": 100}, 15_000), ({"target.model": "x ~ uniform(100, 101)"}, 14_000)],
)
def test_estimates_restart_after_a_change_of_target(changes, draws):
    target = {"model": "low = 0\nx ~ uniform(low, low + 1)"}
    result = mctui.run({"target": target, "at": [{"step": 5000, "set": changes}]})
    assert result.draws["x"].shape == (4, draws)
    assert result.draws["x"].min() > 100
    assert result.estimates["x"].truth == pytest.approx(100.5)


def test_a_reset_keeps_the_knobs_and_drops_their_log():
    session = Session(load_preset("goldilocks"), watched=True)
    advance(session, 1100)
    session.turn({"method.scale": 30})
    fresh = session.restarted({})
    assert (fresh.lab.step, fresh.lab.spec.method.scale, fresh.preset().at) == (-200, 30, [])


def test_a_new_model_falls_back_from_knobs_that_no_longer_fit():
    changes = {"method.name": "independence", "method.proposal": {"x": "normal(0, 2)"}}
    session = Session(load_preset("goldilocks", changes)).turn({"target.model": "exp(-y^2)"})
    assert session.lab.spec.method.table() == {"name": "independence", "proposal": "auto"}


def test_a_run_saved_in_its_warm_up_replays_to_the_same_figures():
    session = Session(load_preset("banana"), watched=True)
    advance(session, 258)
    assert_same_numbers(session.result(), mctui.run(session.preset().table()))
    assert mctui.run(session.preset().table(), set={"steps": 50}).steps == 50


def test_a_turn_that_the_run_never_reaches_is_warned_of():
    late = {"steps": 50, "at": [{"step": 90, "set": {"method.scale": 1}}]}
    assert "unreached-turn" in {warning.code for warning in mctui.run("banana", set=late).warnings}
