import pytest

from tests.tui.driving import SIZES, workbench


@pytest.mark.parametrize("size", SIZES)
async def test_a_tour_untangles_stops_and_is_reheated(size):
    async with workbench("tour-circle", size, {"view.speed": 30}) as screen:
        await screen.press(".")
        await screen.sees("opt: ", "h reheat")
        assert (await screen.result()).estimates["length"].value > 30
        await screen.press(*"+" * 6, "space")
        await screen.sees("done at 30,000", "6.2803")
        await screen.press("h")
        await screen.sees("done at 52,500")


async def test_labs_are_switched_and_a_typed_formula_is_minimised_and_raced():
    async with workbench() as screen:
        await screen.press("l")
        await screen.until(lambda: screen.spec.lab == "optimise")
        await screen.type("gwig\n")
        await screen.sees("★ best")
        await screen.press("e")
        await screen.sees("maximise (cos(50*x)")
        await screen.keys("ctrl+a", *"minimise 7 + (t - 2)^2")
        await screen.sees("your formula")
        await screen.press("escape", *"+" * 5)
        await screen.sees("done at")
        assert (await screen.result()).estimates["t"].value == pytest.approx(2, abs=1e-4)
        await screen.press("c")
        await screen.sees("A anneal", "C newton", "In the lead")


async def test_a_file_of_cities_is_opened(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "square.csv").write_text("x,y\n0,0\n10,10\n0,10\n10,0\n")
    async with workbench("anneal-wiggle", changes={"method.name": "newton"}) as screen:
        await screen.point_at("target.file")
        await screen.type("\nsquare.csv\n")
        await screen.sees("your file", "best 40")
        assert screen.spec.method.name == "anneal"
