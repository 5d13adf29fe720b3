"""Decides what a class folder offers: the presets and lessons at its top, and the data that they
name inside it. Nothing else there can be reached, so it may hold solutions and notes as well."""

import os
from collections.abc import Iterable
from pathlib import Path

from mctui.errors import InputError
from mctui.files.access import Offer
from mctui.labs.spec import Spec
from mctui.lessons.catalogue import is_lesson, load_lesson
from mctui.runs.presets import changed, load_preset, read_toml


def survey(folder: Path | None) -> tuple[Offer, list[str]]:
    """The offer, and why any file is left out of it."""
    if folder is None:
        return Offer(), []
    presets, lessons, problems = {}, {}, []
    data: set[str] = set()
    parts: set[str] = set()
    for path in sorted(folder.glob("[!.]*.toml")):
        try:
            name = Path(_inside(folder, str(path)))
            if is_lesson(read_toml(path)):
                lesson = load_lesson(path)
                named = [s.preset for s in lesson.steps if isinstance(s.preset, str)]
                own = {_inside(folder, n) for n in named if os.path.lexists(folder / n)}
                data |= _data(folder, lesson.specs())
                parts |= own
                lessons[path.stem] = name
            else:
                data |= _data(folder, _stages(load_preset(path)))
                presets[path.stem] = name
        except InputError as error:
            error.origin = path.name
            problems.append(error.headline)
    return Offer(presets, lessons, data, parts), problems


def _stages(spec: Spec) -> list[Spec]:
    return [spec, *(changed(spec, turn.set) for turn in spec.at)]


def _data(folder: Path, specs: Iterable[Spec]) -> set[str]:
    return {_inside(folder, name) for spec in specs for name in spec.file_names()}


def _inside(folder: Path, name: str) -> str:
    path = Path(os.path.normpath(folder / name))
    if not (path.is_relative_to(folder) and Path(os.path.realpath(path)).is_relative_to(folder)):
        raise InputError(f"`{name}` is outside the class folder. Put a copy inside it.")
    if not path.is_file():
        raise InputError(f"`{path.relative_to(folder)}` is missing, or is not a file.")
    return str(path.relative_to(folder))
