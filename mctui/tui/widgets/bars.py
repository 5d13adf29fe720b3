"""The status line at the top and the key hints at the bottom."""

from collections.abc import Sequence

from rich.segment import Segment
from rich.style import Style

from mctui.labs.registry import LABS
from mctui.panels import Line
from mctui.tui.draw.words import fit, segments, width_of
from mctui.tui.widgets.rows import Rows

_BESIDE_TABS = 66  # columns for the title and the state


def _clickable(row: list[Segment], action: str) -> list[Segment]:
    return list(Segment.apply_style(row, post_style=Style.from_meta({"@click": action})))


class StatusBar(Rows):
    def show(self, lab: str, title: str, state: Line, progress: str) -> None:
        right = [*state, (f"  {progress:>17} ", "text")]
        names = [name for name, spec in LABS.items() if spec.opening]
        lab = names[0] if lab in ("compare", "sweep") else lab
        tabs: list[tuple[Line, str]] = [
            (
                [(f" {name.capitalize()}", "accent" if name == lab else "muted")],
                f"screen.lab({name!r})",
            )
            for name in names
        ]
        if lab not in names or self.size.width < _BESIDE_TABS + sum(
            width_of(tab) for tab, _ in tabs
        ):
            tabs = [([(f" {lab.capitalize()} ▸", "accent")], "screen.labs")]
        else:
            tabs.append(([(" │", "border")], "screen.labs"))
        room = self.size.width - width_of(right) - sum(width_of(tab) for tab, _ in tabs) - 7
        pieces: list[tuple[Line, str]] = [
            *tabs,
            ([(f" {fit(title, room)}", "strong")], "screen.open"),
            ([(" − ", "accent")], "screen.speed(-1)"),
            (state, "screen.toggle_run"),
            ([(" + ", "accent")], "screen.speed(1)"),
            (right[-1:], "screen.step"),
        ]
        row = [
            s for line, act in pieces for s in _clickable(segments(line, self.palette, "bar"), act)
        ]
        self.set_rows([row])


class HintBar(Rows):
    def show(self, hints: Sequence[tuple[str, str, str]]) -> None:
        """Hints are (key, word, action). Those before the last two go when room is short."""
        hints, width = list(hints), self.size.width
        gap = " " * (width >= 100)
        while len(hints) > 2 and sum(len(f" {key} {word}{gap}") for key, word, _ in hints) > width:
            del hints[-3]
        row = []
        for key, word, action in hints:
            line = [(f" {key}", "accent"), (f" {word}{gap}", "text")]
            row += _clickable(segments(line, self.palette, "bar"), action)
        self.set_rows([row])
