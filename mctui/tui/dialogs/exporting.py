"""The prompts that export a panel to a file, and the run to a folder."""

import os
from collections.abc import Awaitable, Callable
from pathlib import Path

from mctui.errors import InputError
from mctui.files.writing import write_text
from mctui.panels import Panel
from mctui.runs.saved import Occupied
from mctui.tui.dialogs.prompt import Prompt
from mctui.tui.dialogs.saving import Consent, typed_path, unused_name
from mctui.tui.draw.export import panel_svg, panel_text
from mctui.tui.draw.palette import Palette
from mctui.tui.widgets.pane import title_of

Tell = Callable[[str, str], None]
_WRITERS = {".svg": panel_svg, ".txt": panel_text}


def panel_prompt(
    name: str, suffix: str, panel: Callable[[], Awaitable[Panel]], palette: Palette, tell: Tell
) -> Prompt:
    consent = Consent()

    async def accept(text: str) -> None:
        path = typed_path(text, suffix)
        if not (writer := _WRITERS.get(path.suffix.lower())):
            raise InputError("End the file's name in .svg for a picture, or .txt for text.")
        if os.path.isfile(path):
            consent.require(path, f"`{path}` exists.")
        write_text(path, writer(title_of(name), await panel(), palette))
        tell(f"✓ Exported {title_of(name)} to {path}", "good")

    usage = "End the name in .svg for a picture, or .txt for text."
    return Prompt(f"Export {title_of(name)}", usage, unused_name(name, suffix), accept)


def run_prompt(
    export: Callable[[Path, bool], Awaitable[None]], done: Callable[[str], None]
) -> Prompt:
    """`export` takes the folder, and whether an earlier run there may be replaced."""
    consent = Consent()

    async def accept(text: str) -> None:
        folder = typed_path(text, "")
        try:
            await export(folder, consent.given(folder))
        except Occupied:
            consent.require(folder, f"`{folder}` holds an earlier run.")
            raise
        done(f"✓ Exported the run to {folder}")

    usage = "A folder for the preset, the result, any chains and a checkpoint."
    return Prompt("Export the run", usage, unused_name("run", ""), accept)
