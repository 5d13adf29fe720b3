"""A preset's `[target]` table."""

from collections.abc import Callable
from typing import Any, Self

from pydantic import field_validator, model_validator

from mctui.errors import InputError
from mctui.model.targets import built_in_targets, data_sets
from mctui.settings import Choice, Settings, is_number


def is_numbers(value: Any) -> bool:
    """A number, a list of numbers, or a list of equally long lists of them."""
    if not isinstance(value, list):
        return is_number(value)
    if value and all(isinstance(row, list) and len(row) == len(value[0]) > 0 for row in value):
        value = [entry for row in value for entry in row]
    return bool(value) and all(map(is_number, value))


def check_numbers(table: dict[str, Any]) -> dict[str, Any]:
    for name, value in table.items():
        if not is_numbers(value):
            raise InputError("This must be a finite number, or a list of them.", name)
    return table


class TargetSpec(Settings):
    name: str | None = None
    model: str | None = None
    data: str | None = None
    constants: dict[str, Any] = {}
    ranges: dict[str, Any] = {}

    _check_constants = field_validator("constants")(check_numbers)

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        return Choice("", tuple(built_in_targets())).check(name)

    @field_validator("ranges")
    @classmethod
    def _check_ranges(cls, ranges: dict[str, Any]) -> dict[str, Any]:
        for name, ends in ranges.items():
            pair = isinstance(ends, list) and len(ends) == 2 and all(map(is_number, ends))
            if not pair or ends[0] >= ends[1]:
                raise InputError("This must be a slider's two ends, such as `[0, 10]`.", name)
        return ranges

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.name is None) == (self.model is None):
            raise InputError("Give either `model`, or the `name` of a built-in target.")
        return self

    @property
    def text(self) -> str:
        return built_in_targets()[self.name].model if self.name else self.model or ""

    @property
    def data_source(self) -> str | None:
        return self.data or (built_in_targets()[self.name].data if self.name else None)

    def with_files(self, rename: Callable[[str, str], str]) -> Self:
        own = self.data and self.data not in data_sets()
        return (
            self.model_copy(update={"data": rename("target.data", self.data)})
            if self.data and own
            else self
        )

    def slider_ends(self) -> dict[str, Any]:
        return {**(built_in_targets()[self.name].ranges if self.name else {}), **self.ranges}
