"""The only code that touches plotext.

A NaN in a line aborts the whole process there, and huge values raise. So this adapter takes
positions as shares of the canvas and drops whatever is not finite.

plotext's `figure` checks and copies a marker for every point, and lays out four rulers, which takes
several times as long as drawing. So the points go straight to the signal and the matrix beneath it.
That is why its minor version is pinned; a test holds the result to what `figure` draws.
"""

import ctypes
import functools
import re
from collections import deque
from collections.abc import Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import plotext
from plotext._kernel.clink import clink
from plotext._signal.grid import grid
from plotext._signal.signal import signal_class

from mctui.panels import Size

_CODES = re.compile(r"\x1b\[(?:38;2;1;1;(\d+)|[0-9;]*)m")
_INSIDE, _EDGE = 1e-6, 1e-4  # the second is plotext's own, for limits at the canvas's edge
_for_effect = deque[object](maxlen=0).extend


def _holding_the_lock(function: Any) -> Any:
    """ctypes lets go of the interpreter for each call, and would queue for it at every point."""
    kind = ctypes.PYFUNCTYPE(function.restype, *function.argtypes)
    return ctypes.cast(function, kind)


_APPEND, _CONNECT = map(_holding_the_lock, (clink.signal_append_point, clink.signal_set_connected))


class Stroke(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    role: str
    marker: str  # "braille", or one character
    joined: bool = False
    filled: bool = False  # down to the bottom


class Canvas(NamedTuple):
    """Each cell's code point, and its place in `roles`. The top row comes first."""

    characters: np.ndarray
    inks: np.ndarray
    roles: list[str]


def render(size: Size, strokes: Sequence[Stroke]) -> Canvas:
    roles = list(dict.fromkeys(["muted", *(stroke.role for stroke in strokes)]))
    matrix = plotext.matrix(*size, plotext.pixel())
    if signal := _signal(strokes, roles):
        signal._rescale_x((0, 1), size.width, _EDGE)._rescale_y((1, 0), size.height, _EDGE)
        points = signal._plot()._get_points()
        points.select_in_matrix(*size)
        points.squash(grid(*size))
        matrix._insert_points(points)
    pieces = _CODES.split(matrix.string().replace("\n", ""))
    texts, tags = pieces[::2], [0, *(int(tag or 0) for tag in pieces[1::2])]
    characters = np.frombuffer("".join(texts).encode("utf-32-le"), "<u4")
    inks = np.repeat(tags, list(map(len, texts)))
    return Canvas(characters.reshape(size[::-1]), inks.reshape(size[::-1]), roles)


@functools.cache
def _marker(symbol: str, role: int) -> Any:
    return plotext.marker(symbol, plotext.pixel((1, 1, role)))  # a tag, which `render` reads back


def _signal(strokes: Sequence[Stroke], roles: list[str]) -> Any:
    """None if there is no point to draw."""
    if not strokes:
        return None
    owners = np.repeat(np.arange(len(strokes)), [len(stroke.x) for stroke in strokes])
    points = np.array([np.concatenate([stroke[axis] for stroke in strokes]) for axis in (0, 1)])
    kept = np.flatnonzero(np.isfinite(points).all(axis=0))
    if not len(kept):
        return None
    x, y = (points[:, kept].clip(-5, 6) * (1 - 2 * _INSIDE) + _INSIDE).tolist()
    owners = owners[kept]
    styles = [_marker(stroke.marker, roles.index(stroke.role)) for stroke in strokes]
    markers = [styles[owner]._pointer for owner in owners.tolist()]
    joined, filled = np.array([stroke[4:] for stroke in strokes])[owners].T
    joined &= (np.diff(kept, prepend=-2) == 1) & (np.diff(owners, prepend=-1) == 0)

    signal = signal_class(len(kept))._set_marker(styles[0])
    own = repeat(signal._pointer)
    _for_effect(map(_APPEND, own, x, y, markers))
    _for_effect(map(_CONNECT, own, np.flatnonzero(joined).tolist(), repeat(True)))
    for point in np.flatnonzero(filled).tolist():
        clink.signal_set_fill_point(signal._pointer, point, x[point], 0, markers[point])
    return signal
