"""A table of data, as a model sees it."""

from dataclasses import dataclass, field

import numpy as np

from mctui.errors import InputError
from mctui.text import shorten


@dataclass(frozen=True, eq=False)
class Table:
    """A column is an array of floats, or of strings if any cell is not a number."""

    columns: dict[str, np.ndarray] = field(default_factory=dict)
    lines: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # of each row, in the file
    name: str = ""

    def place(self, row: int) -> str:
        return f"row {row + 1} (line {self.lines[row]} of {self.name})"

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
