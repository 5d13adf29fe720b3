"""Reads JSON data: named scalars and arrays, as Stan takes them, or a list of records."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from mctui.errors import InputError
from mctui.files.grid import check_cells
from mctui.files.layout import Layout
from mctui.files.numerals import read_columns, tidy
from mctui.model.table import Table
from mctui.text import shorten

_MOST_SPLIT = 1000  # a matrix up to this wide also gives a column for each of its own


def is_json(text: str, file: str) -> bool:
    return file.lower().endswith(".json") or bool(re.match(r'\s*(\[\s*)?\{\s*"', text))


def json_table(text: str, layout: Layout, file: str) -> Table:
    arrays: dict[str, np.ndarray] = {}
    doubts: dict[str, str] = {}
    for name, value in _named(text, file).items():
        shape, cells = _flattened(value)
        try:
            if any(isinstance(cell, str) for cell in cells) or layout.missing:
                raise ValueError
            numbers = np.array(cells, dtype=float)
            if numbers.ndim != 1 or not cells:
                raise ValueError
        except (ValueError, TypeError, OverflowError):
            words = {name: [_word(cell) for cell in cells] or [""]}
            read, doubt = read_columns(words, layout, lambda row: f"element {row + 1} of {file}")
            numbers, doubts = read[name], doubts | doubt
        if not cells or any(isinstance(cell, list | dict) for cell in cells):
            doubts[name] = f"`{shorten(name)}` in {file} is not a number, a vector or a matrix."
            shape, numbers = (), np.array(np.nan)
        arrays[name] = numbers.reshape(shape)
    for name, matrix in list(arrays.items()):
        if matrix.ndim == 2 and matrix.shape[1] <= _MOST_SPLIT:
            for place, column in enumerate(matrix.T, 1):
                arrays.setdefault(f"{name}_{place}", column.copy())
    return Table(name=file, doubts=doubts, others=arrays, unit="element").with_rows_of(arrays)


def _named(text: str, file: str) -> dict[str, Any]:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        named = {_word(name): value for name, value in pairs}
        if len(named) < len(pairs):
            twice = Counter(_word(name) for name, _ in pairs).most_common(1)[0][0]
            raise InputError(f"`{file}` gives `{shorten(twice)}` twice.")
        return named

    try:
        document = json.loads(text, object_pairs_hook=unique)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        cause = "It is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(f"`{file}` is not valid JSON: {cause}.") from None
    if isinstance(document, list) and all(isinstance(record, dict) for record in document):
        names = dict.fromkeys(name for record in document for name in record)
        check_cells(len(names) * len(document), file)
        document = {name: [record.get(name) for record in document] for name in names}
    if not isinstance(document, dict) or not document:
        raise InputError(f'`{file}` should name its data, as in {{"N": 2, "y": [1.5, 3]}}.')
    return document


def _flattened(value: Any) -> tuple[tuple[int, ...], list[Any]]:
    if not isinstance(value, list):
        return (), [value]
    if value and all(isinstance(row, list) and len(row) == len(value[0]) for row in value):
        return (len(value), len(value[0])), [cell for row in value for cell in row]
    return (len(value),), value


def _word(cell: Any) -> str:
    if cell is None or isinstance(cell, list | dict):
        return ""
    return tidy(str(cell).encode(errors="replace").decode())
