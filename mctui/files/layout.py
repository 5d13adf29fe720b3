"""What a preset may say about how a table is written."""

from dataclasses import dataclass

Row = tuple[int, tuple[str, ...]]  # its line in the file, and its cells


@dataclass(frozen=True)
class Layout:
    """Whatever is left as `None` is detected."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: int | None = None  # the line of names, or 0 if there is none
    sheet: str | int | None = None
    skip: tuple[int, ...] = ()
    missing: tuple[str, ...] = ()


def setting(text: str) -> str:
    return f"`{text}` under [target]"
