"""Reads the cities of a tour: a symmetric TSPLIB instance, or a table of coordinates."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from mctui.errors import InputError
from mctui.files.layout import Layout
from mctui.files.numerals import is_numeral
from mctui.files.tables import read_table, table_text
from mctui.files.text import read_bytes
from mctui.files.workbooks import is_workbook
from mctui.model.cities import METRICS, MOST_CITIES, Cities
from mctui.text import listing, shorten, suggestion

MOST_BYTES = 256 * 2**20
_MOST_EXPLICIT = 5000
_KEYWORD = re.compile(r"^[ \t]*([A-Za-z][A-Za-z_]+)[ \t]*:?[ \t]*(.*)$", re.MULTILINE)
_PLAIN = str.maketrans("\xa0−", " -", "\u200b\ufeff")
_TYPES = tuple(name for name in METRICS if name.isupper())
# Read row by row, a triangle stored by columns is the other triangle of the symmetric matrix.
_TRIANGLES = {
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (np.triu_indices, 1)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (np.tril_indices, -1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (np.triu_indices, 0)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (np.tril_indices, 0)),
}


def read_cities(name: str, layout: Layout | None = None) -> Cities:
    path, layout = Path(name), layout or Layout()
    raw = read_bytes(path, MOST_BYTES)
    text = "" if is_workbook(raw) else table_text(raw, path, layout)
    tsplib = path.suffix.lower() in (".tsp", ".atsp") or re.search(
        r"(?i)_SECTION|EDGE_WEIGHT", text
    )
    try:
        cities = _instance(text) if tsplib else _from_table(name, layout)
        if not 3 <= len(cities) <= MOST_CITIES:
            raise InputError(f"A tour needs 3 to {MOST_CITIES:,} cities, not {len(cities):,}.")
    except InputError as error:
        named = path.name in error.cause
        raise InputError(error.cause if named else f"`{path.name}`: {error.cause}") from None
    return cities


def _instance(text: str) -> Cities:
    fields, sections = _parts(text)
    kind = (fields.get("TYPE") or "TSP").split()[0].upper()
    if kind != "TSP":
        what = "asymmetric" if kind == "ATSP" else f"of type {shorten(kind, 20)}"
        raise InputError(f"This instance is {what}; only a symmetric TSP can be solved.")
    if sections.get("FIXED_EDGES_SECTION", (0, ""))[1].split() not in ([], ["-1"]):
        raise InputError("Fixed edges are not supported. Remove FIXED_EDGES_SECTION.")
    if not re.fullmatch(r"[0-9]{1,9}", fields.get("DIMENSION", "")):
        raise InputError("It needs a line such as `DIMENSION: 52`, with the number of cities.")
    count, metric = int(fields["DIMENSION"]), fields.get("EDGE_WEIGHT_TYPE", "").upper()
    if metric not in _TYPES:
        hint = suggestion(metric, _TYPES, f"The types are {listing(_TYPES, most=99)}.")
        raise InputError(f"EDGE_WEIGHT_TYPE `{shorten(metric, 20)}` is not supported.{hint}")
    if metric != "EXPLICIT":
        width = 3 if metric.endswith("3D") or metric.startswith("XRAY") else 2
        return Cities(metric, *_coordinates(sections, "NODE_COORD_SECTION", count, width))
    matrix = _matrix(sections, fields.get("EDGE_WEIGHT_FORMAT", "").upper(), count)
    display = None
    if "DISPLAY_DATA_SECTION" in sections:
        numbers, points = _coordinates(sections, "DISPLAY_DATA_SECTION", count, 2)
        display = points[np.argsort(numbers)]
    return Cities(metric, np.arange(1, count + 1), matrix, display)


def _parts(text: str) -> tuple[dict[str, str], dict[str, tuple[int, str]]]:
    """The `KEY: value` lines, and each section's first line number and text."""
    text = re.split(r"(?im)^[ \t]*EOF\b", text.translate(_PLAIN))[0]
    found = list(_KEYWORD.finditer(text))
    fields: dict[str, str] = {}
    sections = {}
    ends = [
        each.start() for each in found if ":" in each[0] or each[1].upper().endswith("_SECTION")
    ]
    for each in found:
        key = each[1].upper()
        if key.endswith("_SECTION"):
            end = next((end for end in ends if end > each.start()), len(text))
            sections[key] = (text.count("\n", 0, each.start()) + 1, text[each.start(2) : end])
        else:
            fields.setdefault(key, each[2].strip())
    return fields, sections


