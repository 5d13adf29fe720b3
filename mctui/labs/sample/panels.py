"""The sample lab's panels by name, and where each method wants them."""

from collections.abc import Callable

from mctui.labs.lab import Layout
from mctui.labs.prose import method_notes
from mctui.labs.sample.experiment import Experiment
from mctui.labs.sample.families import pairs, ranks
from mctui.labs.sample.independent import error_by_draws, scatter, weights
from mctui.labs.sample.scene import scene
from mctui.labs.sample.shapes import acf, histogram
from mctui.labs.sample.traces import acceptance, running_estimate, trace
from mctui.labs.sample.viewer import Viewer
from mctui.labs.tables import errors_grid, estimates_grid, quantiles_grid, thinning_note
from mctui.methods.independent.rejection import Rejection
from mctui.methods.mcmc.gibbs import Gibbs
from mctui.methods.mcmc.slice import Slice
from mctui.methods.sampler import Sight
from mctui.panels import Panel, Size
from mctui.results import QUANTILES
from mctui.text import count, shorten

_MOST_FORMULAS = 3


def _trace(viewer: Viewer, size: Size) -> Panel:
    return (scatter if viewer.run.spec.method.independent else trace)(viewer, size)


def _estimates(viewer: Viewer, size: Size) -> Panel:
    run, stats = viewer.run, viewer.summary.stats
    behind = run.ledger.count - stats.get("steps_counted", run.ledger.count)
    formulas = [
        shorten(f"{name}: {' '.join(text.split())}")
        for name, text in list(run.spec.estimate.items())[:_MOST_FORMULAS]
        if name != text.strip()
    ]
    remarks = (
        f"At step {count(run.step - behind)}." * (behind > max(run.ledger.count / 4, 500)),
        thinning_note(stats),
        "; ".join(formulas),
    )
    return estimates_grid(viewer.estimates, " ".join(filter(None, remarks)))


def _quantiles(viewer: Viewer, size: Size) -> Panel:
    levels = list(QUANTILES.values())
    exact = {name: each.quantile(levels) for name, each in viewer.exact.marginals.items()}
    return quantiles_grid(viewer.estimates, exact)


def _notes(viewer: Viewer, size: Size) -> Panel:
    return method_notes(viewer.run.spec, viewer.run.spec.method, viewer.warnings)


def own_panel(viewer: Viewer, size: Size) -> Panel:
    """The one that the method itself draws."""
    run, model = viewer.run, viewer.run.problem.model
    coordinate = viewer.x if viewer.x < model.dimension else 0
    extent, log_mass = viewer.extent(coordinate), viewer.exact.log_mass
    sight = Sight(model, run.chains, viewer.last_step, coordinate, extent, log_mass, size)
    return run.spec.method.panel(sight)


PANELS: dict[str, Callable[[Viewer, Size], Panel]] = {
    "scene": scene,
    "trace": _trace,
    "acceptance": acceptance,
    "histogram": histogram,
    "acf": acf,
    "running": running_estimate,
    "estimates": _estimates,
    "notes": _notes,
    "pairs": pairs,
    "ranks": ranks,
    "errors": lambda viewer, _: errors_grid(viewer.estimates),
    "quantiles": _quantiles,
    "error": error_by_draws,
    "weights": weights,
}


def _gauges(run: Experiment) -> tuple[str, ...]:
    """The panels that tell how well the method is doing, the most telling first."""
    method = run.spec.method
    if run.weights:
        return "weights", "error"
    if method.independent:
        return ("acceptance", "error") if isinstance(method, Rejection) else ("error", "acceptance")
    if isinstance(method, Gibbs | Slice):  # they accept everything
        return "acf", "acceptance"
    return ("acceptance", method.panel_name) if method.panel_name else ("acceptance",)


def layout_for(run: Experiment) -> Layout:
    gauges = _gauges(run)
    return (
        ("scene", "pairs"),
        ("trace", "ranks"),
        gauges,
        tuple(name for name in ("histogram", "acf", "running") if name not in gauges),
        ("estimates", "notes", "errors", "quantiles"),
    )


def numbered(run: Experiment) -> list[str]:
    """A number key keeps its panel from method to method, but for that of the first gauge."""
    return [_gauges(run)[0] if name == "acceptance" else name for name in PANELS][:10]
