"""A panel as a file's worth of SVG or plain text."""

import io
import re

from rich.console import Console
from rich.segment import Segment, Segments
from rich.terminal_theme import TerminalTheme

from mctui.panels import Panel, Size
from mctui.tui.draw import draw
from mctui.tui.draw.palette import Palette
from mctui.tui.draw.words import segments, wrap

SIZE = Size(100, 30)


def self_contained(svg: str) -> str:
    """Rich's SVG, changed to fetch no font."""
    svg = re.sub(r"@font-face \{.*?\}", "", svg, flags=re.DOTALL)
    return svg.replace("Fira Code, monospace", '"DejaVu Sans Mono", Menlo, Consolas, monospace')


def panel_text(title: str, panel: Panel, palette: Palette) -> str:
    rows = ("".join(segment.text for segment in row) for row in _rows(title, panel, palette))
    return "".join(f"{row.rstrip()}\n" for row in rows)


def panel_svg(title: str, panel: Panel, palette: Palette) -> str:
    console = Console(
        record=True, width=SIZE.width, file=io.StringIO(), color_system="truecolor", no_color=False
    )
    for row in _rows(title, panel, palette):
        console.print(Segments([*Segment.simplify(row), Segment.line()]))
    background, text = palette.rgb("background"), palette.rgb("text")
    theme = TerminalTheme(background, text, [text] * 8)
    return self_contained(console.export_svg(title="mctui", theme=theme))


def _rows(title: str, panel: Panel, palette: Palette) -> list[list[Segment]]:
    """The heading, the panel and its legend. A table or prose is never cut short."""
    drawing = draw(panel, SIZE, palette)
    if drawing.hidden:
        drawing = draw(panel, Size(SIZE.width, SIZE.height + drawing.hidden), palette)
    heading = wrap([(title, "strong"), (f"  {drawing.caption}", "text")], SIZE.width)
    return [
        *(segments(line, palette) for line in heading),
        *drawing.rows,
        *(segments(line, palette) for line in wrap(drawing.legend, SIZE.width)),
    ]