def _numbers(sections: dict[str, tuple[int, str]], name: str, wanted: int) -> np.ndarray:
    if name not in sections:
        raise InputError(f"It has no {name}, so it may be truncated.")
    first_line, text = sections[name]
    rows = []
    for line, content in enumerate(text.split("\n"), first_line):
        try:
            rows.append(np.array(content.split(), float))
            if not (np.abs(rows[-1]) < 1e15).all():
                raise ValueError
        except ValueError:
            raise InputError(
                f"Line {line}, `{shorten(content.strip(), 40)}`, is not all numbers."
            ) from None
    values = np.concatenate(rows)
    if len(values) != wanted:
        fault = "is truncated" if len(values) < wanted else "is longer than DIMENSION says"
        raise InputError(f"{name} {fault}: it has {len(values):,} numbers and needs {wanted:,}.")
    return values


def _coordinates(
    sections: dict[str, tuple[int, str]], name: str, count: int, width: int
) -> tuple[np.ndarray, np.ndarray]:
    rows = _numbers(sections, name, count * (width + 1)).reshape(count, width + 1)
    numbers = rows[:, 0].astype(int)
    if (numbers != rows[:, 0]).any() or len(np.unique(numbers)) < count:
        raise InputError(f"Each line of {name} must begin with a node number of its own.")
    return numbers, rows[:, 1:]


def _matrix(sections: dict[str, tuple[int, str]], layout: str, count: int) -> np.ndarray:
    if count > _MOST_EXPLICIT:
        raise InputError(f"An explicit matrix is for at most {_MOST_EXPLICIT:,} cities.")
    if layout == "FULL_MATRIX":
        matrix = _numbers(sections, "EDGE_WEIGHT_SECTION", count**2).reshape(count, count)
        for a, b in np.argwhere(matrix != matrix.T)[:1]:
            facts = f"from {a + 1} to {b + 1} is {matrix[a, b]:g}, and back is {matrix[b, a]:g}"
            raise InputError(f"The matrix is asymmetric: {facts}. Only a symmetric TSP is solved.")
    elif layout in _TRIANGLES:
        indices, offset = _TRIANGLES[layout]
        rows, columns = indices(count, offset)
        matrix = np.zeros((count, count))
        matrix[rows, columns] = matrix[columns, rows] = _numbers(
            sections, "EDGE_WEIGHT_SECTION", len(rows)
        )
    else:
        formats = ("FULL_MATRIX", *_TRIANGLES)
        raise InputError(f"EDGE_WEIGHT_FORMAT must be {listing(formats, 'or', most=99)}.")
    np.fill_diagonal(matrix, 0)
    return matrix


def _from_table(name: str, layout: Layout) -> Cities:
    """Columns `x` and `y`, or `lat` and `lon` in degrees, or else the last two of numbers."""
    table = read_table(name, layout, needs_names=False)
    for line, cells in table.other_headers.items():
        if layout.header is None and {"x", "lat", "latitude"} & {c.casefold() for c in cells}:
            return _from_table(name, replace(layout, header=line))
    named = {column.casefold(): column for column in table.columns}
    metric, numeric = "plane", [c for c, cells in table.columns.items() if _mostly_numbers(cells)]
    latitude = next((named[word] for word in ("lat", "latitude") if word in named), None)
    longitude = next((named[w] for w in ("lon", "lng", "long", "longitude") if w in named), None)
    if {"x", "y"} <= set(named):
        numeric = [named["x"], named["y"]]
    elif latitude and longitude:
        metric, numeric = "globe", [latitude, longitude]
    elif len(numeric) < 2:
        raise InputError("It needs two columns of coordinates, such as `x` and `y`.")
    every_line, table = table.lines, table.complete(numeric[-2:])
    points = np.column_stack([table.numbers(column) for column in numeric[-2:]])
    for row in np.flatnonzero(~(np.abs(points) < 1e15).all(axis=1))[:1]:
        raise InputError(f"A coordinate is too large in {table.place(row)}.")
    rows = np.searchsorted(every_line, table.lines) + 1
    return Cities(metric, rows, points, dropped=table.dropped)


def _mostly_numbers(cells: np.ndarray) -> bool:
    """A stray word must not make a tour pass over a column for the one before it."""
    return cells.dtype.kind == "f" or 2 * sum(map(is_numeral, cells)) > len(cells)
