"""The panels of a search, other than its picture."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mctui.labs.history import History, Stretch, rolling, turn_rules
from mctui.labs.optimise.search import Search
from mctui.labs.spec import View
from mctui.methods.optimise.mcem import SAMPLE_SIZE
from mctui.methods.optimise.optimiser import BEST, HEIGHT, POINT, TEMPERATURE
from mctui.panels import Panel, Plot, Series, Size, chain_role, message
from mctui.text import count, number


def history_of(search: Search) -> History:
    assert search.history is not None
    return search.history


def _stretch(search: Search, view: View, column: int) -> Stretch:
    history = history_of(search)
    return history.recent(column, 300) if view.trace == "recent" else history.whole(column)


def _span(search: Search) -> tuple[int, int]:
    """EM mostly settles long before its limit, so a long run's span grows as it goes."""
    open_ended = search.quest.stepwise and search.steps > 100
    return 0, max(20 if open_ended else search.steps, search.step)


def _along(search: Search, view: View, steps: np.ndarray, **more: object) -> dict[str, Any]:
    """What the plots along the run share: its planned span, and the marks of turns."""
    span = _span(search) if view.trace != "recent" else None
    return {"x_range": span, "rules": turn_rules(history_of(search), steps), **more}


def framed(heights: np.ndarray, sense: float) -> tuple[float, float] | None:
    """A range from the best height to well below the usual, leaving out a wild start."""
    heights = heights[np.abs(heights) < 1e300]
    if not heights.size:
        return None
    top, low = heights.max(), np.quantile(heights, 0.03)
    ends = sorted((sense * low, sense * (top + (top - low) / 10)))
    return ends[0], ends[1]


def value(search: Search, view: View, size: Size) -> Panel:
    sense = search.quest.sense
    (steps, heights), bests = _stretch(search, view, HEIGHT), _stretch(search, view, BEST).values
    if not steps.size:
        return message("No steps yet.")
    series = [
        Series(steps, sense * row, chain_role(n), label="current" * (n == 0))
        for n, row in enumerate(heights)
    ]
    best = max(chain.position[BEST] for chain in search.chains)
    now = search.chains[0].position[HEIGHT]
    return Plot(
        caption=f"{number(sense * now, 5)}, best {number(sense * best, 5)}",
        series=[
            *reversed(series),
            Series(steps, sense * bests.max(axis=0), "strong", label="best"),
        ],
        **_along(search, view, steps, y_range=framed(heights, sense)),
    )


def temperature(search: Search, view: View, size: Size) -> Panel:
    steps, temperatures = _stretch(search, view, TEMPERATURE)
    if not np.isfinite(temperatures).any():
        return message("This method has no temperature." if steps.size else "No steps yet.")
    log = bool(temperatures[0, 0] > 0) and getattr(search.method, "schedule", "") != "linear"
    return Plot(
        caption=number(search.chains[0].position[TEMPERATURE]),
        series=[Series(steps, temperatures[0], "warning")],
        **_along(search, view, steps, log_y=log),
    )


def acceptance(search: Search, view: View, size: Size) -> Panel:
    stretch = _stretch(search, view, -1)
    if not stretch.steps.size:
        return message("No steps yet.")
    steps, rates = rolling(stretch, 40)
    return Plot(
        caption=number(rates[-1], 2),
        series=[Series(steps, rates, "estimate")],
        **_along(search, view, steps, y_range=(0.0, max(1.1 * rates.max(), 0.01))),
    )


def parameters(search: Search, view: View, size: Size) -> Panel:
    """The first run's."""
    names = list(search.quest.outcome(search.chains[0]))[1:]
    stretches = [_stretch(search, view, POINT + place) for place in range(len(names))]
    if not stretches[0].steps.size:
        return message("No steps yet.")
    series = [
        Series(steps, values[0], chain_role(n), label=name)
        for n, (name, (steps, values)) in enumerate(zip(names, stretches, strict=True))
    ]
    return Plot(series=series, **_along(search, view, stretches[0].steps))


def gain(search: Search, view: View, size: Size) -> Panel:
    """How much each step of the first run raised the log likelihood, or lowered it."""
    gains = np.diff(search.chains[0].memory["path"][:, 0])
    if not gains.size:
        return message("No steps yet.")
    steps = np.arange(1, len(gains) + 1)
    return Plot(
        caption=number(gains[-1], 2),
        series=[
            Series(steps[gains > 0], gains[gains > 0], "good", "dots", "rise", "•"),
            Series(steps[gains < 0], -gains[gains < 0], "bad", "dots", "fall", "×"),
        ],
        x_range=_span(search),
        log_y=True,
    )


def draws(search: Search, view: View, size: Size) -> Panel:
    steps, sizes = _stretch(search, view, SAMPLE_SIZE)
    if not np.isfinite(sizes).any():
        return message("This method draws nothing." if steps.size else "No steps yet.")
    return Plot(
        caption=count(search.chains[0].position[SAMPLE_SIZE]),
        series=[Series(steps, sizes[0], "warning")],
        **_along(search, view, steps, log_y=True),
    )


def spread(search: Search, view: View, size: Size) -> Panel:
    """The best value of each run."""
    bests = search.quest.sense * np.array([chain.position[BEST] for chain in search.chains])
    low, high = np.clip([bests.min(), bests.max()], -1e300, 1e300)
    if high - low <= 1e-9 * abs(high) + 1e-300:
        return message(f"Every run has reached {number(high, 7)}.")
    counts, edges = np.histogram(
        bests, int(np.clip(len(bests), 8, max(size.width // 2, 8))), (low, high)
    )
    return Plot(
        caption=f"of {len(bests)} runs",
        series=[Series((edges[1:] + edges[:-1]) / 2, counts, "band", "bars")],
        x_range=(low, high),
        y_range=(0, counts.max()),
        x_label=search.quest.figure,
    )


PLOTS: dict[str, Callable[[Search, View, Size], Panel]] = {
    "scene": lambda search, _, size: search.quest.scene(search.chains, history_of(search), size),
    "value": value,
    "temperature": temperature,
    "acceptance": acceptance,
    "parameters": parameters,
    "gain": gain,
    "draws": draws,
    "spread": spread,
}
