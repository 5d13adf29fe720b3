"""The Textual application."""

import functools
from collections.abc import Iterable, Sequence

from textual.app import SystemCommand
from textual.filter import LineFilter
from textual.screen import Screen

from mctui.labs.registry import LABS
from mctui.labs.spec import Spec
from mctui.runs.presets import load_preset, shipped_titles
from mctui.runs.session import Session
from mctui.tui.ascii import AsciiFilter
from mctui.tui.drafts import Drafts
from mctui.tui.draw.palette import DARK, PALETTES
from mctui.tui.ordering import OrderedApp
from mctui.tui.theme import theme_for
from mctui.tui.widgets.pane import title_of
from mctui.tui.workbench import Workbench


class WorkbenchApp(OrderedApp):
    CSS_PATH = "app.tcss"
    TITLE = "mctui"

    def __init__(
        self,
        spec: Spec,
        finished: Session | None = None,
        theme: str = DARK.name,
        drafts: Drafts | None = None,
        ascii_only: bool = False,
    ) -> None:
        super().__init__()
        self._own_filters = [AsciiFilter()] if ascii_only else []
        self._opening = (spec, finished, drafts)
        self.animation_level = "none"
        for palette in PALETTES.values():
            self.register_theme(theme_for(palette))
        self.theme = theme

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._own_filters]

    def get_default_screen(self) -> Screen[None]:
        self.bench = Workbench(*self._opening)
        return self.bench

    def get_system_commands(self, screen: Screen) -> Iterable[SystemCommand]:
        bench = self.bench
        if screen is not bench:
            return
        for key in bench.keys:
            run = functools.partial(self.run_action, key.action, bench)
            yield SystemCommand(key.help, f"Key: {key.shown}", run)
        for action in bench.actions:
            own = functools.partial(bench.action_own, action.key)
            yield SystemCommand(action.hint.capitalize(), f"Key: {action.key}", own)
        for panel in bench.stage.panels:
            show = functools.partial(bench.show_panel, panel)
            yield SystemCommand(f"Show {title_of(panel)}", "A panel", show, discover=False)
            for kind, suffix in (("SVG", ".svg"), ("text", ".txt")):
                export = functools.partial(bench.action_export_panel, panel, suffix)
                yield SystemCommand(f"Export {title_of(panel)} as {kind}", "A panel", export, False)
        for knobs in (knobs for knobs in bench.knobs if knobs.display):
            zoom = functools.partial(bench.maximize, knobs, container=False)
            yield SystemCommand(
                f"Full screen: {knobs.border_title}", "A pane of knobs", zoom, False
            )
        for option in method.options if (method := bench.control("method.name")) else ():
            choose = functools.partial(bench.turn, {"method.name": option.name})
            yield SystemCommand(f"Method: {option.name}", option.help, choose, discover=False)
        for name in (name for name, lab in LABS.items() if lab.opening):
            go = functools.partial(bench.action_lab, name)
            yield SystemCommand(f"Lab: {name}", "Open its first preset", go, discover=False)
        for name, title in shipped_titles().items():
            yield SystemCommand(
                f"Preset: {name}", title, functools.partial(self._open, name), False
            )

    async def action_quit(self) -> None:
        self.bench.action_quit()

    def _open(self, name: str) -> None:
        self.bench.open(load_preset(name))
