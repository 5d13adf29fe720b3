"""Finds the table among a file's rows: under the titles, and above the totals and notes."""

from collections import Counter
from dataclasses import replace

import numpy as np

from mctui.errors import InputError
from mctui.files.layout import Layout, Row, setting
from mctui.files.numerals import MISSING, is_numeral, read_columns, tidy
from mctui.model.table import Table
from mctui.text import shorten

MOST_CELLS = 50_000_000
_OPENING = 200
_TOTALS = ("total", "totals", "sum", "grand total")


def table_of(rows: list[Row], layout: Layout, file: str, needs_names: bool) -> Table:
    skipped, opening = set(layout.skip), rows[:_OPENING]
    rows = [
        row
        for row in rows
        if row[0] not in skipped and (row[0] == layout.header or not _is_comment(row[1]))
    ]
    if not rows:
        raise _no_data(file)
    first, *others = _headers(rows, opening, layout, file, needs_names)
    names = [" ".join(tidy(name).split()) for name in first[1]]
    if first[0] and _is_comment(first[1]):
        names = _uncommented(names)
    rows = _without_notes([row for row in rows if row[0] > first[0] and row[1] != first[1]])
    if not rows:
        raise _no_data(file)
    if all(len(cells) == len(names) + 1 for _, cells in rows) and _has_row_names(rows):
        names = ["", *names]
    if repeated := [name for name, times in Counter(filter(None, names)).items() if times > 1]:
        raise InputError(f"`{file}` has two columns called `{shorten(repeated[0])}`.")
    check_cells(len(rows) * len(names), file)
    rows = [row if len(row[1]) == len(names) else _fitted(row, len(names), file) for row in rows]
    lines = np.array([line for line, _ in rows])
    cells = {name: [row[place] for _, row in rows] for place, name in enumerate(names) if name}
    table = Table({}, lines, file, other_headers=dict(others))
    columns, doubts = read_columns(cells, layout, table.place)
    if _ends_in_totals(rows[-1][1], columns):
        without = replace(layout, header=first[0], skip=(*layout.skip, rows[-1][0]))
        return table_of([first, *rows] if first[0] else rows, without, file, needs_names)
    return replace(table, columns=columns, doubts=doubts)


def check_cells(count: int, file: str) -> None:
    if count > MOST_CELLS:
        raise InputError(f"`{file}` has more than the limit of {MOST_CELLS:,} cells.")


def _no_data(file: str) -> InputError:
    return InputError(f"`{file}` has no data: it needs a row of names and rows of values.")


def _is_comment(cells: tuple[str, ...]) -> bool:
    return cells[0].startswith("# ")


def _uncommented(names: list[str]) -> list[str]:
    return [names[0].removeprefix("# "), *names[1:]]


def _filled(cells: tuple[str, ...]) -> int:
    return len(cells) - cells.count("")


