"""Reads a table of data from delimited text."""

import csv
import functools
import io
import re
from collections import Counter
from pathlib import Path

import numpy as np

from mctui.errors import InputError
from mctui.files.text import read_text
from mctui.model.table import Table
from mctui.model.targets import data_sets
from mctui.text import shorten

MOST_BYTES = 256 * 2**20
_MISSING = ("", "na", "n/a", "nan", "null", ".", "#n/a")
_DELIMITERS = ("\t", ";", ",", "|", " ")
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")

Row = tuple[int, list[str]]  # its line in the file, and its cells


def read_table(name: str, needs_names: bool = True) -> Table:
    """A shipped data set or a file. A file is read again only if it has changed."""
    path = data_sets().get(name) or Path(name)
    try:
        status = path.stat()
        stamp = (status.st_mtime_ns, status.st_size, status.st_ino)
    except (OSError, ValueError):
        stamp = None  # `read_text` says what is wrong
    return _read(path, stamp, needs_names)


@functools.lru_cache(maxsize=2)
def _read(path: Path, stamp: object, needs_names: bool) -> Table:
    text = re.sub(r"\Asep=.\n", "\n", read_text(path, MOST_BYTES))
    try:
        delimiter = _delimiter(text)
        rows = _rows(text, delimiter)
    except csv.Error as error:
        raise InputError(f"`{path.name}` is not a table: {error}.") from None
    if not needs_names and rows and sum(map(_is_number, rows[0][1])) >= 2:
        rows.insert(0, (0, [f"column {place + 1}" for place in range(len(rows[0][1]))]))
    names, rows = _header(rows, path.name)
    cells = np.array([row for _, row in rows], dtype=object)
    columns = {
        name: _column(cells[:, place], delimiter) for place, name in enumerate(names) if name
    }
    return Table(columns, np.array([line for line, _ in rows]), path.name)


def _rows(text: str, delimiter: str) -> list[Row]:
    if delimiter == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    rows = ((reader.line_num, [cell.strip() for cell in row]) for row in reader)
    return [(line, row) for line, row in rows if any(row) and not row[0].startswith("# ")]


def _delimiter(text: str) -> str:
    """The first that splits most of the opening rows, header included, into several cells."""
    opening = "\n".join(text[:200_000].split("\n")[:60])
    for delimiter in _DELIMITERS:
        rows = [row for _, row in _rows(opening, delimiter)]
        split = [row for row in rows if len(row) > 1]
        # Under a header of one word, commas between digits are decimal commas.
        decimal = delimiter == "," and split and split[0] is not rows[0]
        if len(split) > len(rows) / 2 and not (decimal and all(map(_is_number, split[0]))):
            return delimiter
    return "\t"


def _is_number(cell: str) -> bool:
    try:
        float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return False
    return True


def _header(rows: list[Row], file: str) -> tuple[list[str], list[Row]]:
    """The names, after any title rows, and the rows under them, all as wide as the names."""
    if len(rows) < 2:
        raise InputError(f"`{file}` has no data: it needs a row of names and rows of values.")
    filled = [sum(map(bool, row)) for _, row in rows]
    usual = Counter(filled[:1000]).most_common(1)[0][0]
    first = next(place for place, n in enumerate(filled) if n >= max(usual - 1, min(usual, 2)))
    if first and usual == 2 and not any(map(str.isalpha, "".join(rows[first][1][1:]))):
        first -= 1  # one name over R's row names and one column
    (line, names), rows = rows[first], rows[first + 1 :]
    if not rows or all(map(_is_number, filter(None, names))):
        raise InputError(f"Line {line} of `{file}` should name the columns, above the values.")
    if all(len(row) == len(names) + 1 and row[-1] for _, row in rows):
        names = ["", *names]  # R leaves its row names without a heading
    if repeated := [name for name, times in Counter(filter(None, names)).items() if times > 1]:
        raise InputError(f"`{file}` has two columns called `{shorten(repeated[0])}`.")
    for line, row in rows:
        if any(row[len(names) :]):
            cause = f"Line {line} of `{file}` has {len(row)} cells under {len(names)} names."
            raise InputError(f"{cause} Put quotes around a cell that holds the separator.")
        row[:] = row[: len(names)] + [""] * (len(names) - len(row))
    return names, rows


def _column(cells: np.ndarray, delimiter: str) -> np.ndarray:
    """Numbers with NaN where one is missing, or else words with "" there."""
    try:
        return cells.astype(float)
    except ValueError:
        words = ["" if cell.lower() in _MISSING else cell for cell in cells]
    if {word.lower() for word in words} <= {"true", "false", ""}:
        return np.array([float(word.lower() == "true") if word else np.nan for word in words])
    numerals = [word.replace("−", "-") or "nan" for word in words]
    with_commas = [word for word in numerals if "," in word]
    if with_commas and all(map(_DECIMAL_COMMA.fullmatch, with_commas)):
        ambiguous = delimiter != ";" and all(map(_THOUSANDS.fullmatch, with_commas))
        if not ambiguous and not any("." in word for word in numerals):
            numerals = [word.replace(",", ".") for word in numerals]
    try:
        return np.array(numerals, dtype=object).astype(float)
    except ValueError:
        return np.array(words, dtype=object)
