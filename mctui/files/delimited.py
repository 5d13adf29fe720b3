"""Splits delimited text into rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from mctui.errors import InputError
from mctui.files.layout import Row

_END = "\x00"  # no decoded text holds it
_OTHER_COMMA = re.compile(r"(?<!\d),|,(?!\d)")


def split_rows(text: str, separator: str | None, name: str) -> tuple[list[Row], str]:
    """The rows that are not empty, and their separator."""
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        text, separator = text[declared.end() - 1 :], separator or declared[1].strip('"')
    if "```" in text:  # pasted from Markdown
        text = re.sub(r"(?m)^```\w*$", "", text)
    try:
        separator = separator or _separator(text)
        rows = list(_rows(f"{text}\n{_END}", separator))
    except csv.Error as error:
        raise InputError(f"`{name}` is not a table: {error}. Is a quote left open?") from None
    line, last = rows.pop()
    if last != (_END,):
        raise InputError(f"A quote opens in line {line} of `{name}` and is never closed.")
    return rows, separator


def _rows(text: str, separator: str) -> Iterator[Row]:
    lines: Iterator[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    lines = ("\n" if line.startswith("# ") and '"' in line else line for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    line = 1
    for row in reader:
        cells = tuple(map(str.strip, row))
        if any(cells):
            yield line, cells
        line = reader.line_num + 1


def _separator(text: str) -> str:
    """The one that gives the most opening rows the same number of cells. Spaces come last."""
    lines = text[:2_000_000].split("\n", 400)[:400]
    lines = [line for line in lines if line.strip() and not line.startswith("# ")][:100]
    scores = {separator: _score(lines, separator) for separator in "\t;,|"}
    best = max(scores, key=scores.__getitem__)
    if scores[best] and not (best == "," and _only_decimal_commas(lines)):
        return best
    return " " if _score(lines, " ") else "\t"


def _score(lines: list[str], separator: str) -> int:
    try:
        widths = [len(cells) for _, cells in _rows("\n".join(lines), separator)]
    except csv.Error:
        return 0
    split, under_titles = [width for width in widths if width > 1], widths[len(widths) // 2 :]
    if not split or all(part.count(1) >= len(part) / 2 for part in (widths, under_titles)):
        return 0
    return len(split) + max(Counter(split).values())


def _only_decimal_commas(lines: list[str]) -> bool:
    """Under names that have no comma, commas between digits belong to the numbers."""
    return "," not in lines[0] and not any(map(_OTHER_COMMA.search, lines))
