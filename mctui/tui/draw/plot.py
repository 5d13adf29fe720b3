"""Draws a plot or a field: series become plotext strokes, and shading goes behind them."""

from itertools import groupby

import numpy as np
from rich.cells import cell_len
from rich.segment import Segment

from mctui.panels import Field, Line, Plot, Rule, Series, Size
from mctui.tui.draw.figure import Cell, Stroke, render
from mctui.tui.draw.palette import SHADES, Palette
from mctui.tui.draw.scales import Scale, reduce_curve

_EIGHTHS = " ▁▂▃▄▅▆▇█"
_SHADE_ROLES = [f"shade{level}" for level in range(SHADES + 1)]
_SYMBOLS = {"curve": "⠤⠤", "path": "⠤⠤", "bars": "▆", "stems": "⡇", "dots": "⠂"}
_MOST_DOTS = 1500


def legend(plot: Plot) -> Line:
    entries = [(s.glyph or _SYMBOLS[s.style], s.role, s.label) for s in plot.series if s.label]
    entries += [("┊" if r.vertical else "┈┈", r.role, r.label) for r in plot.rules if r.label]
    pieces = [
        piece for mark, role, text in entries for piece in ((f" {mark} ", role), (text, "muted"))
    ]
    if plot.x_label or plot.y_label:
        axes = (
            f"{arrow} {label}"
            for arrow, label in zip("→↑", (plot.x_label, plot.y_label), strict=True)
            if label
        )
        pieces.insert(0, (" " + " ".join(axes) + " " * bool(pieces), "text"))
    return pieces


