"""One row of the estimates, for the layouts that have no room for their table."""

from mctui.panels import Grid, Panel
from mctui.tui.draw.words import segments, width_of
from mctui.tui.widgets.rows import Rows

_FIGURES = (("value", " = "), ("se", " ± "), *((n, f"   {n} ") for n in ("truth", "ESS", "R-hat")))


class Headline(Rows):
    BEHIND = "bar"

    def show(self, estimates: Panel | None, name: str) -> None:
        """The row of the quantity `name`, or else the first."""
        line: list[tuple[str, str]] = []
        if isinstance(estimates, Grid) and estimates.rows:
            row = next((row for row in estimates.rows if row[0][0] == name), estimates.rows[0])
            cells = dict(zip(estimates.columns, row, strict=False))
            line = [(f" {row[0][0]}", "strong")]
            for column, lead in _FIGURES:
                more = [(lead, "muted"), cells.get(column, ("–", ""))]
                if more[1][0] != "–" and width_of([*line, *more]) <= self.screen.size.width:
                    line += more
        self.set_rows([segments(line, self.palette, "bar")])
