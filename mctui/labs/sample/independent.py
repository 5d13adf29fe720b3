"""Panels for independent draws: how the error falls, and the weights."""

import numpy as np

from mctui.labs.sample.viewer import Viewer
from mctui.panels import Panel, Plot, Series, Size, message
from mctui.text import count, number


def error_by_draws(viewer: Viewer, size: Size) -> Panel:
    """The chains' root mean square error against the number of draws, on log axes."""
    name, (counted, running) = viewer.names[viewer.x], viewer.running_means(2**14, pooled=False)
    if len(counted) < 4:
        return message("No draws yet.")
    truth = viewer.truths.get(name)
    if truth is None and len(running) < 2:
        return message("Without the exact answer this needs two chains or more.")
    places = (
        np.unique(np.round(2 ** np.arange(0, np.log2(len(counted)) + 0.01, 0.5))).astype(int) - 1
    )
    running, draws = running[:, places], counted[places] * viewer.run.ledger.walkers
    with np.errstate(all="ignore"):
        errors = (
            running.std(axis=0, ddof=1)
            if truth is None
            else np.sqrt(((running - truth) ** 2).mean(axis=0))
        )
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