def draw_plot(plot: Plot, size: Size, palette: Palette) -> list[list[Segment]]:
    if size.width < 12 or size.height < 2:
        return []
    xs, ys = ([np.asarray(getattr(s, axis), float) for s in plot.series] for axis in "xy")
    xs += [np.array([rule.at for rule in plot.rules if rule.vertical], float)]
    ys += [np.array([rule.at for rule in plot.rules if not rule.vertical], float)]
    across, up = Scale(plot.x_range, xs, plot.log_x), Scale(plot.y_range, ys, plot.log_y)
    y_ticks = up.ticks(min((size.height + 1) // 2, 7))
    margin = min(max(3, *(cell_len(label) for _, label in y_ticks)), size.width // 2) + 1
    y_ticks = [(at, f"{label} ".rjust(margin)[-margin:]) for at, label in y_ticks]
    if plot.bare:  # the labels are drawn outside the room there is, and cut off
        size = Size(size.width + margin, size.height + 1)
    canvas = Size(size.width - margin, size.height - 1)
    x_ticks = across.ticks(max(canvas.width // 8, 2))

    behind = _shading(plot.shade, canvas) if isinstance(plot, Field) else None
    under: dict[tuple[int, int], str] = {}  # the role of the bar that fills a cell
    strokes = [_ruled(rule, across if rule.vertical else up) for rule in plot.rules]
    for series, x, y in zip(plot.series, xs, ys, strict=False):
        x, y = across.share(x), up.share(y)
        if series.style == "bars":
            strokes += _bars(series.role, x, y, canvas, under)
        elif len(x):
            strokes.append(_stroke(series, x, y, canvas, float(np.nan_to_num(up.share(0.0)))))
    cells = render(size, x_ticks, y_ticks, strokes)

    rows = []
    for row, line in enumerate(cells[: canvas.height] if plot.bare else cells):
        painted = [(character, role, "background") for character, role in line]
        for column in range(canvas.width if row < canvas.height else 0):
            shades = behind[row][column] if behind else None
            painted[margin + column] = _backed(
                line[margin + column], shades, under.get((row, column))
            )
        runs = groupby(painted[margin * plot.bare :], key=lambda cell: cell[1:])
        rows.append(
            [Segment("".join(c[0] for c in run), palette.style(*roles)) for roles, run in runs]
        )
    return rows


def _ruled(rule: Rule, scale: Scale) -> Stroke:
    along, at = np.array([0.0, 1.0]), scale.share([rule.at] * 2)
    x, y = (at, along) if rule.vertical else (along, at)
    return Stroke(x, y, rule.role, "┊" if rule.vertical else "┈", joined=True)


def _stroke(series: Series, x: np.ndarray, y: np.ndarray, canvas: Size, zero: float) -> Stroke:
    match series.style:
        case "curve":
            reach = np.ptp(np.clip(np.nan_to_num(x), 0, 1))
            x, y = reduce_curve(x, y, int(canvas.width * reach) + 1)
        case "stems":
            x, y = np.repeat(x, 3), np.column_stack([np.full_like(y, zero), y, y + np.nan]).ravel()
        case "badges":
            return Stroke(np.clip(x, 0, 1), np.clip(y, 0, 1), f"@{series.role}", series.glyph)
        case "dots":
            skip = len(x) // _MOST_DOTS + 1
            return Stroke(x[::skip], y[::skip], series.role, series.glyph or "braille")
    return Stroke(x, y, series.role, "braille", joined=True)


def _bars(
    role: str, x: np.ndarray, y: np.ndarray, canvas: Size, under: dict[tuple[int, int], str]
) -> list[Stroke]:
    """Equal bins centred on x, as whole blocks topped by eighths."""
    x, y = x[~np.isnan(x)], np.nan_to_num(y[~np.isnan(x)])
    if not len(x):
        return []
    centres = (np.arange(canvas.width) + 0.5) / canvas.width
    distances = np.abs(centres[:, None] - x)
    half_bin = np.abs(np.diff(x)).max() / 2 if len(x) > 1 else 0.5
    half_bin -= 0.5 / canvas.width * (half_bin * canvas.width > 2)  # a gap between wide bars
    heights = np.where(distances.min(axis=1) <= half_bin + 1e-9, y[distances.argmin(axis=1)], 0.0)
    full, part = np.divmod(np.round(np.clip(heights, 0, 1) * canvas.height * 8).astype(int), 8)
    for column, blocks in enumerate(full + (part > 4)):
        under.update({(canvas.height - 1 - row, column): role for row in range(blocks)})
    strokes = [
        Stroke(centres[full > 0], (full[full > 0] - 0.5) / canvas.height, role, "█", filled=True)
    ]
    for eighths in np.unique(part[part > 0]):
        here = part == eighths
        strokes.append(
            Stroke(centres[here], (full[here] + 0.5) / canvas.height, role, _EIGHTHS[eighths])
        )
    return strokes


def _shading(shade: np.ndarray | None, canvas: Size) -> list[list[list[int]]] | None:
    """The shade of the upper and the lower half of each cell, top row first."""
    if shade is None:
        return None
    pixels = np.nan_to_num(np.asarray(shade, float))
    for axis, count in enumerate((2 * canvas.height, canvas.width)):
        starts = (np.arange(count) * pixels.shape[axis] / count + 0.5).astype(int)
        starts = np.minimum(starts, pixels.shape[axis] - 1)
        lengths = np.maximum(np.diff(starts, append=pixels.shape[axis]), 1)
        pixels = np.add.reduceat(pixels, starts, axis) / np.expand_dims(lengths, 1 - axis)
    levels = np.round(np.clip(pixels[::-1], 0, 1) * SHADES).astype(int)
    return np.stack([levels[0::2], levels[1::2]], axis=-1).tolist()


def _backed(cell: Cell, shades: list[int] | None, bar: str | None) -> tuple[str, str, str]:
    """A cell as (character, role, role behind)."""
    character, role = cell
    if role.startswith("@"):
        return character, "background", role[1:]
    if shades is None:
        return character, role, bar if bar and role != bar else "background"
    upper, lower = shades
    if character != " ":
        return character, role, _SHADE_ROLES[(upper + lower) // 2]
    return " " if upper == lower else "▀", _SHADE_ROLES[upper], _SHADE_ROLES[lower]
