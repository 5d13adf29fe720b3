"""A race: two to four methods on one target, step for step."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mctui.labs.compare.field import FieldLab, entered, entrant
from mctui.labs.compare.spec import CompareSpec
from mctui.labs.controls import setting_controls
from mctui.labs.lab import Layout, Look
from mctui.labs.racers import about_racer, racer_controls, side_by_side
from mctui.labs.sample.controls import plot_controls, sampler_controls, target_controls
from mctui.labs.sample.experiment import Experiment
from mctui.labs.sample.lab import PANELS
from mctui.labs.sample.problem import Problem
from mctui.labs.sample.summary import WARMING, prepare_summary
from mctui.labs.sample.viewer import Viewer
from mctui.labs.sample.watch import Watch
from mctui.labs.tables import notes
from mctui.panels import Control, Grid, Line, Panel, Size, Tiles
from mctui.results import Caution, Summary, defined
from mctui.text import count, number

_PLOTS = ("trace", "scene", "histogram", "acf", "running", "acceptance")


class RaceLab(FieldLab):
    def __init__(self, spec: CompareSpec, watched: bool) -> None:
        problem, runs = (
            Problem(entrant(spec, spec.racers[min(spec.racers)]), spec.racers.values()),
            [],
        )
        for letter, method in spec.racers.items():
            with about_racer(letter):
                runs.append(entered(spec, method, problem, share=2, watched=watched))
        super().__init__(spec, problem, runs)
        self._watches = [Watch(run) for run in runs]
        self._letters = list(spec.racers)

    @property
    def layout(self) -> Layout:
        return _PLOTS, (), (), (), ("standings", "notes")

    def leader(self) -> Experiment:
        return self.runs[0]

    def estimate_names(self) -> Sequence[str]:
        return [
            f"{letter}.{name}"
            for letter in self._letters
            for name in self.problem.quantities.reported
        ]

    def summary(self) -> Summary:
        summaries = [prepare_summary(run, self.problem.exact())() for run in self.runs]
        each = list(zip(self._letters, summaries, strict=True))
        return Summary(
            estimates={f"{a}.{name}": e for a, own in each for name, e in own.estimates.items()},
            stats={"racers": self._standings(summaries)},
            warnings=self._warnings(summaries),
            draws={f"{a}.{name}": draws for a, own in each for name, draws in own.draws.items()},
        )

    def _warnings(self, summaries: Sequence[Summary]) -> list[Caution]:
        return [
            Caution(warning.code, f"{letter.upper()}: {warning.message}")
            for letter, summary in zip(self._letters, summaries, strict=True)
            for warning in summary.warnings
            if warning is not WARMING
        ]

    def _standings(self, summaries: Sequence[Summary]) -> dict[str, dict[str, Any]]:
        return {
            a: _standing(run, own)
            for a, run, own in zip(self._letters, self.runs, summaries, strict=True)
        }

    def tables(self, summary: Summary) -> list[Grid]:
        return [_grid(summary.stats["racers"])]

    def look(self, wanted: Mapping[str, Size], resting: bool) -> Look:
        viewers = [watch.view(resting) for watch in self._watches]
        summaries = [viewer.summary for viewer in viewers]
        standings, warnings = self._standings(summaries), self._warnings(summaries)
        panels: dict[str, Panel] = {
            name: self._side_by_side(PANELS[name], viewers, wanted[name])
            for name in _PLOTS
            if name in wanted
        }
        panels["standings"] = _grid(standings)
        panels["notes"] = notes(self.spec.title, self.spec.about, _METHOD, warnings)
        return Look(
            layout=self.layout,
            progress=self.runs[0].progress,
            panels={name: panel for name, panel in panels.items() if name in wanted},
            controls=self._controls(viewers[0]),
            story=[] if self.runs[0].warming else _leaders(standings),
            warnings=warnings,
            verdict=[
                (
                    WARMING.message if self.runs[0].warming else "Press c to go on with A alone.",
                    "muted",
                )
            ],
            source=self.problem.source,
            settled=all(viewer.settled for viewer in viewers),
        )

    def _side_by_side(
        self, build: Callable[[Viewer, Size], Panel], viewers: list[Viewer], size: Size
    ) -> Tiles:
        headings = (
            f"{a.upper()} {v.run.spec.method.name}"
            for a, v in zip(self._letters, viewers, strict=True)
        )
        builders = (functools.partial(build, viewer) for viewer in viewers)
        return side_by_side(list(zip(headings, builders, strict=True)), size)

    def _controls(self, viewer: Viewer) -> dict[str, list[Control]]:
        knobs = {
            a: functools.partial(sampler_controls, run)
            for a, run in zip(self._letters, self.runs, strict=True)
        }
        return {
            "Target": target_controls(self.runs[0], self.problem.model.constants),
            **racer_controls(knobs),
            "Run": [
                *plot_controls(viewer, 2),
                *setting_controls(self.spec, "chains", "seed", "warmup"),
            ],
        }


_METHOD = (
    "ESS is the least over the parameters. Time is what the steps after the warm-up take on one "
    "core, and a gradient counts as one evaluation. The error is the estimate less the truth, "
    "for the quantity where that is the most standard deviations."
)


def _standing(run: Experiment, summary: Summary) -> dict[str, Any]:
    names = run.problem.model.names
    sizes = [
        e.ess or 0.0
        for name, e in summary.estimates.items()
        if name in names and (e.sd or not e.ess)
    ]
    if run.spec.method.independent:  # an antithetic mean can be exact, and then has no ESS
        finite = [e.ess for e in summary.estimates.values() if e.ess]
        sizes = [size for size in sizes if 0 < size < 1e15] or finite
    ess, stats = min(sizes, default=math.nan), summary.stats
    steps = stats.get("steps_counted", 0) * len(run.chains)
    errors = {
        name: (abs(e.value - e.truth) / (e.sd or math.inf), e.value - e.truth)
        for name, e in summary.estimates.items()
        if e.value is not None and e.truth is not None
    }
    worst = max(errors, key=errors.__getitem__, default=None)
    return {
        "method": run.spec.method.name,
        "acceptance": stats.get("acceptance"),
        "ess": defined(ess),
        "ess_per_second": defined(ess / (steps * run.seconds_a_step())) if steps else None,
        "ess_per_evaluation": defined(ess / (stats.get("evaluations_counted") or math.nan)),
        "error": None if worst is None else errors[worst][1],
        "error_of": worst,
        "rhat": max((e.rhat for e in summary.estimates.values() if e.rhat), default=None),
    }


def _best(standings: Mapping[str, Mapping[str, Any]], figure: str) -> str | None:
    ranked = {letter: row[figure] for letter, row in standings.items() if row[figure]}
    return max(ranked, key=ranked.__getitem__, default=None)


def _grid(standings: Mapping[str, Mapping[str, Any]]) -> Grid:
    def starred(letter: str, figure: str, text: str) -> tuple[str, str]:
        return (f"{text}*", "good") if letter == _best(standings, figure) else (f"{text} ", "text")

    rows = [
        [
            (f"{letter.upper()} {row['method']}", "strong"),
            (number(row["acceptance"], 2), "text"),
            (count(row["ess"]), "text"),
            starred(letter, "ess_per_second", count(row["ess_per_second"])),
            starred(letter, "ess_per_evaluation", number(row["ess_per_evaluation"], 2)),
            (f"{row['error_of'] or ''} {number(row['error'], 2)}", "text"),
            (number(row["rhat"], 4), "text"),
        ]
        for letter, row in standings.items()
    ]
    columns = ("", "accept", "ESS", "ESS/s", "ESS/eval", "error", "R-hat")
    return Grid(columns=columns, rows=rows, expendable=("accept", "R-hat", "ESS"))


def _leaders(standings: Mapping[str, Mapping[str, Any]]) -> list[Line]:
    line = []
    for figure, words in (("ess_per_second", "a second"), ("ess_per_evaluation", "an evaluation")):
        if letter := _best(standings, figure):
            line += [
                (f"Most ESS {words}: ", "text"),
                (f"{letter.upper()} {standings[letter]['method']}. ", "strong"),
            ]
    return [line]
