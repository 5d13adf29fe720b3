"""The panels that any lab's summary makes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from mctui.diagnostics.cautions import WORST_RHAT
from mctui.panels import Grid, Line, Prose
from mctui.results import QUANTILES, Caution, Estimate
from mctui.text import count, measured, number

Cell = tuple[str, str]


def _value(value: float | None, e: Estimate) -> str:
    """Without an error, as from an optimiser, it is given to many figures."""
    return (
        measured(value, e.se) if e.sd is not None or e.se or e.value is None else number(value, 8)
    )


def _truth(e: Estimate) -> Cell:
    if e.truth is None or e.low is None or e.high is None:
        return _value(e.truth, e), "muted" if e.truth is None else "truth"
    slack = 1e-8 * (e.sd or 0)  # Sobol points can be more exact than the quadrature
    covered = e.low - slack <= e.truth <= e.high + slack
    written = measured(e.truth, e.se and max(e.se, 100 * slack))
    return written + (" ✓" if covered else " ×"), "truth" if covered else "warning"


def rhat_cell(rhat: float | None) -> Cell:
    if rhat is None:
        return "–", "muted"
    text = f"{rhat:.3f}" if rhat < 10 else number(rhat)
    return (f"{text}!", "warning") if rhat > WORST_RHAT else (f"{text} ", "text")


def _interval(e: Estimate) -> Cell:
    return (
        "–" if e.low is None else f"{measured(e.low, e.se)} to {measured(e.high, e.se)}"
    ), "text"


_COLUMNS: dict[str, Callable[[Estimate], Cell]] = {
    "value": lambda e: (_value(e.value, e), "strong"),
    "se": lambda e: (number(e.se, 2), "text"),
    "95 % interval": _interval,
    "truth": _truth,
    "sd": lambda e: (number(e.sd), "text"),
    "ESS": lambda e: (count(e.ess), "text"),
    "bulk": lambda e: (count(e.ess_bulk), "text"),
    "tail": lambda e: (count(e.ess_tail), "text"),
    "R-hat": lambda e: rhat_cell(e.rhat),
}


def estimates_grid(estimates: Mapping[str, Estimate], note: str = "") -> Grid:
    cells = {name: [cell(e) for e in estimates.values()] for name, cell in _COLUMNS.items()}
    shown = [name for name in cells if name == "value" or any(c[0] != "–" for c in cells[name])]
    rows = zip(
        ((name, "text") for name in estimates), *(cells[name] for name in shown), strict=True
    )
    agreed = all(role != "warning" for _, role in cells["R-hat"])  # then the ESS says more
    last = ("R-hat", "ESS") if agreed else ("ESS", "R-hat")
    expendable = ("bulk", "tail", "95 % interval", "sd", *last)
    return Grid(columns=("", *shown), rows=list(rows), expendable=expendable, note=note)


def errors_grid(estimates: Mapping[str, Estimate]) -> Grid:
    rows = [
        [(name, "text"), *((number(se, 2), "text") for se in (e.se, e.se_batch, e.se_replicates))]
        for name, e in estimates.items()
    ]
    return Grid(caption="se", columns=("", "by ACF", "batches", "replicates"), rows=rows)


def quantiles_grid(estimates: Mapping[str, Estimate], exact: Mapping[str, Iterable[float]]) -> Grid:
    rows: list[Line] = []
    for name, e in estimates.items():
        rows.append([(name, "text"), *((measured(getattr(e, q), e.sd), "text") for q in QUANTILES)])
        if name in exact:
            rows.append([(" exact", "truth"), *((measured(q, e.sd), "truth") for q in exact[name])])
    columns = [f"{level:.0%}" for level in QUANTILES.values()]
    return Grid(columns=("", *columns), rows=rows, expendable=("25%", "75%"))


def thinning_note(stats: Mapping[str, Any]) -> str:
    stride = stats.get("stride", 1)
    return f"R-hat, bulk and tail ESS use 1 draw in {count(stride)}." if stride > 1 else ""


def caution_line(caution: Caution) -> Line:
    return [(f"! {caution.code}: ", "warning"), (caution.message, "text")]


def notes(title: str, about: str, method: str, warnings: Sequence[Caution]) -> Prose:
    paragraphs: list[Line] = [caution_line(caution) for caution in warnings]
    for text, role in ((title, "strong"), (about, "text"), (method, "muted")):
        paragraphs += [[(" ".join(text.split()), role)]] if text else []
    return Prose(paragraphs=paragraphs)
