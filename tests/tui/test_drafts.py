import json
import math

import pytest

from mctui.tui.drafts import MOST_SET_ASIDE, Draft, Drafts
from tests.tui.driving import workbench

FORMAT_1 = {
    "format": 1,
    "preset": {"target": {"model": "x ~ normal(0, 1)"}},
    "key": "target.model",
    "text": "x ~ normal(7, 1) # [b + café",
    "time": 1.7e9,
}


def leave(state, **changes):
    (state / "drafts").mkdir(parents=True, exist_ok=True)
    (state / "drafts" / "left.json").write_text(json.dumps({**FORMAT_1, **changes}))


def texts(state):
    return sorted(json.loads(path.read_text())["text"] for path in state.glob("drafts/*.json"))


def test_a_draft_is_out_of_reach_until_its_owner_ends(state):
    owner, other = Drafts(state), Drafts(state)
    draft = Draft(**{**FORMAT_1, "preset": {"high": math.inf}})
    assert owner.keep("a", draft)
    other.discard("a")
    assert not other.available() and other.take("a") is None
    owner.close()
    assert other.available() == {"a": draft}
    other.discard("a")
    assert not list(other.folder.iterdir())


@pytest.mark.parametrize(
    "raw",
    [b"", b"\xff\0", b"[" * 10_000, b'{"format": 1}']
    + [json.dumps({**FORMAT_1, **odd}).encode() for odd in ({"format": 2}, {"time": 1e99})],
    ids=["empty", "binary", "nested", "short", "newer", "time"],
)
def test_a_corrupt_or_newer_file_is_passed_over_and_left_alone(state, raw):
    leave(state)
    (state / "drafts" / "odd.json").write_bytes(raw)
    assert list(Drafts(state).available()) == ["left"]
    assert (state / "drafts" / "odd.json").read_bytes() == raw


def test_only_the_oldest_drafts_that_were_set_aside_are_dropped(state):
    leave(state, time=0)
    drafts = Drafts(state)
    for n in range(MOST_SET_ASIDE + 1):
        drafts.keep(str(n), Draft(**{**FORMAT_1, "time": n + 1}))
    drafts.set_aside()
    assert set(drafts.available()) == {"left", *map(str, range(1, MOST_SET_ASIDE + 1))}
    drafts.close()


async def test_a_text_that_does_not_parse_comes_back_and_is_kept_until_saved(
    state, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    async with workbench(size=(80, 24), changes={"seed": 9, "view.speed": 1}) as screen:
        await screen.keys("e", "ctrl+a", *"exp(-y^2")
    async with workbench("normal-moment", (80, 24)) as screen:
        await screen.sees("Restore this unsaved text?", "exp(-y^2")
        await screen.keys("y")
        await screen.sees("never closed", "banana")
        assert screen.spec.seed == 9
        await screen.keys("escape", "s", "enter")
        await screen.sees("Saved")
        assert texts(state) == ["exp(-y^2"]
        await screen.keys("e", ")", "escape")
        await screen.until(lambda: screen.spec.target.text == "exp(-y^2)")
        await screen.keys("s", "enter")
        await screen.until(lambda: not list(state.glob("drafts/*")))


async def test_after_quitting_a_text_waits_to_be_asked_for_and_can_be_declined(state):
    leave(state)
    async with workbench(size=(80, 24)) as screen:
        await screen.sees("[b + café")
        await screen.keys("escape", "e", "ctrl+a", *"y ~", "ctrl+q")
    assert screen.bench.set_aside == 1
    async with workbench(size=(80, 24)) as screen:
        await screen.sees("Restore this unsaved text? ", "[b + café")
        assert " of 2" not in screen.text
        await screen.keys("n")
        assert texts(state) == ["y ~"]
        await screen.keys("R")
        await screen.sees("Restore this unsaved text?", "y ~")


async def test_another_labs_text_comes_back_in_that_lab(state):
    preset = {"lab": "optimise", "target": {"minimise": "t^2"}}
    async with workbench(preset, (80, 24)) as screen:
        await screen.keys("e", *" + 7")
    async with workbench(size=(80, 24)) as screen:
        await screen.sees("optimise lab")
        await screen.keys("enter")
        await screen.until(lambda: "+ 7" in str(screen.spec.table()["target"]))
        assert screen.spec.lab == "optimise"


async def test_a_text_whose_data_file_has_gone_still_comes_back(state):
    leave(state, preset={"target": {"model": "x in real", "data": str(state / "gone.csv")}})
    async with workbench(size=(80, 24)) as screen:
        await screen.keys("y")
        await screen.until(lambda: screen.bench.editor.area.text == FORMAT_1["text"])
        await screen.sees("Only the text is restored")


async def test_an_unwritable_store_is_mentioned_and_the_model_runs(state):
    state.parent.mkdir(exist_ok=True)
    state.write_text("a file, where a folder is needed")
    async with workbench(size=(80, 24)) as screen:
        await screen.keys("e", "ctrl+a", *"exp(-y^2)")
        await screen.sees("No copy")
        await screen.until(lambda: screen.spec.target.text == "exp(-y^2)")
