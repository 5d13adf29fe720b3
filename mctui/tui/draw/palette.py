"""The colour of each role, in the dark and the light theme."""

import functools
from dataclasses import dataclass

from rich.color import Color, blend_rgb
from rich.color_triplet import ColorTriplet
from rich.style import Style

SHADES = 12
# Roles for single letters, which colour alone would not pick out.
_MARKED = {
    "changed": ("truth", Style(reverse=True)),
    "doubt": ("warning", Style(underline=True)),
    "pinned": ("accent", Style(bold=True)),
}


@dataclass(frozen=True, eq=False)
class Palette:
    name: str
    dark: bool
    colours: dict[str, str]
    chains: tuple[str, ...]  # after Okabe and Ito, for colour-blind viewers

    def rgb(self, role: str) -> ColorTriplet:
        """Besides the named colours there are "chainN", "shadeN" and any role with "-dim"."""
        if role.endswith("-dim"):
            return blend_rgb(self.rgb("background"), self.rgb(role.removesuffix("-dim")), 0.55)
        if role.startswith("shade"):
            return blend_rgb(self.rgb("background"), self.rgb("density"), int(role[5:]) / SHADES)
        colour = self.chains[int(role[5:])] if role.startswith("chain") else self.colours[role]
        return Color.parse(colour).get_truecolor()

    @functools.cache  # noqa: B019 - there are two palettes, and they live for good
    def style(self, role: str, behind: str = "background") -> Style:
        if role in _MARKED:
            plain, emphasis = _MARKED[role]
            return self.style(plain, behind) + emphasis
        colour, background = (Color.from_triplet(self.rgb(each)) for each in (role, behind))
        return Style(
            color=colour, bgcolor=background, bold=role in ("strong", "background") or None
        )


DARK = Palette(
    "mctui-dark",
    True,
    {
        "background": "#12161d",
        "bar": "#1f2733",
        "border": "#3a4556",
        "text": "#cdd5e0",
        "strong": "#ffffff",
        "muted": "#8793a6",
        "accent": "#56b4e9",
        "density": "#5267ad",
        "truth": "#f5d547",
        "estimate": "#6cc3f2",
        "band": "#3f6a9e",
        "good": "#4fd6a3",
        "bad": "#ff7a66",
        "warning": "#ffb454",
    },
    ("#6cc3f2", "#f0a830", "#e592c3", "#3fcf9f", "#f0e442", "#f07a3a"),
)

LIGHT = Palette(
    "mctui-light",
    False,
    {
        "background": "#fbfaf7",
        "bar": "#e6e8ec",
        "border": "#b3bac6",
        "text": "#2a313c",
        "strong": "#000000",
        "muted": "#626c7c",
        "accent": "#0068a5",
        "density": "#7f96d6",
        "truth": "#5b21b6",
        "estimate": "#0068a5",
        "band": "#8db4dc",
        "good": "#00754f",
        "bad": "#c42b1c",
        "warning": "#9a5b00",
    },
    ("#0068a5", "#b86e00", "#b0468a", "#00805c", "#6b6400", "#c44a00"),
)

PALETTES = {palette.name: palette for palette in (DARK, LIGHT)}
