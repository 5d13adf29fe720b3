"""The workbench's keys. Bindings, hints, help and the command palette all come from here."""

from collections.abc import Sequence
from typing import NamedTuple

from mctui.labs.lab import Action


class Key(NamedTuple):
    keys: str
    shown: str
    action: str
    hint: str  # empty to leave it out of the footer
    help: str


KEYS = (
    Key("space", "space", "toggle_run", "pause", "Run or pause"),
    Key("full_stop", ".", "step", "step", "Take a single step, and explain it"),
    Key("plus,equals_sign", "+", "speed(1)", "speed", "Go faster, up to flat out"),
    Key("minus,underscore", "-", "speed(-1)", "", "Go slower, down to a step a second"),
    Key("r", "r", "reset", "reset", "Start again, with the knobs as they stand"),
    Key("e", "e", "edit", "edit", "Edit the model, or type your own"),
    Key("c", "c", "related('compare')", "compare", "Race this method against others, or go back"),
    Key("s", "s", "save", "save", "Save the run, with its knob turns, as a preset"),
    Key("o", "o", "open", "open", "Open a preset"),
    Key("l", "l", "lab", "lab", "Go to the next lab"),
    Key("m", "m", "pick('method.name')", "method", "Choose a method"),
    Key("f", "f", "zoom", "full screen", "Show a pane on the full screen, or go back"),
    Key("k", "k", "related('sweep')", "sweep", "Sweep a knob to find its best value, or go back"),
    Key(
        "percent_sign",
        "%",
        "related('study')",
        "",
        "Stack up a hundred runs' intervals, or go back",
    ),
    Key("v", "v", "panels", "", "Choose a panel from a list of them all"),
    Key("d", "d", "pick('target.data')", "", "Open a data file"),
    Key("g", "g", "pick('target.name')", "", "Choose a built-in target"),
    Key("x", "x", "pick('view.x')", "", "Choose the quantity that the plots show"),
    Key("w", "w", "whole", "", "Trace the whole run, or its latest steps"),
    Key("t", "t", "theme", "", "Switch between the light and the dark theme"),
    Key("question_mark,f1", "?", "help", "help", "Help"),
    Key("q,ctrl+c", "q", "quit", "quit", "Quit"),
)

LAB_KEYS = "bhijnpuyz"  # left for the labs' own actions

EDITOR_HINTS = (
    ("esc", "close", "screen.back"),
    ("ctrl+a", "select all", "focused.select_all"),
    ("ctrl+z", "undo", "focused.undo"),
    ("ctrl+f", "full screen", "screen.zoom"),
    ("f1", "help", "screen.help"),
    ("ctrl+q", "quit", "app.quit"),
)


def hints(running: bool, actions: Sequence[Action]) -> list[tuple[str, str, str]]:
    words = {"pause": "pause" if running else "run  "}
    shown = {"+": "+/-"}
    common = [
        (shown.get(key.shown, key.shown), words.get(key.hint, key.hint), f"screen.{key.action}")
        for key in KEYS
        if key.hint
    ]
    own = [(action.key, action.hint, f"screen.own({action.key!r})") for action in actions]
    others = [hint for hint in common[4:] if not (own and "related" in hint[2])]
    return [*common[:4], *own, *others]
