"""The Textual application."""

from collections.abc import Iterable, Sequence

from textual.app import SystemCommand
from textual.filter import LineFilter
from textual.screen import Screen

from mctui.tui.ascii import AsciiFilter
from mctui.tui.commands import commands
from mctui.tui.draw.palette import DARK, PALETTES
from mctui.tui.opening import Opening
from mctui.tui.ordering import OrderedApp
from mctui.tui.theme import theme_for
from mctui.tui.workbench import Workbench


class WorkbenchApp(OrderedApp):
    CSS_PATH = "app.tcss"
    TITLE = "mctui"

    def __init__(self, opening: Opening, theme: str = DARK.name, ascii_only: bool = False) -> None:
        super().__init__()
        self._own_filters = [AsciiFilter()] if ascii_only else []
        self._opening = opening
        self.animation_level = "none"
        for palette in PALETTES.values():
            self.register_theme(theme_for(palette))
        self.theme = theme

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._own_filters]

    def get_default_screen(self) -> Screen[None]:
        self.bench = Workbench(self._opening)
        return self.bench

    def get_system_commands(self, screen: Screen) -> Iterable[SystemCommand]:
        return commands(self.bench) if screen is self.bench else ()

    async def action_quit(self) -> None:
        self.bench.action_quit()
