"""A widget that shows ready-made rows, and repaints only those that change."""

from collections.abc import Sequence

from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from mctui.panels import Line
from mctui.tui.draw.palette import Palette
from mctui.tui.theme import content, palette_of


class Rows(Widget):
    ALLOW_SELECT = False

    def __init__(self, id: str | None = None, classes: str | None = None) -> None:
        super().__init__(id=id, classes=classes)
        self.auto_links = False
        self._rows: Sequence[list[Segment]] = []
        self._subtitle: object = None

    @property
    def palette(self) -> Palette:
        return palette_of(self.app)

    @property
    def text(self) -> str:
        return "\n".join("".join(segment.text for segment in row) for row in self._rows)

    def set_rows(self, rows: Sequence[list[Segment]]) -> None:
        old, self._rows = self._rows, rows
        lines = range(max(len(old), len(rows)))
        changed = [y for y in lines if old[y : y + 1] != rows[y : y + 1]]
        if changed:
            self.refresh(*(Region(0, y, self.size.width, 1) for y in changed))

    def set_subtitle(self, line: Line) -> None:
        if self._subtitle != (line, self.palette):
            self._subtitle = (line, self.palette)
            self.border_subtitle = content(line, self.palette)

    def render_line(self, y: int) -> Strip:
        row = self._rows[y] if y < len(self._rows) else []
        return Strip(row).adjust_cell_length(self.size.width, self.rich_style)
