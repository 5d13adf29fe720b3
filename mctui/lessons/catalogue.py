"""Finds lessons and reads their files."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from mctui.errors import InputError
from mctui.lessons.lesson import Lesson, read_lesson
from mctui.runs.presets import originating, read_toml
from mctui.text import shorten, suggestion


def shipped_lessons() -> dict[str, Path]:
    """In teaching order, which is that of the numbers in front of their files' names. They are
    inside the package in a wheel, and beside it in a checkout."""
    inside = Path(__file__).with_name("shipped")
    folder = inside if inside.is_dir() else Path(__file__).parents[2] / "lessons"
    return {re.sub(r"^\d+-", "", path.stem): path for path in sorted(folder.glob("*.toml"))}


def lessons_with(own: Mapping[str, Path]) -> dict[str, Path]:
    """A class's `own` come first, and one of them may stand in for a shipped one."""
    return {**own, **shipped_lessons(), **own}


def lesson_titles(lessons: Mapping[str, Path]) -> dict[str, str]:
    """A file that cannot be read has none, and says why when it is opened."""

    def title(path: Path) -> str:
        try:
            return str(read_toml(path).get("title", ""))
        except InputError:
            return ""

    return {name: title(path) for name, path in lessons.items()}


def load_lesson(source: str | os.PathLike[str]) -> Lesson:
    """A shipped name or a path."""
    lessons = shipped_lessons()
    path = Path(os.path.expanduser(source))
    if isinstance(source, str) and source in lessons:
        path = lessons[source]
    elif not (os.path.lexists(path) or path.suffix or len(path.parts) > 1):
        hint = suggestion(str(source), lessons, "`mctui list` shows the shipped ones.")
        raise InputError(f"There is no lesson or file called `{shorten(str(source))}`.{hint}")
    name = next((name for name, each in lessons.items() if each == path), path.stem)
    table = read_toml(path)
    with originating(source):
        return read_lesson(table, name, path.parent)
