"""The sample lab: an experiment, and the ways of looking at it."""

from collections.abc import Callable, Mapping, Sequence

from mctui.diagnostics.exact import Exact
from mctui.diagnostics.ledger import FEWEST_BLOCKS, MOST_BLOCKS
from mctui.labs.background import Refresher
from mctui.labs.controls import constant_controls, method_controls, setting_controls
from mctui.labs.lab import Lab, Look, Source
from mctui.labs.sample.experiment import Experiment
from mctui.labs.sample.scene import scene
from mctui.labs.sample.shapes import acf, histogram
from mctui.labs.sample.spec import SampleSpec
from mctui.labs.sample.summary import (
    WARMING,
    prepare_summary,
    recent_acceptance,
    truths,
    tuned_knobs,
)
from mctui.labs.sample.traces import acceptance, running_estimate, trace
from mctui.labs.sample.viewer import Viewer
from mctui.labs.tables import estimates_grid, notes, thinning_note
from mctui.methods.registry import SAMPLERS
from mctui.model.targets import built_in_targets
from mctui.panels import Control, Line, Option, Panel, Range, Size
from mctui.results import Estimate, Summary
from mctui.settings import Knob

_LIVE_NUMBERS = 60_000  # how many draws the figures of a moving run are worked out from
LAYOUT = (
    ("scene",),
    ("trace",),
    ("acceptance",),
    ("histogram", "acf", "running"),
    ("estimates", "notes"),
)


def _estimates(viewer: Viewer, size: Size) -> Panel:
    blank = {name: Estimate(truth=viewer.truths.get(name)) for name in viewer.names}
    return estimates_grid(viewer.summary.estimates or blank, thinning_note(viewer.summary.stats))


def _notes(viewer: Viewer, size: Size) -> Panel:
    spec, method = viewer.run.spec, viewer.run.spec.method
    credit = f"{method.name}: {method.help}. {method.citation}."
    return notes(spec.title, spec.about, credit, viewer.summary.warnings)


_PANELS: dict[str, Callable[[Viewer, Size], Panel]] = {
    "scene": scene,
    "trace": trace,
    "acceptance": acceptance,
    "histogram": histogram,
    "acf": acf,
    "running": running_estimate,
    "estimates": _estimates,
    "notes": _notes,
}


class SampleLab(Lab):
    def __init__(self, spec: SampleSpec, watched: bool) -> None:
        self._run = Experiment(spec, watched)
        self._first_constants = self._run.problem.model.constants
        self._figures: Refresher[Summary] = Refresher()
        self._ranges: dict[int, Range] = {}
        self._epoch, self._changes = 0, 0

    @property
    def spec(self) -> SampleSpec:
        return self._run.spec

    @property
    def step(self) -> int:
        return self._run.step

    def advance(self, steps: int) -> None:
        self._run.advance(steps)

    def change(self, spec: SampleSpec, label: str) -> None:
        self._run.change(spec, label)
        self._changes += 1

    def estimate_names(self) -> Sequence[str]:
        return self._run.problem.quantities.names

    def summary(self) -> Summary:
        return prepare_summary(self._run, self._run.problem.exact())()

    def close(self) -> None:
        self._run.problem.abandon()

    def look(self, wanted: Mapping[str, Size], resting: bool) -> Look:
        run = self._run
        assert run.history is not None
        if self._epoch != run.epoch:
            self._epoch, self._figures = run.epoch, Refresher()
        ready = run.problem.exact_if_ready()
        exact = ready or Exact()
        live = max(_LIVE_NUMBERS // len(run.chains) // len(self.estimate_names()), FEWEST_BLOCKS)
        most = MOST_BLOCKS if resting else live
        version = (run.step, self._changes, ready is not None, most)
        fresh = self._figures.refresh(version, lambda: prepare_summary(run, exact, most), resting)
        summary = self._figures.value or Summary()
        viewer = Viewer(run, run.history, exact, truths(run, exact), summary, self._ranges)
        return Look(
            layout=LAYOUT,
            progress=self._progress(),
            panels={
                name: _PANELS[name](viewer, s) for name, s in wanted.items() if name in _PANELS
            },
            controls=self._controls(viewer),
            story=self._story(viewer),
            warnings=[warning for warning in summary.warnings if warning is not WARMING],
            verdict=self._verdict(summary),
            source=Source(
                run.problem.editable_text, "target.model", {"target.constants": {}, "estimate": {}}
            ),
            settled=fresh and ready is not None,
        )

    def _progress(self) -> str:
        chain = self._run.chains[0]
        if chain.warming:
            return f"warm-up {chain.age:,}/{chain.warmup:,}"
        return f"step {self.step:,}"

    def _verdict(self, summary: Summary) -> Line:
        if self._run.warming:
            return [(WARMING.message, "muted")]
        if not summary.estimates:
            return []
        method, model = self.spec.method, self._run.problem.model
        low, high = method.best_acceptance(model) or (0, 1)
        now = recent_acceptance(self._run)
        advice = method.advice(model, now) if now < low - 0.02 or now > high + 0.02 else ""
        return [("Mixing well. ", "good"), (advice, "text")]

    def _story(self, viewer: Viewer) -> list[Line]:
        steps = viewer.history.notes[0]
        return self.spec.method.explain(self._run.problem.model, steps[-1]) if steps else []

    def _controls(self, viewer: Viewer) -> dict[str, list[Control]]:
        spec, model = self.spec, self._run.problem.model
        targets = [Option(name, target.help) for name, target in built_in_targets().items()]
        methods = [Option(name, m.help, m.refusal(model)) for name, m in SAMPLERS.items()]
        quantities = [Option(name) for name in viewer.names]
        chooser = Knob("A built-in target; press e to type your own")
        shown = [("x", viewer.x, "The quantity that the plots show")]
        shown += [("y", viewer.y, "The scene's second axis")] * (model.dimension > 2)
        return {
            "Target": [
                Control(
                    "target.name", "", spec.target.name or "your model", chooser, None, targets
                ),
                *constant_controls(
                    model.constants, self._first_constants, spec.target.slider_ends()
                ),
            ],
            "Method": method_controls(
                spec.method, methods, tuned_knobs(spec.method, self._run.chains)
            ),
            "Run": [
                *setting_controls(spec, "chains", "seed", "warmup"),
                *(
                    Control(
                        f"view.{axis}",
                        "plot" if axis == "x" else "against",
                        viewer.names[k],
                        Knob(text),
                        None,
                        quantities,
                    )
                    for axis, k, text in shown
                ),
            ],
        }
