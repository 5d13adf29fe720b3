"""The presets of a race and of a sweep."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import field_serializer, field_validator

from mctui.errors import InputError, about
from mctui.labs.lab import Lab
from mctui.labs.sample.spec import SampleSpec, SamplingSpec
from mctui.methods.method import read_method
from mctui.methods.registry import SAMPLERS
from mctui.methods.sampler import Sampler
from mctui.settings import AUTO, Knob, Settings, Slider, Tunable

RACERS = ("a", "b", "c", "d")
NOBODY = "none"


class CompareSpec(SamplingSpec):
    """Any change starts the race again, so that it stays fair."""

    scheduled: ClassVar[tuple[str, ...]] = ()
    live: ClassVar[tuple[str, ...]] = ()

    lab: str = "compare"
    racers: dict[str, Sampler]

    @field_validator("racers", mode="plain")
    @classmethod
    def _read_racers(cls, tables: Any) -> dict[str, Sampler]:
        if not isinstance(tables, dict) or not set(tables) <= set(RACERS):
            raise InputError("These are the tables `[racers.a]` to `[racers.d]`, a method each.")
        racers = {}
        for letter, table in sorted(tables.items()):
            with about(letter, within=True):
                if table != {"name": NOBODY}:
                    racers[letter] = read_method(table, SAMPLERS)
        if len(racers) < 2:
            raise InputError("A race needs at least two methods.")
        return racers

    @field_serializer("racers")
    def _write_racers(self, racers: dict[str, Sampler]) -> dict[str, Any]:
        return {letter: method.table() for letter, method in racers.items()}

    def open(self, watched: bool) -> Lab:
        from mctui.labs.compare.race import RaceLab

        return RaceLab(self, watched)

    def repairs(self, key: str) -> list[dict[str, Any]]:
        racer = ".".join(key.split(".")[:2])
        return self.other_methods(racer) if key.startswith("racers.") else []


class Sweep(Settings):
    knob: Annotated[str, Knob("The knob that is swept")] = AUTO
    low: Annotated[Tunable, Slider("Its lowest value", (0.001, 100), log=True, auto=True)] = AUTO
    high: Annotated[Tunable, Slider("Its highest value", (0.001, 100), log=True, auto=True)] = AUTO
    points: Annotated[int, Slider("How many values", (5, 25), (3, 40), whole=True)] = 15


class SweepSpec(SampleSpec):
    scheduled: ClassVar[tuple[str, ...]] = ()
    live: ClassVar[tuple[str, ...]] = ()

    methods = {}
    opening = ""

    lab: str = "sweep"
    sweep: Sweep = Sweep.model_construct()

    def open(self, watched: bool) -> Lab:
        from mctui.labs.compare.sweep import SweepLab

        return SweepLab(self)

    @classmethod
    def rehearsals(cls) -> list[dict[str, Any]]:
        return []

    def expanded(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The ends that suited one knob, or one method, do not suit another."""
        if "sweep.knob" in changes or "method.name" in changes:
            return {"sweep.knob": AUTO, "sweep.low": AUTO, "sweep.high": AUTO, **changes}
        return super().expanded(changes)
