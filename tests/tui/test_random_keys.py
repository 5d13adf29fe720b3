"""Seeded runs of random keys, clicks and resizes. `MCTUI_MONKEY=FIRST,COUNT` tries other seeds."""

import os
import random

import pytest
from textual import events

from mctui.labs.registry import TABS
from mctui.runs.presets import load_preset
from mctui.tui.keys import KEYS, LAB_KEYS, LESSON_KEYS
from tests.tui.driving import workbench

FIRST, COUNT = map(int, os.environ.get("MCTUI_MONKEY", "0,1").split(","))
ROUNDS = 22
SIZES = [(80, 24), (120, 40), (200, 55), (70, 20), (104, 32), (31, 9)]
MOVES = ["up", "down", "left", "right", "shift+right", "tab", "enter", "escape", "pagedown"]
OWN = [key.shown for key in (*KEYS, *LESSON_KEYS) if key.shown != "q"]
POOL = [*MOVES * 4, *OWN, *LAB_KEYS, *"0123456789a[^(", "backspace", "ctrl+p", "ctrl+a"]


@pytest.mark.parametrize("seed", range(FIRST, FIRST + COUNT))
@pytest.mark.parametrize("preset", [*TABS.values(), "race"])
async def test_nothing_crashes_and_it_still_answers(preset, seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # some keys save files
    rng = random.Random(f"{preset} {seed}")
    async with workbench(preset) as screen:
        app, bench = screen.app, screen.bench
        monkeypatch.setattr(app, "exit", lambda: None)  # the palette can quit
        for _ in range(ROUNDS):
            await screen.keys(*rng.choices(POOL, k=rng.randint(1, 6)))
            if rng.random() < 0.15:
                await screen.pilot.resize_terminal(*rng.choice(SIZES))
            if rng.random() < 0.25:
                x, y = (rng.randrange(side) for side in app.size)
                for kind in (events.MouseDown, events.MouseUp):
                    app.post_message(kind(None, x, y, 0, 0, 1, False, False, False))
            if rng.random() < 0.4:
                await screen.keys("escape")
        await screen.pilot.resize_terminal(120, 40)
        while app.screen is not bench or bench.editor.display or bench.maximized:
            await screen.keys("escape")
        bench.open_named("goldilocks")
        await screen.until(lambda: screen.spec.title == load_preset("goldilocks").title, 90)
        step = screen.step
        await screen.until(lambda: screen.step != step)
