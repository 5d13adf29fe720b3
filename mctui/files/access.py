"""Turns the names that users give into paths, and decides which may be used at all.

A guest of the classroom server is confined to the files on offer. It knows them only by their
names within the class folder, which is its working directory.
A refusal looks at no file, so it does not tell whether one exists.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from mctui.errors import InputError
from mctui.text import listing, shorten


@dataclass(frozen=True)
class Offer:
    presets: Mapping[str, Path] = field(default_factory=dict)
    lessons: Mapping[str, Path] = field(default_factory=dict)
    data: Iterable[str] = ()
    parts: Iterable[str] = ()  # presets that only a lesson opens

    @property
    def files(self) -> set[str]:
        return {
            *self.data,
            *self.parts,
            *map(str, [*self.presets.values(), *self.lessons.values()]),
        }


_offer: Offer | None = None


def confine(offer: Offer | None) -> None:
    global _offer
    _offer = offer


def on_offer() -> Offer | None:
    """None unless this process is confined."""
    return _offer


def located(name: str, folder: Path = Path()) -> str:
    """The file that `name` means when it is written in `folder`."""
    if _offer is None:
        return os.path.abspath(folder / os.path.expanduser(name))
    if (within := os.path.normpath(folder / name)) in _offer.files:
        return within
    data = listing((f"`{each}`" for each in sorted(_offer.data)), most=6)
    offered = f"The class's data: {data}." if data else "It offers no files."
    raise InputError(f"`{shorten(name)}` is not on this server for guests. {offered}")
