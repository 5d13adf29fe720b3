"""How the running method works: its idea, its citation and its code."""

import builtins
import contextlib
import io
import keyword
import tokenize
from collections.abc import Sequence

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.content import Content, Span
from textual.screen import ModalScreen
from textual.widgets import Static

from mctui.methods.reading import Code, Working, source_of
from mctui.tui.draw.palette import Palette
from mctui.tui.theme import content, palette_of, styled

_ROLES = {tokenize.NUMBER: "truth", tokenize.STRING: "good", tokenize.COMMENT: "muted"}


def coloured(source: str, palette: Palette) -> Content:
    """Python in the colours of the theme."""
    starts = [0]
    for line in source.split("\n"):
        starts.append(starts[-1] + len(line) + 1)
    spans, before = [], ""
    with contextlib.suppress(tokenize.TokenError, SyntaxError):
        for token in tokenize.generate_tokens(io.StringIO(source).readline):
            if role := _ROLES.get(token.type) or _role_of(token.string, before):
                start, end = (starts[row - 1] + column for row, column in (token.start, token.end))
                spans.append(Span(start, end, palette.rgb(role).hex + " bold" * (role == "strong")))
            before = token.string
    return Content(source, spans)


def _role_of(word: str, before: str) -> str:
    if before in ("def", "@"):
        return "strong" if before == "def" else "muted"
    if keyword.iskeyword(word):
        return "accent"
    return "warning" if before != "." and word in vars(builtins) else ""


class WorkingPage(ModalScreen[None]):
    BINDINGS = [
        Binding("escape,q,I,shift+i", "dismiss"),
        Binding("left", "method(-1)"),
        Binding("right", "method(1)"),
    ]

    def __init__(self, workings: Sequence[Working]) -> None:
        super().__init__()
        self._workings, self._shown = workings, 0
        self._body = Static()
        self._page = VerticalScroll(self._body, classes="dialog")

    def compose(self) -> ComposeResult:
        yield self._page

    def on_mount(self) -> None:
        others = "←→ method, " * (len(self._workings) > 1)
        self._page.border_subtitle = f"{others}↑↓ pgup pgdn scroll, esc closes"
        self.action_show(0)

    def action_method(self, by: int) -> None:
        self.action_show((self._shown + by) % len(self._workings))

    def action_show(self, place: int) -> None:
        self._shown, working, palette = place, self._workings[place], palette_of(self.app)
        self._page.border_title = Content("  ").join(
            styled(each.name, "strong" if k == place else "muted", palette, f"screen.show({k})")
            for k, each in enumerate(self._workings)
        )

        def section(heading: str, functions: Sequence[Code]) -> list[Content]:
            listed = [coloured(source_of(function), palette) for function in functions]
            return [styled(f"── {heading} ──", "muted", palette), *listed] if listed else []

        blocks = [
            styled(f"{working.help}.", "strong", palette),
            *(styled(paragraph, "text", palette) for paragraph in working.idea),
            content([("Due to ", "muted"), (f"{working.citation}.", "truth")], palette),
            *section("The code that is running", working.kernels),
            *section("What it calls", working.helpers),
        ]
        self._body.update(Content("\n\n").join(blocks))
        self._page.scroll_home(animate=False)
