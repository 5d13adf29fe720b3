"""The only code that touches plotext.

A NaN in a line aborts the whole process there, and huge values raise. So this adapter takes
positions as shares of the canvas and drops whatever is not finite. plotext's figure is global,
which is why a lock is held while one is built.

`figure.signal` checks and copies a marker for every point, which takes several times as long as
drawing them. So the points go straight into one signal, and plotext's minor version is pinned.
"""

import functools
import re
import threading
from collections import deque
from collections.abc import Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import plotext
from plotext._kernel.clink import clink
from plotext._signal.signal import signal_class

from mctui.panels import Size

_lock = threading.Lock()
_CODES = re.compile(r"\x1b\[(?:38;2;1;1;(\d+)|[0-9;]*)m")
_INSIDE = 1e-6
_for_effect = deque[object](maxlen=0).extend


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
    with _lock:
        figure = _figure()
        figure.clear.data()
        figure.plot_size(*size)
        if signal := _signal(strokes, roles):
            figure.draw(signal)
        pieces = _CODES.split(figure.build().string().replace("\n", ""))
    texts, tags = pieces[::2], [0, *(int(tag or 0) for tag in pieces[1::2])]
    characters = np.frombuffer("".join(texts).encode("utf-32-le"), "<u4")
    inks = np.repeat(tags, list(map(len, texts)))
    return Canvas(characters.reshape(size[::-1]), inks.reshape(size[::-1]), roles)


@functools.cache
def _figure() -> Any:
    plotext.terminal.limit(False, False)
    figure = plotext.figure
    figure.theme("colorless")
    figure.axes(False)
    for axis in "xy":
        figure.ruler(axis).lim(0, 1).alignment(lim="edge").frequency(0)
    return figure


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
    _for_effect(map(clink.signal_append_point, own, x, y, markers))
    _for_effect(map(clink.signal_set_connected, own, np.flatnonzero(joined).tolist(), repeat(True)))
    for point in np.flatnonzero(filled).tolist():
        clink.signal_set_fill_point(signal._pointer, point, x[point], 0, markers[point])
    # plotext would look at every point for colours in use, to pick new ones. Ours are all given.
    signal._get_unique_pixels = list
    return signal
