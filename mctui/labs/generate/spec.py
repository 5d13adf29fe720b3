"""The preset of the generate lab."""

import functools
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import field_serializer, field_validator, model_validator

from mctui.errors import InputError
from mctui.labs.lab import Lab
from mctui.labs.spec import STEPS, Spec, View
from mctui.labs.target import ModelKeys
from mctui.methods.generators.generator import Generator, UniformGenerator
from mctui.methods.generators.inversion import Inversion
from mctui.methods.generators.registry import GENERATORS
from mctui.methods.method import read_method
from mctui.settings import Choice, Slider

MOST_LAG, MOST_ZOOM = 30, 3


@functools.cache
def built_in_laws() -> dict[str, dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_name("targets.toml").read_text(encoding="utf-8"))


class Density(ModelKeys):
    """The `[target]` table, which only inversion reads. Left empty, it is the first built-in."""

    name: str | None = None

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        return Choice("", tuple(built_in_laws())).check(name)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.name is not None and self.model is not None:
            raise InputError("Give either `model`, or the `name` of a built-in target.")
        return self

    def resolved(self) -> "Density":
        """With a built-in target's keys filled in."""
        if self.model is not None:
            return self
        name = self.name or next(iter(built_in_laws()))
        table = built_in_laws()[name]
        both = {key: table.get(key, {}) | getattr(self, key) for key in ("constants", "ranges")}
        return self.model_copy(update={"name": name, "model": table["model"], **both})


class Viewpoint(View):
    turn: Annotated[float, Slider("Turns the cloud, in degrees", (-90, 90), (-360, 360))] = 20.0
    tilt: Annotated[float, Slider("Tilts the cloud, in degrees", (-90, 90), (-360, 360))] = 15.0
    lag: Annotated[int, Slider("Of the lag plot", (1, MOST_LAG), (1, MOST_LAG), whole=True)] = 1
    zoom: Annotated[
        int,
        Slider(
            "Tenfold magnifications of the plot at lag 1",
            (0, MOST_ZOOM),
            (0, MOST_ZOOM),
            whole=True,
        ),
    ] = 0


class GenerateSpec(Spec):
    """A knob that is turned starts the stream again from its seed, and the counts with it."""

    methods = GENERATORS
    own_warnings = ("failed-test", "short-period", "repeating", "unused-target")

    lab: str = "generate"
    steps: Annotated[int, STEPS] = 120_000
    view: Viewpoint = Viewpoint.model_construct()
    target: Density = Density.model_construct()
    method: Generator = GENERATORS["lcg"].model_construct()
    estimate: dict[str, str] = {}

    @model_validator(mode="before")
    @classmethod
    def _invert_a_target(cls, table: Any) -> Any:
        """With a target, the default method is the one that reads it."""
        method = table.get("method", {}) if isinstance(table, dict) else None
        if isinstance(method, dict) and table.get("target"):
            return {**table, "method": {"name": Inversion.name, **method}}
        return table

    @field_validator("method", mode="plain")
    @classmethod
    def _read_method(cls, table: Any) -> Generator:
        return read_method(table, GENERATORS)

    @field_serializer("method")
    def _write_method(self, method: Generator) -> dict[str, Any]:
        return method.table()

    def open(self, watched: bool) -> Lab:
        from mctui.labs.generate.lab import GenerateLab

        return GenerateLab(self, watched)

    @classmethod
    def rehearsals(cls) -> list[dict[str, Any]]:
        names = [name for name, each in GENERATORS.items() if issubclass(each, UniformGenerator)]
        return [
            *({"lab": "generate", "method": {"name": name}} for name in names),
            *(
                {"lab": "generate", "target": {"name": "poisson"}, "method": {"search": search}}
                for search in ("bottom", "bisection")
            ),
        ]

    def with_files(self, rename: Callable[[str, str], str]) -> Self:
        return self.model_copy(update={"target": self.target.with_files(rename)})

    def expanded(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Choosing a target chooses inversion, and another method leaves the old law behind."""
        fresh: dict[str, Any] = {"title": "", "about": "", "expect": {}, "estimate": {}, "at": []}
        if "target.name" in changes or "target.model" in changes:
            return {**fresh, "method.name": Inversion.name, **changes}
        if changes.get("method.name", self.method.name) != self.method.name:
            return {**fresh, "target": {}, **changes}
        return dict(changes)

    def repairs(self, key: str) -> list[dict[str, Any]]:
        return [{"method.search": "bisection"}] if key == "method.search" else []
