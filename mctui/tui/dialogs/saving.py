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


def save_prompt(preset: Callable[[], Awaitable[Spec]], tell: Callable[[str, str], None]) -> Prompt:
    warned: set[Path] = set()

    async def accept(text: str) -> None:
        if not text:
            raise InputError("Type a name for the file.")
        path = Path(os.path.expanduser(text))
        path = path if path.suffix or os.path.isdir(path) else Path(f"{path}.toml")
        if os.path.isfile(path) and path not in warned:
            warned.add(path)
            raise InputError(f"`{path}` exists. Press enter again to replace it.")
        spec = await preset()
        save_preset(
            spec.model_copy(update={"view": spec.view.model_copy(update={"pause": True})}), path
        )
        typed = f"./{path}" if str(path).startswith("-") else str(path)
        tell(f"✓ Saved. Replay it with: mctui run {shlex.quote(typed)}", "good")

    names = (f"run-{number}.toml" for number in itertools.count(1))
    unused = next(name for name in names if not os.path.lexists(name))
    return Prompt(
        "Save as a preset", "It replays to the numbers now on the screen.", unused, accept
    )
