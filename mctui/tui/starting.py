"""What is on the screen while the workbench loads."""

from textual.app import ComposeResult
from textual.content import Content
from textual.screen import Screen
from textual.widgets import Static

from mctui.tui.theme import content, palette_of

_LINES = (
    [("mctui", "strong")],
    [("Loading the workbench, then compiling the run…", "text")],
    [("q", "accent"), (" quit", "muted")],
)


class Starting(Screen[None]):
    def compose(self) -> ComposeResult:
        yield Static(Content("\n\n").join(content(line, palette_of(self.app)) for line in _LINES))
