"""The prompt that saves a run as a preset."""

import itertools
import os
import shlex
from collections.abc import Awaitable, Callable
from pathlib import Path

from mctui.errors import InputError
from mctui.labs.spec import Spec
from mctui.runs.presets import save_preset
from mctui.tui.dialogs.prompt import Prompt


class Consent:
    """A prompt replaces something only when given the path that it last warned of."""

    def __init__(self) -> None:
        self._asked: Path | None = None

    def given(self, path: Path) -> bool:
        return path == self._asked

    def require(self, path: Path, obstacle: str) -> None:
        if not self.given(path):
            self._asked = path
            raise InputError(f"{obstacle} Press enter again to replace it.")


def typed_path(text: str, suffix: str) -> Path:
    if not text:
        raise InputError("Type a name.")
    path = Path(os.path.expanduser(text))
    return path if path.suffix or os.path.isdir(path) else Path(f"{path}{suffix}")


def unused_name(stem: str, suffix: str) -> str:
    names = (f"{stem}-{number}{suffix}" for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def save_prompt(preset: Callable[[], Awaitable[Spec]], done: Callable[[str], None]) -> Prompt:
    consent = Consent()

    async def accept(text: str) -> None:
        path = typed_path(text, ".toml")
        if os.path.isfile(path):
            consent.require(path, f"`{path}` exists.")
        save_preset(await preset(), path)
        typed = f"./{path}" if str(path).startswith("-") else str(path)
        done(f"✓ Saved. Replay it with: mctui run {shlex.quote(typed)}")

    unused = unused_name("run", ".toml")
    return Prompt(
        "Save as a preset", "It replays to the numbers now on the screen.", unused, accept
    )
