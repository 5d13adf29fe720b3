"""Panels for independent draws: how the error falls, and the weights."""

import numpy as np

from mctui.labs.sample.viewer import Viewer
from mctui.panels import Panel, Plot, Series, Size, message
from mctui.text import count, number


def error_by_draws(viewer: Viewer, size: Size) -> Panel:
    """The root mean square error of stretches of n draws, against n, on log axes."""
    name, (counted, running) = viewer.names[viewer.x], viewer.running_means(2**14, pooled=False)
    if len(counted) < 4:
        return message("No draws yet.")
    truth = viewer.truths.get(name)
    if truth is None and len(running) < 2:
        return message("Without the exact answer this needs two chains or more.")
    lengths = 2 ** np.arange(int(np.log2(len(counted))) + 1)
    totals, counts = (np.insert(each, 0, 0, axis=-1) for each in (running * counted, counted))
    draws, errors = counted[lengths - 1] * viewer.run.ledger.walkers, np.empty(len(lengths))
    with np.errstate(all="ignore"):
        for k, length in enumerate(lengths):
            means = np.diff(totals[:, ::length]) / np.diff(counts[::length])
            means = means[:, :1] if viewer.run.weights else means  # ratios do not subtract
            errors[k] = means.std(ddof=1) if truth is None else np.mean((means - truth) ** 2) ** 0.5
        sound = np.isfinite(np.log(errors))
    slope = (
        np.polyfit(np.log(draws[sound]), np.log(errors[sound]), 1)[0] if sound.sum() > 3 else None
    )
    series = [Series(draws, errors, "estimate", "path", "error")]
    if (estimate := viewer.summary.estimates.get(name)) and estimate.sd:
        series.insert(0, Series(draws, estimate.sd / np.sqrt(draws), "truth", "path", "sd/√n"))
    return Plot(
        caption=f"{name}  slope {number(slope, 2)}",
        series=series,
        log_x=True,
        log_y=True,
        x_label="n",
    )


def weights(viewer: Viewer, size: Size) -> Panel:
    drawn, stats = viewer.run.ledger.latest(-1, 10_000).ravel(), viewer.summary.stats
    if not (drawn > 0).any():
        return message("No draw has any weight yet.")
    logs = np.log10(drawn[drawn > 0] / drawn.mean())
    ends = (min(max(logs.min(), -4.0), -0.1), max(logs.max(), 0.1))
    counts, edges = np.histogram(logs.clip(*ends), max(size.width // 2, 8), ends)
    constant = f"∫ = {number(stats.get('normalising_constant'), 4)}"
    return Plot(
        caption=f"ESS {count(stats.get('weight_ess'))}  k {number(stats.get('pareto_k'), 2)}  "
        + constant,
        series=[Series(10 ** ((edges[1:] + edges[:-1]) / 2), counts / drawn.size, "band", "bars")],
        x_range=(10 ** ends[0], 10 ** ends[1]),
        y_range=(0.0, counts.max() / drawn.size),
        log_x=True,
    )