def _headers(
    rows: list[Row], opening: list[Row], layout: Layout, file: str, needs_names: bool
) -> list[Row]:
    """The row of names, and then any others that could be it."""
    if layout.header:
        if given := [row for row in rows if row[0] == layout.header]:
            return given
        raise InputError(f"Line {layout.header:,} of `{file}` is empty.", "target.header")
    rows = rows[:_OPENING]
    if layout.header == 0:
        return [_numbered(rows)]
    body = [cells for _, cells in rows[len(rows) // 2 :]]
    numerals = Counter(k for cells in body for k, cell in enumerate(cells) if is_numeral(cell))
    numeric = [place for place, count in numerals.items() if count >= len(body) / 2]
    usual = max(Counter(map(_filled, body)).items(), key=lambda pair: pair[::-1])[0]
    start = next((n for n, (_, cells) in enumerate(rows) if _is_data(cells, numeric)), None)
    if start and (above := _above(rows[:start], len(rows[start][1]), numeric)):
        return above
    wide = [row for row in rows if _filled(row[1]) >= max(usual - 1, min(usual, 2))]
    line, names = wide[0]
    numbers = [names[place] for place in numeric if place < len(names) and is_numeral(names[place])]
    years = all(len(name) == 4 and name.isdecimal() for name in numbers)
    if len(numbers) < max(len(numeric), 1) or (years and len(numbers) < len(names)):
        return [wide[0]]
    for row in reversed([row for row in opening if row[0] < line]):
        if _is_comment(row[1]) and len(row[1]) == len(names) > 1:  # as NumPy writes a header
            return [row]
    if not needs_names:
        return [_numbered(rows)]
    raise InputError(
        f"Line {line} of `{file}` should name the columns, above the values. If it does, set "
        f"{setting(f'header = {line}')}; `header = 0` calls them column1, column2 and so on."
    )


def _numbered(rows: list[Row]) -> Row:
    return 0, tuple(f"column{place + 1}" for place in range(max(len(row) for _, row in rows)))


def _is_data(cells: tuple[str, ...], numeric: list[int]) -> bool:
    there = [cells[place] for place in numeric if place < len(cells)]
    numerals = sum(map(is_numeral, there))
    gaps = sum(cell.lower() in MISSING for cell in there)
    return numerals > 0 and numerals + gaps == len(numeric) and not cells[0].endswith(":")


def _above(rows: list[Row], width: int, numeric: list[int]) -> list[Row]:
    """Of the rows above the values, those that name the most columns of numbers. The likeliest is
    the first after the last gap: any under it may be units, or values with a stray word."""

    def named(cells: tuple[str, ...]) -> int:
        if cells[0].endswith(":") or any(cells[width:]):
            return 0
        cells = ("", *cells) if len(cells) == width - 1 else cells  # R's row names have no heading
        words = [cell for cell in cells if cell and not is_numeral(cell)]
        return len(words) if any(k < len(cells) and cells[k] in words for k in numeric) else 0

    scores = [named(cells) for _, cells in rows]
    best = [row for row, score in zip(rows, scores, strict=True) if score >= max(*scores, 1)]
    near = [row for row, score in zip(rows, scores, strict=True) if score and row not in best]
    lines = {line for line, _ in rows}
    after_gaps = [row for row in best if row[0] - 1 not in lines]
    first = after_gaps[-1:] or best[:1]
    return [*first, *(row for row in (*best, *near) if row not in first)]


def _has_row_names(rows: list[Row]) -> bool:
    """R leaves its row names without a heading. A separator that ends each line does not count."""
    return any(cells[-1] for _, cells in rows) and len({row[0] for _, row in rows}) == len(rows)


def _without_notes(rows: list[Row]) -> list[Row]:
    """Notes are closing lines of one cell of text, under a table that is wider or after a gap."""
    end = len(rows)
    while end and _is_note(rows[end - 1][1]):
        end -= 1
    if not 0 < end < len(rows):
        return rows
    (line, last), (next_line, note) = rows[end - 1], rows[end]
    set_apart = next_line > line + 1 or (_filled(last) > 1 and " " in note[0])
    return rows[:end] if set_apart else rows


def _is_note(cells: tuple[str, ...]) -> bool:
    text = cells[0]
    return _filled(cells) == 1 and text.lower() not in MISSING and not is_numeral(text)


def _fitted(row: Row, width: int, file: str) -> Row:
    line, cells = row
    if any(cells[width:]):
        raise InputError(
            f"Line {line} of `{file}` has {len(cells)} cells under {width} names. Put quotes "
            f"around a cell that holds the separator, or set {setting('separator` or `header')}."
        )
    return line, cells[:width] + ("",) * (width - len(cells))


def _ends_in_totals(last: tuple[str, ...], columns: dict[str, np.ndarray]) -> bool:
    """Whether the last row is called a total, and a number in it is the sum of those above."""
    if not any(cell.lower().rstrip(":") in _TOTALS for cell in last):
        return False
    with np.errstate(all="ignore"):
        return any(
            len(each) > 2 and each[-1] != 0 and np.isclose(np.nansum(each[:-1]), each[-1], 1e-3, 0)
            for each in columns.values()
            if each.dtype.kind == "f"
        )
