"""Writes a chain in the layout of CmdStan's CSV files."""

from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote

import numpy as np

from mctui.files.writing import replacing
from mctui.names import stan_columns

_NUMBERS_AT_A_TIME = 2**16


def write_chain(
    path: Path,
    settings: Mapping[str, object],
    sampler: Mapping[str, np.ndarray],
    draws: Mapping[str, np.ndarray],
) -> None:
    """Real names go in comments, percent-encoded so that no spreadsheet finds a cell in them."""
    columns = stan_columns(draws)
    lines = [f"# {key} = {value}" for key, value in settings.items()]
    lines += [
        f"# label {column} {quote(name, safe='[]()^*', errors='replace')}"
        for name, column in columns.items()
        if column != name and f"{column.replace('.', '[')}]" != name
    ]
    lines.append(",".join([*sampler, *columns.values()]))
    table = np.column_stack([*sampler.values(), *(draws[name] for name in columns)])
    rows = max(_NUMBERS_AT_A_TIME // table.shape[1], 1)
    with replacing(path) as file:
        file.write("\n".join([*lines, ""]).encode())
        for first in range(0, len(table), rows):
            text = "\n".join(
                ",".join(map(repr, row)) for row in table[first : first + rows].tolist()
            )
            # A spreadsheet would take -inf for a formula; R and NumPy read this as the same.
            file.write(f"{text.replace('-inf', '-1e999')}\n".encode())
