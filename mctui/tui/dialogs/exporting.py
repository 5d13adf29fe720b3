"""The prompt that exports a panel to a file."""

import os
from collections.abc import Awaitable, Callable

from mctui.errors import InputError
from mctui.files.text import write_text
from mctui.panels import Panel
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
