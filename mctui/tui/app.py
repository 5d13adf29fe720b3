"""The Textual application."""

from collections.abc import Iterable

from textual.app import SystemCommand
from textual.screen import Screen

from mctui.tui.commands import commands
from mctui.tui.draw.palette import DARK, PALETTES
from mctui.tui.opening import Opening
from mctui.tui.ordering import OrderedApp
from mctui.tui.theme import theme_for
from mctui.tui.wire.app import WiredApp
from mctui.tui.wire.terminal import Terminal
from mctui.tui.workbench import Workbench


class WorkbenchApp(WiredApp, OrderedApp):
    CSS_PATH = "app.tcss"
    TITLE = "mctui"

    def __init__(
        self, opening: Opening, theme: str = DARK.name, terminal: Terminal | None = None
    ) -> None:
        super().__init__(terminal or Terminal())
        self._opening = opening
        self.animation_level = "none"
        for palette in PALETTES.values():
            self.register_theme(theme_for(palette))
        self.theme = theme

    def get_default_screen(self) -> Screen[None]:
        self.bench = Workbench(self._opening)
        self.bench.runner.pace = self.pace
        return self.bench

    def get_system_commands(self, screen: Screen) -> Iterable[SystemCommand]:
        return commands(self.bench) if screen is self.bench else ()

    async def action_quit(self) -> None:
        self.bench.action_quit()
