import json
from xml.etree import ElementTree

from mctui.panels import Grid
from mctui.text import measured
from mctui.tui.draw.export import panel_svg, panel_text
from mctui.tui.draw.palette import LIGHT
from tests.tui.driving import workbench


def test_a_long_table_is_exported_whole_with_its_labels_as_typed():
    rows = [[(f"[b]<z{n}>&\x1b", "text"), (str(n), "text")] for n in range(70)]
    grid = Grid(columns=["name", "value"], rows=rows)
    assert len(panel_text("Estimates", grid, LIGHT).splitlines()) == 72
    svg = panel_svg("Estimates", grid, LIGHT)
    assert "[b]<z69>&\ufffd" in "".join(ElementTree.fromstring(svg).itertext())
    assert 'url("http' not in svg


async def test_panels_are_exported_by_key_and_palette_and_nothing_is_replaced_unasked(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.svg").write_text("precious")
    async with workbench(size=(80, 24), changes={"view.speed": 1000, "warmup": 0}) as screen:
        await screen.until(lambda: screen.step > 50)
        await screen.type("2Pmine.png\n")
        await screen.sees("Export Trace", "× End the file's name")
        await screen.keys(*["backspace"] * 4, "enter")
        await screen.sees("exists")
        assert (tmp_path / "mine.svg").read_text() == "precious"
        await screen.keys("enter")
        await screen.sees("Exported Trace")
        assert "Trace" in "".join(ElementTree.parse("mine.svg").getroot().itertext())
        await screen.keys("ctrl+p")
        await screen.type("Export Estimates as text")
        await screen.sees("A panel")
        await screen.keys("enter")
        await screen.sees("estimates-1.txt")
        await screen.keys("enter")
        await screen.sees("Exported Estimates")
        estimates = (await screen.result()).estimates.values()
    text = (tmp_path / "estimates-1.txt").read_text()
    assert all(measured(e.value, e.se) in text for e in estimates)


async def test_the_run_is_exported_and_an_earlier_one_replaced_only_when_asked_twice(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "out").mkdir()
    (result := tmp_path / "out" / "result.json").write_text("precious")
    async with workbench(size=(80, 24), changes={"view.speed": 1000, "warmup": 0}) as screen:
        await screen.until(lambda: screen.step > 50)
        await screen.type("Sout\n")
        await screen.sees("holds an earlier run")
        assert result.read_text() == "precious"
        await screen.keys("enter")
        await screen.sees("Exported the run")
        assert json.loads(result.read_text())["steps"] == screen.step
