"""Typed distributions over a model's parameters: proposals, and the like."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mctui.errors import InputError, ModelError, about
from mctui.model import graph
from mctui.model.codegen import Store
from mctui.model.compiler import Function
from mctui.model.draws import FAMILIES
from mctui.model.graph import ZERO, Node
from mctui.model.laws import Law
from mctui.model.model import Model, Parameter
from mctui.model.parser import parse_expression
from mctui.model.runtime import Program
from mctui.model.values import Value
from mctui.text import listing, shorten, suggestion


class Drawer(NamedTuple):
    """What a kernel needs to draw from typed distributions and to weigh a draw."""

    blocks: np.ndarray  # as `draw_into` takes them
    width: int  # room for their arguments
    arguments: Program  # of the current point
    log_density: Program  # of the current point followed by the drawn one


@dataclass(frozen=True)
class Part:
    """A distribution for one parameter, or for one element of a vector."""

    name: str
    offset: int
    size: int | None
    law: Law
    parameter: Parameter


def read_parts(model: Model, typed: str | Mapping[str, str], key: str) -> list[Part]:
    """One distribution for every parameter alike, or a table of them by name."""
    table = {p.name: typed for p in model.parameters} if isinstance(typed, str) else typed
    places: dict[str, tuple[int, int | None, Parameter]] = {}
    for parameter in model.parameters:
        for place, name in enumerate(parameter.value.element_names(parameter.name)):
            places[name] = (parameter.offset + place, None, parameter)
        places[parameter.name] = (parameter.offset, parameter.value.size, parameter)
    parts = []
    for name, text in table.items():
        with about(key if isinstance(typed, str) else f"{key}.{name}"):
            if name not in places:
                raise InputError(f"`{shorten(name)}` is not a parameter.{suggestion(name, places)}")
            offset, size, parameter = places[name]
            parts.append(
                Part(name, offset, size, model.scope.law(parse_expression(text)), parameter)
            )
            _check(parts[-1])
    return parts


def _check(part: Part) -> None:
    law = part.law
    if law.size not in (None, part.size):
        raise ModelError(
            f"This has {law.size} values, but `{part.name}` has {part.size or 1}.", law.span
        )
    if law.discrete != part.parameter.discrete:
        kinds = ("real numbers", "whole numbers")
        gives, takes = kinds[law.discrete], kinds[part.parameter.discrete]
        raise ModelError(f"`{law.name}` gives {gives}, but `{part.name}` takes {takes}.", law.span)


def coverage(model: Model, parts: list[Part]) -> np.ndarray:
    """How many of the parts cover each coordinate."""
    covered = np.zeros(model.dimension, int)
    for part in parts:
        covered[part.offset : part.offset + (part.size or 1)] += 1
    return covered


def require_all(model: Model, parts: list[Part], key: str) -> None:
    for name, times in zip(model.names, coverage(model, parts), strict=True):
        if times != 1:
            names = listing(f"`{p.name}`" for p in model.parameters)
            problem = "no distribution" if times == 0 else "two distributions"
            raise InputError(f"`{name}` has {problem}. Give one for each of {names}.", key)


def log_density_node(parts: list[Part], drawn_at: int) -> Node:
    """The log density of the point at offset `drawn_at`, given the point at offset 0."""
    terms = []
    for part in parts:
        position = None if part.size is None else graph.INDEX
        term = part.law.anywhere(Value(graph.point(drawn_at + part.offset, position), part.size))
        terms.append(graph.total(term.node, term.size))
    return graph.combine("+", terms)


def compile_drawer(model: Model, parts: list[Part]) -> Drawer:
    blocks, stores, width = [], [], 0
    for part in parts:
        length, start = part.size or 1, width
        blocks.append((FAMILIES.index(part.law.name), part.offset, length, start))
        for argument in part.law.arguments:
            size = argument.size or part.size
            stores.append(Store(width, argument.node, size))
            width += size or 1
        width = max(width, start + 3 * length)
    arguments = Function(ZERO, stores)
    log_density = Function(log_density_node(parts, model.dimension))
    return Drawer(np.array(blocks, np.int64), width, arguments.program, log_density.program)
