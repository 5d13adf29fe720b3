"""The optimise lab."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from mctui.labs.controls import method_controls, setting_controls
from mctui.labs.lab import Action, Lab, Layout, Look
from mctui.labs.optimise.latent import LatentQuest
from mctui.labs.optimise.plots import PLOTS, history_of
from mctui.labs.optimise.quest import Quest
from mctui.labs.optimise.search import Search, open_quest, planned_steps
from mctui.labs.optimise.spec import GENERATED, OptimiseSpec, built_in_problems
from mctui.labs.state import State
from mctui.labs.tables import estimates_grid, notes
from mctui.methods.optimise.anneal import Anneal
from mctui.methods.registry import OPTIMISERS
from mctui.panels import Control, Line, Option, Prose, Size
from mctui.results import Summary
from mctui.settings import AUTO, FileName, Knob
from mctui.text import shorten

_SHOW_SECONDS = 15  # that a run takes on the screen, unless its preset gives a speed
_EM_SPEED = 5  # most of the way is gone in the first few steps


class SearchingLab(Lab):
    """What a single search and a race of them share."""

    open_ended = False  # cooling is planned over the length of the run

    def __init__(self, spec: OptimiseSpec, quest: Quest, searches: Sequence[Search]) -> None:
        if "speed" not in spec.view.model_fields_set:
            speed = int(float(f"{max(searches[0].steps / _SHOW_SECONDS, 2):.1g}"))
            speed = min(speed, _EM_SPEED) if quest.stepwise else speed
            spec = spec.model_copy(
                update={"view": spec.view.model_copy(update={"speed": min(speed, 10**9)})}
            )
        self._spec, self.quest, self.searches = spec, quest, searches

    @property
    def spec(self) -> OptimiseSpec:
        return self._spec

    @property
    def step(self) -> int:
        return self.searches[0].step

    @property
    def last_step(self) -> int:
        return self.searches[0].steps if self._spec.stop_at is None else self._spec.stop_at

    @property
    def finished(self) -> bool:
        return not any(search.steps_left for search in self.searches)

    @property
    def posed(self) -> Any:
        return self.quest.terrain

    @property
    def progress(self) -> str:
        return f"{'done at' if self.finished else 'step'} {self.step:,}"

    def advance(self, steps: int) -> None:
        steps = min(steps, self.searches[0].longest, max(s.steps_left for s in self.searches))
        for search in self.searches:
            search.advance(steps)

    def state(self) -> State:
        return {"searches": [search.state() for search in self.searches]}

    def restore(self, state: State) -> None:
        for search, own in zip(self.searches, state["searches"], strict=True):
            search.restore(own)

    def pinned(self, first: OptimiseSpec) -> OptimiseSpec:
        """Cooling is planned over the run's length, so that must not follow `steps`."""

        def fixed(method: Any) -> Any:
            loose = isinstance(method, Anneal) and method.length == AUTO and self.step != steps
            return method.model_copy(update={"length": steps}) if loose else method

        steps = self.searches[0].steps
        racers = {letter: fixed(method) for letter, method in first.racers.items()}
        return first.model_copy(update={"method": fixed(first.method), "racers": racers})

    def target_controls(self) -> list[Control]:
        target = self._spec.target
        options = [Option(name, table["help"]) for name, table in built_in_problems().items()]
        path = next(
            (
                getattr(target, k)
                for k, made in GENERATED.items()
                if getattr(target, k) not in (None, *made)
            ),
            "",
        )
        name = target.name or (
            "your file" if path else target.tour or target.image or target.latent or "your formula"
        )
        file = FileName("Cities as TSPLIB or CSV, or a picture as PBM, PGM or PNG")
        return [
            Control("target.name", "", name, Knob("A built-in problem"), options=options),
            *self.quest.controls(),
            *(
                []
                if isinstance(self.quest, LatentQuest)
                else [Control("target.file", "file", path, file)]
            ),
        ]

    def run_controls(self) -> list[Control]:
        tuned = {"chains": len(self.searches[0].chains), "steps": self.searches[0].steps}
        controls = setting_controls(self._spec, "chains", "seed", "steps")
        return [dataclasses.replace(control, tuned=tuned.get(control.key)) for control in controls]

    def method_controls(self, search: Search, key: str = "method", *more: Option) -> list[Control]:
        terrain = self.quest.terrain
        options = [
            Option(name, each.help, each.refusal(terrain)) for name, each in OPTIMISERS.items()
        ]
        idle = search.method.idle_knobs(terrain)
        return method_controls(key, search.method, [*options, *more], search.tuned(), idle)


