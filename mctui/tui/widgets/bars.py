"""The status line at the top and the key hints at the bottom."""

from collections.abc import Sequence

from rich.segment import Segment
from rich.style import Style

from mctui.panels import Line
from mctui.tui.draw.words import fit, segments, width_of
from mctui.tui.widgets.rows import Rows


def _clickable(row: list[Segment], action: str) -> list[Segment]:
    return list(Segment.apply_style(row, post_style=Style.from_meta({"@click": action})))


class StatusBar(Rows):
    def show(self, title: str, state: Line, progress: str) -> None:
        right = [*state, (f"  {progress:>17} ", "text")]
        room = self.size.width - width_of(right) - 14
        pieces: list[tuple[Line, str]] = [
            ([(" mctui ", "accent"), (f" {fit(title, room)}", "strong")], "screen.open"),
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
