"""Hands a preset to the user's own machine: through the terminal's clipboard, and as text."""

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Static

from mctui.text import harmless
from mctui.tui.wire.app import WiredApp

_SAID = "Paste it into a file such as run.toml; `mctui run.toml` then plays it again."


class Copied(ModalScreen[None]):
    """No terminal says whether it took the text, so there is a second way."""

    BINDINGS = [Binding("escape,q", "dismiss"), Binding("enter", "plainly")]

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = harmless(text)

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog") as dialog:
            dialog.border_title = "The preset was sent to your clipboard"
            dialog.border_subtitle = "enter shows it as plain text to select, esc closes"
            yield Static(Content(_SAID), classes="help")
            yield Static(Content(self._text))

    def on_mount(self) -> None:
        self.app.copy_to_clipboard(self._text)

    def action_plainly(self) -> None:
        self.dismiss()
        if isinstance(self.app, WiredApp):
            self.app.show_plainly(self._text)
