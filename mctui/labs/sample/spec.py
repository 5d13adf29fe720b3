"""The preset of the sample lab."""

from typing import Annotated, Any

from pydantic import field_serializer, field_validator

from mctui.labs.lab import Lab
from mctui.labs.spec import MOST_STEPS, Spec
from mctui.labs.target import TargetSpec, check_numbers
from mctui.methods.method import read_method
from mctui.methods.registry import SAMPLERS
from mctui.methods.sampler import Sampler
from mctui.settings import Slider

MOST_CHAINS = 1024


class SampleSpec(Spec):
    lab: str = "sample"
    chains: Annotated[int, Slider("Independent chains", (1, 8), (1, MOST_CHAINS), whole=True)] = 4
    warmup: Annotated[
        int, Slider("Steps that tune, and are dropped", (0, 5000), (0, MOST_STEPS), whole=True)
    ] = 1000
    start: dict[str, Any] = {}
    target: TargetSpec
    method: Sampler = SAMPLERS["metropolis"].model_construct()
    estimate: dict[str, str] = {}

    _check_start = field_validator("start")(check_numbers)

    @field_validator("method", mode="plain")
    @classmethod
    def _read_method(cls, table: Any) -> Sampler:
        return read_method(table, SAMPLERS)

    @field_serializer("method")
    def _write_method(self, method: Sampler) -> dict[str, Any]:
        return method.table()

    def open(self, watched: bool) -> Lab:
        from mctui.labs.sample.lab import SampleLab

        return SampleLab(self, watched)

    @classmethod
    def rehearsals(cls) -> list[dict[str, Any]]:
        return [{"target": {"name": "banana"}, "method": {"name": name}} for name in SAMPLERS]

    def fallbacks(self) -> list[dict[str, Any]]:
        return [{"method": {}, "method.name": name} for name in (self.method.name, "metropolis")]
