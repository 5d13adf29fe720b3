"""Textual's themes, made from the palettes that the plots use."""

from textual.app import App
from textual.content import Content
from textual.style import Style
from textual.theme import Theme

from mctui.panels import Line
from mctui.tui.draw.palette import DARK, PALETTES, Palette
from mctui.tui.draw.words import one_line


def theme_for(palette: Palette) -> Theme:
    colours = palette.colours
    return Theme(
        name=palette.name,
        dark=palette.dark,
        primary=colours["accent"],
        secondary=colours["border"],
        accent=colours["accent"],
        foreground=colours["text"],
        background=colours["background"],
        surface=colours["background"],
        panel=colours["bar"],
        success=colours["good"],
        warning=colours["warning"],
        error=colours["bad"],
    )


def palette_of(app: App) -> Palette:
    return PALETTES.get(app.theme, DARK)


def styled(text: str, role: str, palette: Palette, action: str = "") -> Content:
    """Text for a border or a label, never read as markup. A click on it runs `action`."""
    style = Style.parse(palette.rgb(role).hex + " bold" * (role == "strong"))
    return Content(one_line(text)).stylize(
        style + Style.from_meta({"@click": action}) if action else style
    )


def content(line: Line, palette: Palette) -> Content:
    return Content("").join(styled(text, role, palette) for text, role in line)
