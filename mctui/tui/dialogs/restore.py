"""Shows the unsaved texts that were kept, and asks what to do with each."""

import time
from collections.abc import Callable, Mapping

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Static

from mctui.text import shorten
from mctui.tui.drafts import Draft
from mctui.tui.theme import content, palette_of

_LINES = 8


class Restore(ModalScreen[str]):
    """Answers with the name of the draft to restore."""

    BINDINGS = [
        Binding("enter,y", "restore"),
        Binding("delete,n", "discard"),
        Binding("left", "move(-1)"),
        Binding("right", "move(1)"),
        Binding("escape", "dismiss"),
    ]

    def __init__(self, drafts: Mapping[str, Draft], discard: Callable[[str], None]) -> None:
        super().__init__()
        self._drafts, self._discard = list(drafts.items()), discard
        self._place = 0
        self._dialog, self._preview = Vertical(classes="dialog"), Static(id="draft")

    def compose(self) -> ComposeResult:
        with self._dialog:
            yield self._preview

    def on_mount(self) -> None:
        self.action_move(0)

    def action_move(self, by: int) -> None:
        total = len(self._drafts)
        self._place = (self._place + by) % total
        draft = self._drafts[self._place][1]
        several = f" ({self._place + 1} of {total})" * (total > 1)
        self._dialog.border_title = f"Restore this unsaved text?{several}"
        self._dialog.border_subtitle = (
            "y restores, n discards, " + "←→ others, " * (total > 1) + "esc keeps it for later"
        )
        when = time.strftime("%d %b %H:%M", time.localtime(draft.time))
        lines = draft.text.strip().split("\n")
        rows = [
            (f"Typed in the {draft.preset.get('lab', 'sample')} lab, {when}", "muted"),
            ("", "text"),
            *((shorten(line, 200), "text") for line in lines[:_LINES]),
            *([("…", "muted")] if len(lines) > _LINES else []),
        ]
        palette = palette_of(self.app)
        self._preview.update(Content("\n").join(content([row], palette) for row in rows))

    def action_restore(self) -> None:
        if self.is_current:
            self.dismiss(self._drafts[self._place][0])

    def action_discard(self) -> None:
        if self.is_current:
            self._discard(self._drafts.pop(self._place)[0])
            if self._drafts:
                self.action_move(0)
            else:
                self.dismiss()
