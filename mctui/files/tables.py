"""Reads a table of data from delimited text, an Excel workbook or JSON."""

import functools
from dataclasses import replace
from pathlib import Path

from mctui.files.delimited import split_rows
from mctui.files.encodings import offering
from mctui.files.grid import table_of
from mctui.files.json_data import is_json, json_table
from mctui.files.layout import Layout, setting
from mctui.files.text import decode, read_bytes
from mctui.files.workbooks import is_workbook, sheet_rows
from mctui.model.table import Table
from mctui.model.targets import data_sets

MOST_BYTES = 256 * 2**20


def read_table(name: str, layout: Layout | None = None, needs_names: bool = True) -> Table:
    """A shipped data set or a file. A file is read again only if it has changed."""
    path = data_sets().get(name) or Path(name)
    try:
        status = path.stat()
        stamp = (status.st_mtime_ns, status.st_size, status.st_ino)
    except (OSError, ValueError):
        stamp = None  # `read_bytes` says what is wrong
    if layout is None or name in data_sets():
        layout = Layout()
    return _read(path, stamp, layout, needs_names)


@functools.lru_cache(maxsize=2)
def _read(path: Path, stamp: object, layout: Layout, needs_names: bool) -> Table:
    raw = read_bytes(path, MOST_BYTES)
    if is_workbook(raw):
        return table_of(sheet_rows(raw, layout, path.name), layout, path.name, needs_names)
    text = table_text(raw, path, layout)
    if is_json(text, path.name):
        return json_table(text, layout, path.name)
    rows, separator = split_rows(text, layout.separator, path.name)
    return table_of(rows, replace(layout, separator=separator), path.name, needs_names)


def table_text(raw: bytes, path: Path, layout: Layout) -> str:
    with offering(setting('encoding = "{}"')):
        return decode(raw, str(path), layout.encoding)
