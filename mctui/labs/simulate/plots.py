"""The plots that several processes have."""

from collections.abc import Sequence

import numpy as np

from mctui.labs.history import turn_rules
from mctui.labs.simulate.measures import Measure
from mctui.labs.simulate.process import Watch
from mctui.panels import Panel, Plot, Rule, Series, Size, chain_role, message
from mctui.text import measured

NO_STEPS = message("No steps yet.")


def trace(
    watch: Watch,
    column: int,
    caption: str,
    size: Size,
    whole: bool = False,
    others: Sequence[float] = (),
) -> Panel:
    """`others` are where the chains that have no colour of their own are now."""
    history = watch.history
    whole = whole or watch.spec.view.whole
    steps, values = history.whole(column) if whole else history.recent(column, 2 * size.width + 20)
    if not steps.size:
        return NO_STEPS
    series = [Series(steps, path, chain_role(chain)) for chain, path in enumerate(values)][::-1]
    if others:
        series.append(Series([steps[-1]] * len(others), others, "text", "dots", "others", "●"))
    return Plot(
        caption=caption,
        series=series,
        rules=turn_rules(history, steps),
        x_range=(steps[0] - 1, max(steps[-1], steps[0] + 19)),
    )


def running_estimate(watch: Watch, measure: Measure) -> Panel:
    """The band narrows as 1/√n from the interval that the run has now."""
    sample, estimate = watch.ledger.sample(most=512), watch.summary.estimates[watch.shown]
    blocks = np.arange(1, sample.block_means.shape[2] + 1)
    if len(blocks) < 2 or estimate.value is None:
        return message("No estimate yet.")
    running = measure.of(np.cumsum(sample.block_means.mean(axis=1), axis=1) / blocks)
    steps = watch.history.count - sample.count + blocks * sample.block
    series = [Series(steps, running, "estimate", label="estimate")]
    if estimate.high is not None:
        reach = (estimate.high - estimate.value) * np.sqrt(sample.count / (blocks * sample.block))
        band = Series(steps, running + reach, "band", label="95 % band")
        series = [band, Series(steps, running - reach, "band"), *series]
    truth = [] if estimate.truth is None else [estimate.truth]
    heights = np.concatenate([*(each.y[len(blocks) // 10 :] for each in series), truth])
    heights = heights[np.isfinite(heights)]
    return Plot(
        caption=f"{watch.shown} = {measured(estimate.value, estimate.se)}",
        series=series,
        rules=[Rule(at, "truth", label="truth") for at in truth],
        y_range=(heights.min(), heights.max()) if heights.size else None,
    )


def shares(first: int, seen: np.ndarray, exact: np.ndarray | None, caption: str) -> Plot:
    """Bars over the whole numbers from `first`, with a mark where each should end."""
    places = first + np.arange(len(seen))
    series = [Series(places, seen, "band", "bars", "seen")]
    if exact is not None:
        series.append(Series(places, exact, "truth", "dots", "exact", "◆"))
    top = max(np.nan_to_num(each.y).max() for each in series)
    return Plot(
        caption=caption,
        series=series,
        x_range=(first - 0.5, places[-1] + 0.5),
        y_range=(0.0, 1.15 * top or 1.0),
    )


def segments(x0: np.ndarray, y0: np.ndarray, x1: np.ndarray, y1: np.ndarray) -> list[np.ndarray]:
    """The x and the y of one path that draws separate straight lines."""
    gaps = np.full(len(x0), np.nan)
    return [np.column_stack([a, b, gaps]).ravel() for a, b in ((x0, x1), (y0, y1))]
