"""A table of data, as a model sees it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from mctui.errors import InputError
from mctui.text import listing, shorten


@dataclass(frozen=True, eq=False)
class Table:
    """A column is an array of floats, or of strings if any cell is not a number. A missing value
    is NaN or the empty string."""

    columns: dict[str, np.ndarray] = field(default_factory=dict)
    lines: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # of each row, in the file
    name: str = ""
    dropped: int = 0  # rows left out for a missing value

    def complete(self, used: Iterable[str]) -> "Table":
        """Without the rows in which one of the `used` columns has no value."""
        names = [name for name in dict.fromkeys(used) if name in self.columns]
        present = np.ones(len(self.lines), bool)
        for column in (self.columns[name] for name in names):
            present &= ~np.isnan(column) if column.dtype.kind == "f" else column != ""
        if present.all():
            return self
        if not present.any():
            raise InputError(f"No row of `{self.name}` has a value for all of {listing(names)}.")
        columns = {name: column[present] for name, column in self.columns.items()}
        return Table(columns, self.lines[present], self.name, int((~present).sum()))

    def place(self, row: int) -> str:
        return f"line {self.lines[row]} of {self.name}" + f" (row {row + 1})" * (not self.dropped)

    def numbers(self, name: str) -> np.ndarray:
        column = self.columns[name]
        if column.dtype.kind == "f":
            return column
        row = next((row for row, cell in enumerate(column) if not _is_number(cell)), 0)
        raise InputError(
            f"Column `{name}` holds `{shorten(column[row], 30)}` in {self.place(row)}, which is "
            f"not a number. A column of words can only be an index, as in `theta[{name}]`."
        )


def levels(column: np.ndarray) -> tuple[tuple[str, ...], np.ndarray]:
    """A column's distinct values in order, as labels, and which of them each row has."""
    distinct, codes = np.unique(column, return_inverse=True)
    numeric = column.dtype.kind == "f"
    return tuple(f"{level:.15g}" if numeric else str(level) for level in distinct), codes


def _is_number(cell: str) -> bool:
    try:
        return bool(np.isfinite(float(cell)))
    except ValueError:
        return False
