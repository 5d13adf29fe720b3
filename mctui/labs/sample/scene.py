"""The scene: the density as shading, with the chains and what they last tried."""

import functools
from collections import defaultdict
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from mctui.labs.sample.plotted import Plotted
from mctui.labs.sample.viewer import Viewer
from mctui.methods.record import ACCEPTED, DIVERGED, DRAWN, INTERVAL, PATH, REJECTED, Note
from mctui.model.model import Model
from mctui.panels import Field, Range, Series, Size, chain_role

_MOST_COST = 5e7  # of one background
_TRAIL = 10
_MARKS = {
    ACCEPTED: ("good", "accepted", "•"),
    DRAWN: ("good", "drawn", "•"),
    REJECTED: ("bad", "rejected", "×"),
}
_LINES = {
    INTERVAL: "strong",
    PATH: "strong",
    DIVERGED: "bad",
    REJECTED: "bad",
    ACCEPTED: "good",
    DRAWN: "good",
}
_MOST_LINES = 130

# Points of the model, and the notes of the step they belong to, to points of the picture.
Placer = Callable[[np.ndarray, list[Note] | None], np.ndarray]


def scene(viewer: Viewer, size: Size) -> Field:
    model = viewer.run.problem.model
    if model.variable:
        return _strands(viewer)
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
def _profile(model: Model, ends: Range, size: Size) -> tuple[np.ndarray, float]:
    points = _snapped(model, _centres(ends, 4 * size.width)[:, None])
    heights, peak = _relative(model.log_density(points)[0])
    return heights, peak


@functools.lru_cache(maxsize=4)
def _density(model: Model, across: int, x_range: Range, y_range: Range, size: Size) -> np.ndarray:
    wanted = 8 * size.width * size.height * model.log_density.cost
    fineness = 2 * min(1.0, (_MOST_COST / wanted) ** 0.5)
    columns, rows = (max(int(fineness * n), 8) for n in (size.width, 2 * size.height))
    grid = np.stack(np.meshgrid(_centres(x_range, columns), _centres(y_range, rows)), axis=-1)
    points = _snapped(model, grid.reshape(-1, 2)[:, :: 1 - 2 * across])
    return _relative(model.log_density(points)[0])[0].reshape(rows, columns) ** 0.4


def _landscape(viewer: Viewer, size: Size) -> Field:
    """One dimension: the chains walk along the density's graph."""
    model, x_range = viewer.run.problem.model, viewer.extent(0)
    heights, peak = _profile(model, x_range, size)
    log_mass = viewer.exact.log_mass
    top = 1.0 if log_mass is None else float(np.exp(np.clip(peak - log_mass, -600, 600)))

    x, method, ceiling = _centres(x_range, len(heights)), viewer.run.spec.method, 1.12
    outlines = [Series(x, top * heights, "truth-dim")]
    if (envelope := method.envelope(model, _snapped(model, x[:, None]), log_mass)) is not None:
        above = np.exp(np.minimum(envelope - peak, 20))
        ceiling *= float(np.clip(np.nan_to_num(above).max(), 1, 12))
        outlines.append(Series(x, top * above, "warning", label="proposal"))

    def place(points: np.ndarray, notes: list[Note] | None) -> np.ndarray:
        levels = model.log_density(points)[0]
        if notes:
            heights = [note.numbers[0] for note in notes if note.kind == INTERVAL]
            levels = np.full(len(points), heights[0]) if heights else levels
            if (own := method.height_of(notes[-1])) is not None:
                by_place = {note.end[0]: method.height_of(note) for note in notes}
                levels = np.array([by_place.get(place, own) for place in points[:, 0]])
        shares = np.nan_to_num(np.exp(np.minimum(levels - peak, np.log(ceiling) - 0.01)))
        return np.column_stack([points[:, 0], top * shares])

    return Field(
        shade=0.5 * (_centres((0.0, ceiling), 8 * size.height)[:, None] < heights),
        series=[*outlines, *_activity(viewer, place, [0])],
        x_range=x_range,
        y_range=(0.0, ceiling * top),
        x_label=model.names[0],
        y_label="density" if log_mass is not None else "relative density",
    )


def _map(viewer: Viewer, size: Size) -> Field:
    """Two of the coordinates, over the density if they are all, or else over the draws so far."""
    model = viewer.run.problem.model
    x, y = list(dict.fromkeys(k for k in (*viewer.several(2), 0, 1) if k < model.dimension))[:2]
    x_range, y_range = viewer.extent(x), viewer.extent(y)
    if model.dimension == 2:
        shade = _density(model, x, x_range, y_range, size)
    else:
        shade = density_of_draws(viewer, x, y, size)
    paths = np.stack([viewer.history.recent(k, _TRAIL).values for k in (x, y)], axis=-1)
    trails = [
        _series(_tail(path, np.ptp([x_range, y_range], axis=1)), chain_role(chain), "path")
        for chain, path in enumerate(paths)
        if not viewer.run.spec.method.independent
    ]
    return Field(
        caption="" if model.dimension == 2 else "shaded by the draws",
        shade=shade,
        series=[*trails, *_activity(viewer, lambda points, _: points[:, [x, y]], [x, y])],
        x_range=x_range,
        y_range=y_range,
        x_label=model.names[x],
        y_label=model.names[y],
    )


