"""Draws a plot or a field: series become plotext strokes, and shading goes behind them."""

import math

import numpy as np
from rich.segment import Segment

from mctui.panels import Field, Line, Plot, Rule, Series, Size
from mctui.tui.draw.backing import BADGE, painted, shading
from mctui.tui.draw.figure import Stroke, render
from mctui.tui.draw.palette import Palette
from mctui.tui.draw.scales import Scale, reduce_curve

_EIGHTHS = " ▁▂▃▄▅▆▇█"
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
    bars = [x for x, series in zip(xs, plot.series, strict=False) if series.style == "bars"]
    across.whole, up.whole = _whole(bars or xs), _whole(ys) and not bars
    canvas, left, below = (size, [""] * size.height, "") if plot.bare else _axes(size, across, up)

    under: dict[str, np.ndarray] = {}  # by role, the cells that its bars fill
    blocks: list[Stroke] = []  # they go behind everything else
    strokes = [_ruled(rule, across if rule.vertical else up) for rule in plot.rules]
    for series, x, y in zip(plot.series, xs, ys, strict=False):
        x, y = across.share(x), up.share(y)
        if series.style == "bars":
            blocks += _bars(series.role, x, y, canvas, under)
        elif len(x):
            strokes.append(_stroke(series, x, y, canvas, up))
    shades = shading(plot.shade, canvas) if isinstance(plot, Field) else None
    rows = painted(render(canvas, blocks + strokes), shades, under, palette)
    muted = palette.style("muted")
    rows = [
        [Segment(label, muted), *row] if label else row
        for label, row in zip(left, rows, strict=True)
    ]
    return [*rows, [Segment(below, muted)]] if below else rows


def _whole(data: list[np.ndarray]) -> bool:
    """Whether an axis counts things, so that a tick between two integers would mean nothing."""
    return sum(map(np.size, data)) > 1 and not any((np.floor(each) < each).any() for each in data)


def _axes(size: Size, across: Scale, up: Scale) -> tuple[Size, list[str], str]:
    """The room that is left for the canvas, the labels beside its rows, and those below it."""
    height = size.height - 1
    y_ticks = up.ticks(min((size.height + 1) // 2, 7))
    margin = min(max(3, *(len(label) for _, label in y_ticks)), size.width // 2) + 1
    left, width = [" " * margin] * height, size.width - margin
    for at, label in y_ticks:
        left[height - 1 - _cell(at, height)] = f"{label} ".rjust(margin)[-margin:]
    below = ""
    for at, label in across.ticks(max(width // 8, 2)):
        start = min(margin + _cell(at, width) - len(label) // 2, size.width - len(label))
        if start > len(below) + bool(below):
            below = below.ljust(start) + label
    return Size(width, height), left, below.ljust(size.width)


def _cell(share: float, cells: int) -> int:
    return min(max(int(share * cells), 0), cells - 1)


def _ruled(rule: Rule, scale: Scale) -> Stroke:
    along, at = np.array([0.0, 1.0]), scale.share([rule.at] * 2)
    x, y = (at, along) if rule.vertical else (along, at)
    return Stroke(x, y, rule.role, "┊" if rule.vertical else "┈", joined=True)


def _stroke(series: Series, x: np.ndarray, y: np.ndarray, canvas: Size, up: Scale) -> Stroke:
    match series.style:
        case "curve":
            reach = min(np.fmax.reduce(x, initial=0), 1) - max(np.fmin.reduce(x, initial=1), 0)
            x, y = reduce_curve(x, y, int(canvas.width * max(reach, 0)) + 1)
        case "stems":
            zero = np.nan_to_num(up.share(0.0))
            x, y = np.repeat(x, 3), np.column_stack([np.full_like(y, zero), y, y + np.nan]).ravel()
        case "badges":
            return Stroke(np.clip(x, 0, 1), np.clip(y, 0, 1), BADGE + series.role, series.glyph)
        case "dots":
            skip = math.ceil(len(x) / _MOST_DOTS)
            return Stroke(x[::skip], y[::skip], series.role, series.glyph or "braille")
    return Stroke(x, y, series.role, "braille", joined=True)


def _bars(
    role: str, x: np.ndarray, y: np.ndarray, canvas: Size, under: dict[str, np.ndarray]
) -> list[Stroke]:
    """Equal bins centred on x, as whole blocks topped by eighths."""
    x, y = x[~np.isnan(x)], np.nan_to_num(y[~np.isnan(x)])
    if not len(x):
        return []
    centres = (np.arange(canvas.width) + 0.5) / canvas.width
    distances = np.abs(centres[:, None] - x)
    half_bin = np.abs(np.diff(x)).max() / 2 if len(x) > 1 else 0.5
    bins = distances.argmin(axis=1)
    covered = distances.min(axis=1) <= half_bin + 1e-9
    if half_bin * canvas.width > 2:  # one column between wide bars
        covered &= np.diff(bins, append=bins[-1]) == 0
    heights = np.where(covered, y[bins], 0.0)
    full, part = np.divmod(np.round(np.clip(heights, 0, 1) * canvas.height * 8).astype(int), 8)
    filled = np.arange(canvas.height)[::-1, None] < full + (part > 4)
    under.update({other: cells & ~filled for other, cells in under.items()})
    under[role] = filled | under.get(role, False)
    strokes = [
        Stroke(centres[full > 0], (full[full > 0] - 0.5) / canvas.height, role, "█", filled=True)
    ]
    for eighths in np.unique(part[part > 0]):
        here = part == eighths
        strokes.append(
            Stroke(centres[here], (full[here] + 0.5) / canvas.height, role, _EIGHTHS[eighths])
        )
    return strokes
