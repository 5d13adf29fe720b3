"""Quantities' names as other tools need them."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple


class Variable(NamedTuple):
    """A scalar, or a vector with a label for each element."""

    name: str
    elements: list[str]  # the quantities' own names
    labels: list[str] | None


def variables(names: Iterable[str]) -> list[Variable]:
    found: dict[tuple[str, bool], Variable] = {}
    for name in names:
        match = re.fullmatch(r"([^\[]+)\[(.*)\]", name, re.DOTALL)
        base = match[1] if match else name
        variable = found.setdefault((base, bool(match)), Variable(base, [], [] if match else None))
        variable.elements.append(name)
        if match and variable.labels is not None:
            variable.labels.append(match[2])
    return list(found.values())


def stan_columns(names: Iterable[str]) -> dict[str, str]:
    """A column name for each: letters, digits and underscores, and `.2` for a second element."""
    columns, taken = {}, {"chain", "draw"}  # ArviZ's dimensions
    for variable in variables(names):
        plain = unicodedata.normalize("NFKC", variable.name)
        base = re.sub(r"\W+", "_", plain).strip("_")
        base = base if base[:1].isalpha() else f"v{base}"
        free = next(n for k in range(1, 2**31) if (n := base + f"_{k}" * (k > 1)) not in taken)
        taken.add(free)
        for place, name in enumerate(variable.elements, 1):
            columns[name] = free if variable.labels is None else f"{free}.{place}"
    return columns
