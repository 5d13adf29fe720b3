"""What repeats of a run say about its estimates."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mctui.panels import Grid
from mctui.results import Summary, defined
from mctui.text import number

Repeat = Mapping[str, Any]


def digest(summary: Summary) -> Repeat:
    """The little of a run that a study keeps."""
    numbers = {
        k: v
        for k, v in summary.stats.items()
        if isinstance(v, int | float) and not isinstance(v, bool)
    }
    return {
        "estimates": {
            name: [e.value, e.low, e.high, e.truth] for name, e in summary.estimates.items()
        },
        "stats": {name: defined(value) for name, value in numbers.items()},
        "warnings": sorted({warning.code for warning in summary.warnings}),
    }


def figures(repeats: Sequence[Repeat], name: str) -> np.ndarray:
    """Rows of (value, low, high, truth), with NaN for what is undefined."""
    return np.array([each["estimates"].get(name, [None] * 4) for each in repeats], float).reshape(
        -1, 4
    )


def tally(repeats: Sequence[Repeat]) -> dict[str, Any]:
    names = dict.fromkeys(name for each in repeats for name in each["estimates"])
    stats = dict.fromkeys(name for each in repeats for name in each["stats"])
    raised = Counter(code for each in repeats for code in each["warnings"])
    return {
        "repeats": len(repeats),
        "estimates": {name: _tally_one(figures(repeats, name)) for name in names},
        "stats": {
            n: _mean(np.array([each["stats"].get(n) for each in repeats], float)) for n in stats
        },
        "warnings": {code: times / len(repeats) for code, times in sorted(raised.items())},
    }


def _mean(values: np.ndarray) -> float | None:
    values = values[~np.isnan(values)]
    return defined(values.mean()) if values.size else None


@np.errstate(all="ignore")
def _tally_one(rows: np.ndarray) -> dict[str, float | None]:
    """A repeat with no interval, such as a stuck one, counts as a miss if others have one."""
    value, low, high, truth = rows.T
    known, squared = value[~np.isnan(value)], _mean((value - truth) ** 2)
    covers = np.where(np.isnan(truth), np.nan, (low <= truth) & (truth <= high))
    return {
        "mean": _mean(value),
        "sd": defined(known.std(ddof=1)) if known.size > 1 else None,
        "bias": _mean(value - truth),
        "rmse": None if squared is None else math.sqrt(squared),
        "coverage": None if np.isnan(low).all() else _mean(covers),
        "truth": _mean(truth[:1]) if (truth == truth[0]).all() else None,
    }


def study_grid(estimates: Mapping[str, Mapping[str, float | None]]) -> Grid:
    rows = [
        [
            (name, "text"),
            *(
                (number(row[figure], 5 if figure in ("mean", "truth") else 2), "text")
                for figure in _FIGURES
            ),
            ("–" if row["coverage"] is None else f"{row['coverage']:.1%}", "strong"),
        ]
        for name, row in estimates.items()
    ]
    return Grid(columns=("", *_FIGURES, "coverage"), rows=rows, expendable=("truth", "mean", "sd"))


_FIGURES = ("mean", "truth", "bias", "sd", "rmse")