class OptimiseLab(SearchingLab):
    def __init__(self, spec: OptimiseSpec, watched: bool) -> None:
        quest = open_quest(spec)
        self._search = Search(
            spec, quest, spec.method, planned_steps(spec, quest, spec.method), watched
        )
        super().__init__(spec, quest, [self._search])

    @property
    def layout(self) -> Layout:
        tables = ("estimates", "notes")
        if isinstance(self.quest, LatentQuest):
            return ("scene",), ("value",), ("gain", "draws"), ("parameters", "spread"), tables
        if self.quest.tall:
            return ("scene", "spread"), ("value",), ("temperature", "acceptance"), (), tables
        return ("scene",), ("value",), ("temperature",), ("acceptance", "spread"), tables

    def change(self, spec: OptimiseSpec, label: str) -> None:
        if spec.method != self._search.method:
            self._search.use(spec.method)
            if self._search.history:
                self._search.history.marks.append((self.step, label))
        self._spec = spec

    def estimate_names(self) -> Sequence[str]:
        return list(self.quest.outcome(self._search.chains[0]))

    def summary(self) -> Summary:
        return self._search.summary(self._spec)

    def tables(self, summary: Summary) -> list[Prose]:
        tour = " ".join(map(str, (summary.solution or {}).get("tour", ())))
        rest = " (--json has all of it)" * (len(tour) > 600)
        line = [("tour: ", "muted"), (shorten(tour, 600) + rest, "text")] if tour else []
        line += [(self.quest.reading, "muted")] * bool(self.quest.reading)
        return [Prose(paragraphs=[line])] if line else []

    def related(self, kind: str) -> dict[str, Any]:
        if kind != "compare":
            return super().related(kind)
        method, terrain = self._spec.method, self.quest.terrain
        rivals = [
            {"name": n}
            for n, m in OPTIMISERS.items()
            if n != method.name and not m.refusal(terrain)
        ]
        rivals = rivals or [
            {"name": "anneal", "schedule": "quench"},
            {"name": "anneal", "moves": "2-opt"},
        ]
        table = {
            k: v
            for k, v in self._spec.table().items()
            if k in ("lab", "seed", "chains", "start", "target")
        }
        return {
            **table,
            "title": "A race",
            "racers": dict(zip("abcd", [method.table(), *rivals], strict=False)),
        }

    def look(self, wanted: Mapping[str, Size], resting: bool) -> Look:
        search, spec, summary = self._search, self._spec, self.summary()
        warnings = [w for w in summary.warnings if self.finished or w.code != "not-converged"]
        panels = {
            name: PLOTS[name](search, spec.view, wanted[name]) for name in wanted if name in PLOTS
        }
        credit = f"{spec.method.name}: {spec.method.help}. {spec.method.citation}."
        panels |= {
            "estimates": estimates_grid(summary.estimates),
            "notes": notes(spec.title, spec.about, credit, warnings),
        }
        steps, actions = history_of(search).notes[0], []
        if isinstance(spec.method, Anneal):
            actions.append(Action("h", "reheat", {"method.reheats": spec.method.reheats + 1}))
        again = "Done. Press r to start again" + (", or h to reheat." if actions else ".")
        verdict: Line = [(again, "good")] if self.finished else []
        shown = {name for group in self.layout for name in group}
        return Look(
            layout=self.layout,
            numbered=(*(name for name in PLOTS if name in shown), "estimates", "notes"),
            progress=self.progress,
            panels={name: panel for name, panel in panels.items() if name in wanted},
            controls={
                "Target": self.target_controls(),
                "Method": self.method_controls(search),
                "Run": self.run_controls(),
            },
            story=spec.method.explain(self.quest.terrain, steps[-1]) if steps else [],
            warnings=warnings,
            verdict=verdict,
            source=self.quest.source,
            actions=actions,
        )
