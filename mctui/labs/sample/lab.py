"""The sample lab: an experiment, and the ways of looking at it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from mctui.labs.controls import setting_controls
from mctui.labs.lab import Lab, Layout, Look
from mctui.labs.sample.controls import plot_controls, sampler_controls, target_controls
from mctui.labs.sample.experiment import Experiment
from mctui.labs.sample.families import pairs, ranks
from mctui.labs.sample.independent import error_by_draws, weights
from mctui.labs.sample.related import comparison, sweep
from mctui.labs.sample.scene import scene
from mctui.labs.sample.shapes import acf, histogram
from mctui.labs.sample.spec import SampleSpec
from mctui.labs.sample.summary import WARMING, prepare_summary
from mctui.labs.sample.traces import acceptance, running_estimate, trace
from mctui.labs.sample.viewer import Viewer
from mctui.labs.sample.watch import Watch
from mctui.labs.state import State
from mctui.labs.tables import errors_grid, estimates_grid, notes, quantiles_grid, thinning_note
from mctui.methods.sampler import Sight
from mctui.panels import Line, Panel, Size
from mctui.results import QUANTILES, Caution, Summary
from mctui.text import count


def _estimates(viewer: Viewer, size: Size) -> Panel:
    stats, now = viewer.summary.stats, viewer.run.ledger.count
    behind = now - stats.get("steps_counted", now)
    lag = f"At step {count(viewer.run.step - behind)}. " * (behind > max(now / 4, 500))
    return estimates_grid(viewer.estimates, lag + thinning_note(stats))


def _quantiles(viewer: Viewer, size: Size) -> Panel:
    levels = list(QUANTILES.values())
    exact = {name: each.quantile(levels) for name, each in viewer.exact.marginals.items()}
    return quantiles_grid(viewer.estimates, exact)


def _notes(viewer: Viewer, size: Size) -> Panel:
    spec, method = viewer.run.spec, viewer.run.spec.method
    credit = f"{method.name}: {method.help}. {method.citation}."
    return notes(spec.title, spec.about, credit, _warnings(viewer))


def _own(viewer: Viewer, size: Size) -> Panel:
    run, steps = viewer.run, viewer.history.notes[0]
    coordinate = viewer.x if viewer.x < run.problem.model.dimension else 0
    last, extent = steps[-1] if steps else [], viewer.extent(coordinate)
    sight = Sight(
        run.problem.model, run.chains, last, coordinate, extent, viewer.exact.log_mass, size
    )
    return run.spec.method.panel(sight)


def _warnings(viewer: Viewer) -> list[Caution]:
    stepped = viewer.run.ledger.count > 0
    return [each for each in viewer.summary.warnings if each is not WARMING and stepped]


# The first ten have number keys.
_DEAREST_COLUMN = 1e10  # arithmetic operations
PANELS: dict[str, Callable[[Viewer, Size], Panel]] = {
    "scene": scene,
    "trace": trace,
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


class SampleLab(Lab):
    def __init__(self, spec: SampleSpec, watched: bool) -> None:
        self._run = Experiment(spec, watched)
        self._watch = Watch(self._run)
        self._first_constants = self._run.problem.model.constants
        self._at_last_turn = (0, 0, 0.0)  # the epoch, its steps, and how many were accepted

    @property
    def spec(self) -> SampleSpec:
        return self._run.spec

    @property
    def step(self) -> int:
        return self._run.step

    @property
    def layout(self) -> Layout:
        own = self.spec.method.panel_name
        middle = ("acceptance", own) if own else ("acceptance",)
        if self.spec.method.independent:
            middle = ("weights", "error") if self._run.weights else ("error", "acceptance")
        return (
            ("scene", "pairs"),
            ("trace", "ranks"),
            middle,
            ("histogram", "acf", "running"),
            ("estimates", "notes", "errors", "quantiles"),
        )

    def advance(self, steps: int) -> None:
        self._run.advance(steps)

    def change(self, spec: SampleSpec, label: str) -> None:
        turned = spec.method != self.spec.method
        self._run.change(spec, label)
        if turned:
            self._at_last_turn = (self._run.epoch, self._run.ledger.count, self._accepted)

    def estimate_names(self) -> Sequence[str]:
        return [*self._run.problem.quantities.reported, *self._run.problem.quantities.of_means]

    def summary(self) -> Summary:
        return prepare_summary(self._run, self._run.problem.exact())()

    def latest_figures(self) -> Summary:
        return self._watch.figures

    def gauges(self) -> dict[str, float | None]:
        run = self._run
        if run.spec.method.independent:
            return {}
        epoch, before, accepted = self._at_last_turn
        before, accepted = (before, accepted) if epoch == run.epoch else (0, 0.0)
        steps = 0 if run.warming else run.ledger.count - before
        return {
            "steps": steps,
            "acceptance": (self._accepted - accepted) / steps if steps else None,
        }

    @property
    def _accepted(self) -> float:
        run = self._run
        return run.acceptance * run.ledger.count if run.ledger.count else 0.0

    def state(self) -> State:
        return self._run.state()

    def restore(self, state: State) -> None:
        self._run.restore(state)

    def sampler_columns(self, summary: Summary) -> dict[str, Any]:
        """`lp__` is the log density as written, with no Jacobian. A costly one is left out."""
        model = self._run.problem.model
        if not set(model.names) <= set(summary.draws):
            return {}
        points = np.stack([summary.draws[name] for name in model.names], axis=-1)
        if points[..., 0].size * model.log_density.cost > _DEAREST_COLUMN:
            return {}
        levels = model.log_density(points.reshape(-1, model.dimension))[0]
        return {"lp__": levels.reshape(points.shape[:2])}

    def related(self, kind: str) -> dict[str, Any]:
        return (comparison if kind == "compare" else sweep)(self._run)

    def close(self) -> None:
        self._run.problem.abandon()

    def look(self, wanted: Mapping[str, Size], resting: bool) -> Look:
        run, viewer = self._run, self._watch.view(resting)
        builders = {self.spec.method.panel_name: _own, **PANELS}
        steps = viewer.history.notes[0]
        settings = setting_controls(self.spec, "chains", "seed", "warmup", "burn_in", "thin")
        return Look(
            layout=self.layout,
            numbered=[self.layout[2][0] if name == "acceptance" else name for name in PANELS][:10],
            progress=run.progress,
            panels={
                name: builders[name](viewer, wanted[name]) for name in wanted if name in builders
            },
            controls={
                "Target": target_controls(run, self._first_constants),
                "Method": sampler_controls(run),
                "Run": [*plot_controls(viewer), *settings],
            },
            story=self.spec.method.explain(run.problem.model, steps[-1]) if steps else [],
            warnings=_warnings(viewer),
            verdict=self._verdict(viewer.summary),
            source=run.problem.source,
            settled=viewer.settled,
        )

    def _verdict(self, summary: Summary) -> Line:
        run = self._run
        if run.warming:
            return [(WARMING.message, "muted")]
        if not (summary.estimates and run.ledger.count):
            return []
        method, model, now = self.spec.method, run.problem.model, run.recent_acceptance
        low, high = method.best_acceptance(model) or (0, 1)
        advice = method.advice(model, now) if now < low - 0.02 or now > high + 0.02 else ""
        return [
            ("There is no chain to mix. " if method.independent else "Mixing well. ", "good"),
            (advice, "text"),
        ]
