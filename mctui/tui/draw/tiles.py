"""Draws several panels side by side."""

import math
from collections.abc import Callable

from rich.segment import Segment

from mctui.panels import Panel, Size, Tiles
from mctui.tui.draw.palette import Palette
from mctui.tui.draw.words import fit

Rows = list[list[Segment]]


def draw_tiles(
    tiles: Tiles, size: Size, palette: Palette, draw: Callable[[Panel, Size], Rows]
) -> Rows:
    """Each tile has its caption above it, and a column of space to its right."""
    down = math.ceil(len(tiles.panels) / tiles.across)
    width, height = size.width // tiles.across, size.height // max(down, 1)
    rows: Rows = [[] for _ in range(height * down)]
    for place, panel in enumerate(tiles.panels):
        lines: Rows = []
        if panel is not None and height:
            caption = Segment(fit(f" {panel.caption}", width - 1), palette.style("strong"))
            lines = [[caption], *draw(panel, Size(width - 1, height - 1))]
        top = place // tiles.across * height
        for row in range(height):
            line = lines[row] if row < len(lines) else []
            rows[top + row] += Segment.adjust_line_length(line, width, palette.style("text"))
    return rows
