"""Declared settings. One declaration gives validation, `--set`, the slider and the help."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from mctui.errors import InputError
from mctui.text import listing, number, shorten, suggestion

AUTO: Literal["auto"] = "auto"
Tunable = float | Literal["auto"]
Typed = str | dict[str, str]


def quoted(value: object) -> str:
    if isinstance(value, str) and re.fullmatch(r"[-+0-9.e ]*|true|false", value):
        return f'the text "{shorten(value, 40)}"'
    try:
        return f"`{shorten(str(value).lower() if isinstance(value, bool) else str(value), 40)}`"
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "a huge number"


def is_number(value: object) -> bool:
    """A finite number; TOML's `true` and `nan` are not."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1.79e308


@dataclass(frozen=True)
class Knob:
    help: str

    def check(self, value: Any) -> Any:
        """The value to store, or an `InputError`."""
        if not isinstance(value, str):
            raise InputError(f"This must be text, not {quoted(value)}.")
        return value

    def accepts(self) -> str:
        return "text"


@dataclass(frozen=True)
class Slider(Knob):
    """A number. `ends` are the slider's; a typed value may be anywhere within `limits`."""

    ends: tuple[float, float]
    limits: tuple[float, float] = (-math.inf, math.inf)
    log: bool = False  # such a knob is positive, unless its limits begin at 0
    whole: bool = False
    auto: bool = False

    def accepts(self) -> str:
        low, high = (f"{end:,}" if isinstance(end, int) else number(end, 6) for end in self.limits)
        kind = "a whole number" if self.whole else "a number"
        if math.isfinite(self.limits[1]):
            kind += f" from {low} to {high}"
        elif math.isfinite(self.limits[0]):
            kind += f" from {low} up"
        elif self.log:
            kind = "a positive number"
        return f"{kind} or `auto`" if self.auto else kind

    def check(self, value: Any) -> Any:
        if self.auto and isinstance(value, str) and value == AUTO:
            return AUTO
        fits = is_number(value) and self.limits[0] <= value <= self.limits[1]
        if (
            not fits
            or (self.log and value <= 0 and self.limits[0] < 0)
            or (self.whole and value != int(value))
        ):
            raise InputError(f"This must be {self.accepts()}, not {quoted(value)}.")
        return int(value) if self.whole else float(value)


@dataclass(frozen=True)
class Choice(Knob):
    options: tuple[str, ...]

    def accepts(self) -> str:
        return listing((f"`{option}`" for option in self.options), "or", most=99)

    def check(self, value: Any) -> Any:
        if value not in self.options:
            hint = suggestion(str(value), self.options, f"Choose {self.accepts()}.")
            raise InputError(f"{quoted(value)} is not a choice here.{hint}")
        return value


@dataclass(frozen=True)
class ChoiceOrMatrix(Choice):
    def accepts(self) -> str:
        return f"{super().accepts()}, or a matrix such as `[[1, 0.5], [0.5, 1]]`"

    def check(self, value: Any) -> Any:
        if not isinstance(value, list):
            return super().check(value)
        square = all(isinstance(row, list) and len(row) == len(value) for row in value)
        if not (value and square and all(is_number(entry) for row in value for entry in row)):
            raise InputError("A matrix is a list of as many rows of numbers as it has columns.")
        return value


@dataclass(frozen=True)
class Switch(Knob):
    def accepts(self) -> str:
        return "`true` or `false`"

    def check(self, value: Any) -> Any:
        if not isinstance(value, bool):
            raise InputError(f"This must be {self.accepts()}, not {quoted(value)}.")
        return value


@dataclass(frozen=True)
class FileName(Knob):
    def accepts(self) -> str:
        return "a path"


@dataclass(frozen=True)
class Formula(Knob):
    """Text in the model language, or a table of such texts by parameter."""

    example: str

    def accepts(self) -> str:
        return f"text such as `{self.example}`, or a table of them by parameter"

    def check(self, value: Any) -> Any:
        texts = value.values() if isinstance(value, dict) else [value]
        if not all(isinstance(text, str) for text in texts):
            raise InputError(f"This must be {self.accepts()}, not {quoted(value)}.")
        return value


_EXPECTED = {
    "string_type": "text in quotes",
    "dict_type": "a table",
    "model_type": "a table",
    "list_type": "a list",
    "bool_type": "`true` or `false`",
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
}


class Settings(BaseModel):
    """A table of a preset. A field is a knob if it is `Annotated` with one."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )

    @classmethod
    def knobs(cls) -> dict[str, Knob]:
        fields = cls.model_fields.items()
        return {name: k for name, field in fields for k in field.metadata if isinstance(k, Knob)}

    @classmethod
    def read(cls, table: Any) -> Self:
        """Validate a table, turning the first problem into an `InputError` with its key."""
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            problem = error.errors()[0]
        inner = problem.get("ctx", {}).get("error")
        path = [f"[{part + 1}]" if isinstance(part, int) else part for part in problem["loc"]]
        if isinstance(inner, InputError):
            cause, path = inner.cause, [*path, inner.key]
        elif problem["type"] == "missing":
            cause = "This is required."
        elif problem["type"] in _EXPECTED:
            cause = f"This must be {_EXPECTED[problem['type']]}, not {quoted(problem['input'])}."
        else:
            cause = f"{problem['msg']}."
        raise InputError(cause, ".".join(filter(None, path)).replace(".[", "["))

    @classmethod
    def _unknown(cls, key: str) -> str:
        known = listing((f"`{name}`" for name in cls.model_fields), most=99)
        return f"There is no such key.{suggestion(key, cls.model_fields, f'The keys are {known}.')}"

    @model_validator(mode="before")
    @classmethod
    def _no_unknown_keys(cls, table: Any) -> Any:
        for key in table if isinstance(table, Mapping) else ():
            if key not in cls.model_fields:
                raise InputError(cls._unknown(str(key)), shorten(str(key)))
        return table

    @field_validator("*", mode="before")
    @classmethod
    def _check_knob(cls, value: Any, info: ValidationInfo) -> Any:
        knob = cls.knobs().get(info.field_name or "")
        return knob.check(value) if knob else value
