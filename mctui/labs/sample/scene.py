"""The scene: the density as shading, with the chains and what they last tried."""

import functools
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from mctui.labs.sample.viewer import Viewer
from mctui.methods.record import ACCEPTED, INTERVAL, REJECTED, Note
from mctui.model.model import Model
from mctui.panels import Field, Range, Series, Size, chain_role

_MOST_COST = 5e7  # of one background
_TRAIL = 10
_MARKS = {ACCEPTED: ("good", "•"), REJECTED: ("bad", "×")}

# Points of the model, and the notes of the step they belong to, to points of the picture.
Placer = Callable[[np.ndarray, list[Note] | None], np.ndarray]


def scene(viewer: Viewer, size: Size) -> Field:
    model = viewer.run.problem.model
    return _landscape(viewer, size) if model.dimension == 1 else _map(viewer, size)


def _centres(ends: Range, count: int) -> np.ndarray:
    return ends[0] + (np.arange(count) + 0.5) * (ends[1] - ends[0]) / count


def _relative(levels: np.ndarray) -> tuple[np.ndarray, float]:
    """Densities as shares of a peak that a singularity does not dominate, and that peak's log."""
    finite = levels[np.isfinite(levels)]
    peak = min(finite.max(), np.quantile(finite, 0.99) + 1.5) if finite.size else 0.0
    if finite.size and np.quantile(finite, 0.9) < peak - 8:  # a narrow peak is all there is
        peak = finite.max()
    with np.errstate(over="ignore"):
        return np.minimum(np.nan_to_num(np.exp(levels - peak)), 1.0), float(peak)


def _snapped(model: Model, points: np.ndarray) -> np.ndarray:
    return np.where(model.discrete, np.round(points), points)


@functools.lru_cache(maxsize=4)
def _profile(model: Model, ends: Range, size: Size) -> tuple[np.ndarray, np.ndarray, float]:
    points = _snapped(model, _centres(ends, 4 * size.width)[:, None])
    heights, peak = _relative(model.log_density(points)[0])
    rows = _centres((0.0, 1.12), 8 * size.height)[:, None]
    return 0.5 * (rows < heights), heights, peak


@functools.lru_cache(maxsize=4)
def _density(model: Model, across: int, x_range: Range, y_range: Range, size: Size) -> np.ndarray:
    wanted = 8 * size.width * size.height * model.log_density.source.cost
    fineness = 2 * min(1.0, (_MOST_COST / wanted) ** 0.5)
    columns, rows = (max(int(fineness * n), 8) for n in (size.width, 2 * size.height))
    grid = np.stack(np.meshgrid(_centres(x_range, columns), _centres(y_range, rows)), axis=-1)
    points = _snapped(model, grid.reshape(-1, 2)[:, :: 1 - 2 * across])
    return _relative(model.log_density(points)[0])[0].reshape(rows, columns) ** 0.4


def _landscape(viewer: Viewer, size: Size) -> Field:
    """One dimension: the chains walk along the density's graph."""
    model, x_range = viewer.run.problem.model, viewer.extent(0)
    shade, heights, peak = _profile(model, x_range, size)
    log_mass = viewer.exact.log_mass
    top = 1.0 if log_mass is None else float(np.exp(np.clip(peak - log_mass, -600, 600)))

    outline = Series(_centres(x_range, len(heights)), top * heights, "truth-dim")

    def place(points: np.ndarray, notes: list[Note] | None) -> np.ndarray:
        levels = model.log_density(points)[0]
        if notes:
            heights = [note.numbers[0] for note in notes if note.kind == INTERVAL]
            levels = np.full(len(points), heights[0]) if heights else levels
        shares = np.nan_to_num(np.exp(np.minimum(levels - peak, 0.1)))
        return np.column_stack([points[:, 0], top * shares])

    return Field(
        shade=shade,
        series=[outline, *_activity(viewer, place)],
        x_range=x_range,
        y_range=(0.0, 1.12 * top),
        x_label=model.names[0],
        y_label="density" if log_mass is not None else "relative density",
    )


def _map(viewer: Viewer, size: Size) -> Field:
    """Two of the coordinates, over the density if they are all, or else over the draws so far."""
    model = viewer.run.problem.model
    x = viewer.x if viewer.x < model.dimension else int(viewer.y == 0)
    y = viewer.y if viewer.y < model.dimension and viewer.y != x else int(x == 0)
    x_range, y_range = viewer.extent(x), viewer.extent(y)
    if model.dimension == 2:
        shade = _density(model, x, x_range, y_range, size)
    else:
        up, across = (viewer.run.ledger.latest(k, 4000).ravel() for k in (y, x))
        bins = (max(size.height, 4), max(size.width // 2, 4))
        counts = np.histogram2d(up, across, bins=bins, range=(y_range, x_range))[0]
        shade = (counts / max(counts.max(), 1)) ** 0.5
    trails = [
        Series(xs, ys, chain_role(chain), "path")
        for chain, (xs, ys) in enumerate(
            zip(*(viewer.history.recent(k, _TRAIL).values for k in (x, y)), strict=True)
        )
    ]
    return Field(
        caption="" if model.dimension == 2 else "shaded by the draws",
        shade=shade,
        series=[*trails, *_activity(viewer, lambda points, _: points[:, [x, y]])],
        x_range=x_range,
        y_range=y_range,
        x_label=model.names[x],
        y_label=model.names[y],
    )


def _activity(viewer: Viewer, place: Placer) -> list[Series]:
    """Recent proposals, the first chain's last step in full, and the chains themselves."""
    history, series = viewer.history, []
    ends = defaultdict(list)
    for steps in history.notes:
        for notes in (
            list(steps)[-max(40 // history.chains // len(steps[-1]), 1) :] if steps else ()
        ):
            tried = [note for note in notes if note.kind in _MARKS][-8:]
            if tried:
                placed = place(np.array([note.end for note in tried]), notes)
                for note, point in zip(tried, placed, strict=True):
                    ends[note.kind].append(point)
    for kind, (role, glyph) in _MARKS.items():
        points = np.reshape(ends[kind], (-1, 2))
        label = "accepted" if kind == ACCEPTED else "rejected"
        series.append(Series(points[:, 0], points[:, 1], role, "dots", label, glyph))
    if history.notes[0]:
        notes = history.notes[0][-1]
        for note in notes[-200:]:
            line = place(np.array([note.start, note.end]), notes)
            role = _MARKS.get(note.kind, ("strong",))[0]
            series.append(Series(line[:, 0], line[:, 1], role, "path"))
    heads = place(np.array([chain.position for chain in viewer.run.chains[: history.chains]]), None)
    for chain in reversed(range(len(heads))):
        x, y = heads[chain : chain + 1].T
        series.append(Series(x, y, chain_role(chain), "badges", glyph=str(chain + 1)))
    return series
