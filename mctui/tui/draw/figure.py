"""The only code that touches plotext.

A NaN in a line aborts the whole process there, and huge values raise. So this adapter takes
positions as shares of the canvas and drops whatever is not finite. plotext's figure is global,
which is why a lock is held while one is built.
"""

import functools
import re
import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import plotext

from mctui.panels import Size

_lock = threading.Lock()
_CODES = re.compile(r"\x1b\[([0-9;]*)m")
_INSIDE = 1e-6

Ticks = Sequence[tuple[float, str]]
Cell = tuple[str, str]  # a character and its role


class Stroke(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    role: str
    marker: str  # "braille", or one character
    joined: bool = False
    filled: bool = False  # down to the bottom


def render(
    size: Size, x_ticks: Ticks, y_ticks: Ticks, strokes: Sequence[Stroke]
) -> list[list[Cell]]:
    """The canvas, with labels to its left, all of one width, and a row of them underneath."""
    roles = list(dict.fromkeys(["muted", *(stroke.role for stroke in strokes)]))
    with _lock:
        figure = _figure()
        figure.clear.data()
        figure.plot_size(*size)
        for axis, ticks in (("x", x_ticks), ("y", y_ticks)):
            figure.ruler(axis).ticks([_within(at) for at, _ in ticks], [text for _, text in ticks])
        for stroke in strokes:
            _draw(figure, stroke, _marker(stroke.marker, roles.index(stroke.role)))
        text = figure.build().string()
    return [_cells(line, roles) for line in text.split("\n")[: size.height]]


@functools.cache
def _figure() -> Any:
    plotext.terminal.limit(False, False)
    figure = plotext.figure
    figure.theme("colorless")
    figure.axes(False)
    for axis in "xy":
        figure.ruler(axis).lim(0, 1).alignment(lim="edge")
    return figure


def _within(share: float) -> float:
    return min(max(float(share), _INSIDE), 1 - _INSIDE)


@functools.cache
def _marker(symbol: str, role: int) -> Any:
    return plotext.marker(symbol, plotext.pixel((1, 1, role)))  # a tag, which `_cells` reads back


def _draw(figure: Any, stroke: Stroke, marker: Any) -> None:
    finite = np.isfinite(stroke.x) & np.isfinite(stroke.y)
    if not finite.any():
        return
    x, y = (np.clip(values[finite], -5, 6) * (1 - 2 * _INSIDE) + _INSIDE for values in stroke[:2])
    signal = figure.signal(x.tolist(), y.tolist(), marker=marker)
    if stroke.joined:
        signal.lines()
        for after_gap in np.flatnonzero(np.diff(np.flatnonzero(finite)) > 1):
            signal.line(int(after_gap) + 1, False)
    if stroke.filled:
        signal.fillx()
    # plotext would look at every point for colours in use, to pick new ones. Ours are all given.
    signal._get_unique_pixels = list
    figure.draw(signal)


def _cells(line: str, roles: list[str]) -> list[Cell]:
    pieces = _CODES.split(line)
    cells = [(character, "muted") for character in pieces[0]]
    for code, text in zip(pieces[1::2], pieces[2::2], strict=True):
        role = roles[int(code[9:])] if code.startswith("38;2;1;1;") else "muted"
        cells += [(character, role) for character in text]
    return cells
