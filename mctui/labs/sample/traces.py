"""Plots along the steps of a run: the trace, the acceptance and the running estimate."""

import numpy as np

from mctui.diagnostics.estimates import interval_width
from mctui.labs.history import Stretch, rolling, turn_rules
from mctui.labs.sample.viewer import Viewer
from mctui.panels import Panel, Plot, Rule, Series, Size, chain_role, message
from mctui.text import measured, number


def _stretch(viewer: Viewer, column: int, seconds: float, fewest: int, most: int) -> Stretch:
    view = viewer.run.spec.view
    if view.whole:
        return viewer.history.whole(column)
    return viewer.history.recent(column, int(np.clip(seconds * view.speed or most, fewest, most)))


def _span(steps: np.ndarray) -> tuple[float, float]:
    return steps[0] - 1, max(steps[-1], steps[0] + 19)


def trace(viewer: Viewer, size: Size) -> Panel:
    name = viewer.names[viewer.x]
    steps, values = _stretch(viewer, viewer.x, 1.5, 50, max(4 * size.width, 50))
    if not steps.size:
        return message("No steps yet.")
    warming = np.zeros(len(steps), bool)
    for first, last in viewer.history.warmups:
        warming |= (steps > first) & (steps <= last)
    ledger = viewer.run.ledger
    warming |= (ledger.burn_in > 0) & (steps <= viewer.run.step - ledger.count + ledger.burn_in)
    series = [
        Series(steps[part], draws[part], chain_role(chain) + shade)
        for part, shade in ((warming, "-dim"), (~warming, ""))
        for chain, draws in reversed(list(enumerate(values)))
        if part.any()
    ]
    low, high = viewer.extent(viewer.x)
    finite = values[np.isfinite(values)]
    rhat = viewer.summary.estimates[name].rhat if name in viewer.summary.estimates else None
    return Plot(
        caption=f"{name}  R-hat {rhat:.3f}" if rhat and rhat < 100 else name,
        series=[*series, *viewer.incident_marks(-1, viewer.x)],
        rules=turn_rules(viewer.history, steps),
        x_range=_span(steps),
        y_range=(finite.min(initial=low), finite.max(initial=high)),
    )


def acceptance(viewer: Viewer, size: Size) -> Panel:
    steps, values = _stretch(viewer, -1, 15, 200, 4000)
    if not steps.size:
        return message("No steps yet.")
    shown, rates = rolling(Stretch(steps, values), 20)
    band = viewer.run.spec.method.best_acceptance(viewer.run.problem.model)
    aim = f"  best {number(band[0], 2)}–{number(band[1], 2)}" if band else ""
    return Plot(
        caption=f"{rates[-1]:.2f}{aim}",
        series=[Series(shown, rates, "estimate")],
        rules=[*(Rule(edge, "good") for edge in band or ()), *turn_rules(viewer.history, steps)],
        x_range=_span(steps),
        y_range=(0.0, 1.0),
    )


def running_estimate(viewer: Viewer, size: Size) -> Panel:
    """The band narrows as 1/√n from the standard error that the run has now."""
    name = viewer.names[viewer.x]
    counted, (running,) = viewer.running_means(512, pooled=True)
    if len(counted) < 2:
        return message("No draws yet.")
    ledger = viewer.run.ledger
    steps = viewer.run.step - (counted[-1] - counted) * (ledger.spacing if ledger.thin > 1 else 1)
    series, truth = [Series(steps, running, "estimate", label="estimate")], viewer.truths.get(name)
    estimate = viewer.summary.estimates.get(name)
    framed = [running[len(counted) // 10 :], [] if truth is None else [truth]]
    se = None
    if estimate and estimate.se and estimate.ess:
        steps_then = viewer.summary.stats["draws"] / (len(viewer.run.chains) * ledger.walkers)
        errors = estimate.se * np.sqrt(steps_then / counted)
        se = errors[-1]
        for sign, label in ((1, "95 % band"), (-1, "")):
            edge = running + sign * interval_width(estimate.ess) * errors
            series.insert(0, Series(steps, edge, "band", label=label))
            framed.append(edge[len(counted) // 10 :])
    heights = np.concatenate(framed)
    heights = heights[np.isfinite(heights)]
    return Plot(
        caption=f"{name} = {measured(running[-1], se)}",
        series=series,
        rules=[] if truth is None else [Rule(truth, "truth", label="truth")],
        y_range=(heights.min(), heights.max()) if heights.size else None,
    )
