"""Puts a density's shading, or the bars, behind what plotext has drawn."""

from collections.abc import Mapping

import numpy as np
from rich.segment import Segment

from mctui.panels import Size
from mctui.tui.draw.figure import Canvas
from mctui.tui.draw.palette import SHADES, Palette

_SHADE_ROLES = [f"shade{level}" for level in range(SHADES + 1)]
BADGE = "@"  # before a role that is the patch behind a character, and not its colour


def shading(shade: np.ndarray | None, canvas: Size) -> np.ndarray | None:
    """The level of each half cell, top row first."""
    if shade is None:
        return None
    pixels = np.fmin(np.fmax(shade, 0.0), 1.0)
    for axis, count in enumerate((2 * canvas.height, canvas.width)):
        starts = (np.arange(count) * pixels.shape[axis] / count + 0.5).astype(int)
        starts = np.minimum(starts, pixels.shape[axis] - 1)
        lengths = np.maximum(np.diff(starts, append=pixels.shape[axis]), 1)
        pixels = np.add.reduceat(pixels, starts, axis) / np.expand_dims(lengths, 1 - axis)
    return np.round(pixels[::-1] * SHADES).astype(int)


def painted(
    canvas: Canvas, shades: np.ndarray | None, bars: Mapping[str, np.ndarray], palette: Palette
) -> list[list[Segment]]:
    """`bars` has the cells that the bars of each role fill."""
    characters, front = canvas.characters, canvas.inks
    roles = [*(role.removeprefix(BADGE) for role in canvas.roles), "background", *_SHADE_ROLES]
    plain, empty = len(canvas.roles), characters == ord(" ")
    back = np.full_like(front, plain)
    if shades is not None:
        upper, lower = shades[0::2] + plain + 1, shades[1::2] + plain + 1
        characters = np.where(empty & (upper != lower), ord("▀"), characters).astype("<u4")
        front, back = np.where(empty, upper, front), np.where(empty, lower, (upper + lower) // 2)
    for place, role in enumerate(canvas.roles):
        if role.startswith(BADGE):
            own = canvas.inks == place
            front, back = np.where(own, plain, front), np.where(own, place, back)
        elif shades is None and role in bars:
            back = np.where(bars[role] & (canvas.inks != place), place, back)

    width, text = front.shape[1], characters.tobytes().decode("utf-32-le")
    pairs = (front * len(roles) + back).ravel()
    begins = np.diff(pairs, prepend=-1) != 0
    begins[::width] = True
    starts = np.flatnonzero(begins).tolist()
    kinds = pairs[starts].tolist()
    styles = {k: palette.style(roles[k // len(roles)], roles[k % len(roles)]) for k in set(kinds)}
    rows: list[list[Segment]] = [[] for _ in front]
    for start, end, kind in zip(starts, [*starts[1:], len(text)], kinds, strict=True):
        rows[start // width].append(Segment(text[start:end], styles[kind]))
    return rows