def _series(points: Any, role: str, style: Literal["path", "dots"], *marks: str) -> Series:
    x, y = np.reshape(points, (-1, 2)).T
    return Series(x, y, role, style, *marks)


def _tail(path: np.ndarray, extents: np.ndarray) -> np.ndarray:
    """The end of a path, short enough not to scribble over the picture."""
    with np.errstate(all="ignore"):
        strides = np.abs(np.diff(path, axis=0) / extents).sum(axis=1)
    return path[-1 - int((np.cumsum(strides[::-1]) < 0.4).sum()) :]


def density_of_draws(viewer: Plotted, x: int, y: int, size: Size) -> np.ndarray:
    most = max(20_000 // len(viewer.kept(x, 1)), 20)
    up, across = (viewer.kept(quantity, most).ravel() for quantity in (y, x))
    fineness = 1 if across.size > 10 * size.width * size.height else 2
    bins = (max(2 * size.height // fineness, 4), max(size.width // fineness, 4))
    weights, extents = viewer.weights(most), (viewer.extent(y), viewer.extent(x))
    weights = None if weights is None else weights.ravel()
    counts = np.histogram2d(up, across, bins=bins, range=extents, weights=weights)[0]
    # A chain that was stuck for a while must not put the rest in the shade.
    peak = np.quantile(counts[counts > 0], 0.97) if counts.any() else 1
    return np.minimum(counts / peak, 1) ** 0.5


def _strands(viewer: Viewer) -> Field:
    """A vector of variable length: its elements step by step, as they are born and die."""
    vector, history = viewer.run.problem.model.variable[0], viewer.history
    assert vector.value.count is not None
    steps, counts = history.recent(vector.value.count.value, 80)
    values = np.array(
        [history.recent(vector.offset + j, 80).values[0] for j in range(vector.length)]
    )
    values[np.arange(vector.length)[:, None] >= counts[0]] = np.nan
    heads = values[:, -1:].ravel()
    return Field(
        caption=f"chain 1 has {counts[0, -1]:.0f}" if steps.size else "",
        series=[
            Series(np.tile(steps, vector.length), values.ravel(), "chain0", "dots"),
            Series(np.resize(steps[-1:], heads.size), heads, "strong", "dots", glyph="●"),
        ],
        y_range=viewer.extent(vector.offset),
        x_label="step",
        y_label=vector.name,
    )


def _activity(viewer: Viewer, place: Placer, axes: list[int]) -> list[Series]:
    """The sampler's own sketches, recent proposals, the first chain's last step, and the chains."""
    run, history = viewer.run, viewer.history
    series = [
        _series(place(s.points, None), s.role, "dots" if s.glyph else "path", s.label, s.glyph)
        for s in run.spec.method.sketches(run.problem.model, run.chains[0], axes)
    ]
    last = history.notes[0][-1] if history.notes[0] and not run.spec.method.independent else []
    series += [*_proposals(viewer, place), *_last_step(last, place)]
    if len(diverged := viewer.incidents()):
        x, y = place(diverged[:, 1 : 1 + run.problem.model.dimension], None).T
        series.append(Series(x, y, "bad", "dots", "diverged", "!"))
    heads = place(np.array([chain.position for chain in run.chains[: history.chains]]), None)
    for chain in reversed(range(len(heads))):
        x, y = heads[chain : chain + 1].T
        series.append(Series(x, y, chain_role(chain), "badges", glyph=str(chain + 1)))
    return series


def _proposals(viewer: Viewer, place: Placer) -> list[Series]:
    placed: dict[tuple[str, str, str], list[np.ndarray]] = defaultdict(list)
    for steps in viewer.history.notes:
        room = (160 if viewer.run.spec.method.independent else 36) // viewer.history.chains
        for notes in reversed(steps):
            tried = [note for note in notes if note.kind in _MARKS][:room]
            ends = list(place(np.array([note.end for note in tried]), notes)) if tried else []
            for note, point in zip(tried, ends, strict=True):
                placed[_MARKS[note.kind]].append(point)
            if (room := room - len(tried)) <= 0:
                break
    return [
        _series(placed[role, label, glyph], role, "dots", label, glyph)
        for role, label, glyph in sorted(placed, reverse=True)
    ]


def _last_step(notes: list[Note], place: Placer) -> list[Series]:
    """Its notes as lines. A trajectory is shown without the jump across it."""
    drawn = [note for note in notes if note.kind in _LINES]
    if sum(note.kind == PATH for note in drawn) > 1:
        drawn = [note for note in drawn if note.kind in (PATH, DIVERGED)]
    lines: dict[str, list[Any]] = defaultdict(list)
    for note in drawn[: _MOST_LINES if drawn and drawn[-1].kind in (PATH, DIVERGED) else 8]:
        lines[_LINES[note.kind]] += [
            *place(np.array([note.start, note.end]), notes),
            (np.nan, np.nan),
        ]
    return [_series(points, role, "path") for role, points in lines.items()]
