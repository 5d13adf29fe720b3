"""Reads the chains that other tools have written, and keeps up with their files."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mctui.errors import InputError
from mctui.files.arrays import MAGIC, read_arrays
from mctui.files.chain_rows import Delimited, Irregular
from mctui.files.growing import Change, Growing
from mctui.files.stan_comments import NOT_CHAINS, Comments
from mctui.files.tables import MOST_BYTES, read_table
from mctui.files.text import read_text
from mctui.model.table import Table
from mctui.text import shorten

MOST_CHAINS = 1024
# In Stan's layout a bare `chain` or `draw` is a parameter, so only the marked forms count.
_CHAIN = (".chain", "chain__", "chain", "chain_id", "walker")
_DRAW = (".iteration", "iter__", ".draw", "draw__", "draw", "iteration", "iter", "unnamed: 0")
_NUMERAL = re.compile(r"[(+-]?[\d.,'\s]+([eE][-+]?\d+)?[)%-]?")  # or an attempt at one

Columns = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class FileChain:
    """Every row of one chain, the warm-up's first."""

    source: str
    quantities: Columns
    sampler: Columns  # such as `divergent__`
    form: str
    warmup: int = 0  # rows, some of which may be yet to come
    planned: int | None = None  # rows after the warm-up
    max_depth: int | None = None
    unfinished: bool = False  # a last line without its end was left out
    skipped: tuple[str, ...] = ()  # columns that do not hold numbers

    @property
    def rows(self) -> int:
        return len(next(iter(self.quantities.values()), ()))

    @property
    def draws(self) -> int:
        return max(self.rows - self.warmup, 0)


class ChainFile:
    """Regular rows are parsed once each, as they are added. Any other file is read whole, by the
    readers of texts, tables and arrays, whenever it changes."""

    def __init__(self, path: Path, axes: str = "auto", name: str = "") -> None:
        self.path, self._axes, self.name = path, axes, name or path.name
        self.chains: list[FileChain] = []
        self.restarts = 0  # times that draws already read were found cut short or replaced
        self._file = Growing(path)
        self._parser: Delimited | None = None
        self._fault: InputError | None = None

    def update(self) -> bool:
        """Catch up, and say whether the file had changed. After an error `chains` is as before,
        and the error is raised again until the file changes."""
        change = self._file.look()
        if change is Change.NONE:
            if self._fault:
                raise self._fault.with_traceback(None)
            return False
        restarted = change is Change.NEW and any(chain.rows for chain in self.chains)
        if change is Change.NEW:
            self._parser = Delimited(self.name)
        try:
            chains = self._read()
            if len(chains) > MOST_CHAINS:
                raise InputError(f"`{self.name}` has more than {MOST_CHAINS:,} chains.")
        except InputError as error:
            self._parser, self._fault = None, error
            raise
        self.chains, self._fault = chains, None
        self.restarts += restarted
        return True

    def _read(self) -> list[FileChain]:
        if self.path.suffix.lower() == ".xlsx":
            return self._read_table()
        opening = self._file.opening(6)
        if opening.startswith(MAGIC):
            return _from_arrays(self.path, self._axes, self.name)
        if opening.startswith((b"\x80", b"\x89HDF", b"CDF\x01", b"CDF\x02", b"\x1f\x8b")):
            cause = f"`{self.name}` is pickled, compressed or NetCDF."
            raise InputError(f"{cause} Save the draws as CSV, .npy or .npz.")
        if self._parser:
            try:
                for piece in self._file.added():
                    self._parser.feed(piece)
                return _from_rows(self._parser, self.name)
            except Irregular:
                if self._parser.is_stan and self._parser.comments.settings and self._parser.columns:
                    raise
                self._parser = None
        parser = Delimited(self.name)
        text = read_text(self.path, MOST_BYTES)
        try:
            parser.feed(text.encode(errors="replace"))
        except Irregular:
            if parser.is_stan and parser.comments.settings:
                raise
            return self._read_table(ended=text.endswith("\n"))
        return _from_rows(parser, self.name)

    def _read_table(self, ended: bool = True) -> list[FileChain]:
        table = replace(read_table(str(self.path.absolute())), name=self.name)
        corner = next((column[-1] for column in reversed(table.columns.values())), 0)
        unfinished = not ended and (corner == "" if isinstance(corner, str) else np.isnan(corner))
        if unfinished:
            table = replace(table, columns={n: cells[:-1] for n, cells in table.columns.items()})
        return [replace(chain, unfinished=bool(unfinished)) for chain in _from_table(table)]


def chain_files(names: Sequence[str], axes: str) -> list[ChainFile]:
    """Each is called by as much of the end of its path as tells the files apart."""
    paths = [Path(name) for name in names]
    depth = 1
    while len({path.parts[-depth:] for path in paths}) < len({path.parts for path in paths}):
        depth += 1
    return [ChainFile(path, axes, str(Path(*path.parts[-depth:]))) for path in paths]


def _from_arrays(path: Path, axes: str, file: str) -> list[FileChain]:
    names, values, axes, skipped = read_arrays(path, axes)
    chains = []
    for number, rows in enumerate(values[: MOST_CHAINS + 1], 1):
        source = f"{file} #{number}" if len(values) > 1 else file
        chain = _chain(source, dict(zip(names, rows, strict=True)), f"NumPy ({axes})")
        chains.append(replace(chain, skipped=tuple(skipped)))
    return chains


def _from_rows(parser: Delimited, file: str) -> list[FileChain]:
    comments = parser.comments
    if parser.is_stan and (method := comments.settings.get("method")) in NOT_CHAINS:
        raise InputError(f"`{file}` is from Stan's `{method}` method, which makes no chain.")
    _check_distinct(parser.columns, file)
    columns = dict(zip(parser.columns, parser.values(), strict=True))
    chains = _split(columns, file, comments if parser.is_stan else None)
    return [replace(chain, unfinished=parser.unfinished) for chain in chains]


def _from_table(table: Table) -> list[FileChain]:
    columns, skipped = {}, []
    for name, column in table.columns.items():
        if column.dtype.kind == "f":
            columns[name] = column
            continue
        _check_words(table, name)
        if name.casefold() in _CHAIN:
            columns[name] = np.unique(column, return_inverse=True)[1] + 1.0
        else:
            skipped.append(name)
    if not columns:
        raise InputError(f"`{table.name}` has no column of numbers.")
    chains = _split(columns, table.name, Comments() if "lp__" in columns else None)
    return [replace(chain, skipped=tuple(skipped)) for chain in chains]


def _check_words(table: Table, name: str) -> None:
    """Refuse a column of text that was meant to hold numbers."""
    column = table.columns[name]
    numerals = sum(bool(_NUMERAL.fullmatch(cell)) for cell in column)
    if numerals and numerals >= np.sum(column != "") / 2:
        row = next((row for row, cell in enumerate(column) if cell and not _is_number(cell)), 0)
        found = f"`{shorten(column[row], 30)}` under `{shorten(name, 30)}`"
        where = f"Line {table.lines[row]} of `{table.name}`"
        raise InputError(f"{where} has {found}, which is not a number.")


def _is_number(cell: str) -> bool:
    try:
        float(cell.replace(",", "."))
    except ValueError:
        return False
    return True


def _check_distinct(names: list[str], file: str) -> None:
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"`{file}` has two columns called `{shorten(repeated[0])}`.")


@np.errstate(invalid="ignore")
def _counters(columns: Columns, known: tuple[str, ...], stan: bool) -> list[str]:
    """The columns of whole numbers that have one of the `known` names, in that order."""
    known = tuple(name for name in known if not stan or name[0] == "." or name.endswith("__"))
    named = [name for name in columns if name.casefold() in known]
    whole = [name for name in named if not (columns[name] % 1 > 0).any()]
    return sorted(whole, key=lambda name: known.index(name.casefold()))


def _split(columns: Columns, file: str, stan: Comments | None) -> list[FileChain]:
    """A chain for each value of a chain column, with its rows in the order of a draw column."""
    marked = bool(stan and (stan.settings or stan.labels))
    by_chain, by_draw = (_counters(columns, known, marked) for known in (_CHAIN, _DRAW))
    for name in (*by_chain, *by_draw):
        if len(gaps := np.flatnonzero(~np.isfinite(columns[name]))):
            raise InputError(f"Row {gaps[0] + 1:,} of `{file}` has no value under `{name}`.")
    labels = np.unique(columns[by_chain[0]])[: MOST_CHAINS + 1] if by_chain else np.empty(0)
    parts = {file: columns}
    if len(labels) > 1:
        chosen = {f"{file} #{label:.15g}": columns[by_chain[0]] == label for label in labels}
        parts = {source: _rows(columns, rows) for source, rows in chosen.items()}
    chains = []
    for source, part in parts.items():
        if by_draw and not (part[by_draw[0]][1:] > part[by_draw[0]][:-1]).all():
            distinct, order = np.unique(part[by_draw[0]], return_index=True)
            if len(distinct) < len(part[by_draw[0]]):
                raise InputError(
                    f"`{by_draw[0]}` repeats a value in `{source}`. Give each draw one row and "
                    "each quantity one column, and tell chains apart by a column called `chain`."
                )
            part = _rows(part, order)
        own = {name: column for name, column in part.items() if name not in (*by_chain, *by_draw)}
        chains.append(_stan_chain(source, own, stan) if stan else _chain(source, own, "CSV"))
    return chains


def _rows(columns: Columns, rows: np.ndarray) -> Columns:
    return {name: column[rows] for name, column in columns.items()}


def _chain(source: str, columns: Columns, form: str) -> FileChain:
    """Names that end in `__` are the sampler's. Of those `lp__` is diagnosed too, as the last."""
    sampler = {name: column for name, column in columns.items() if name.endswith("__")}
    names = [*(name for name in columns if name not in sampler), *{"lp__"} & set(sampler)]
    if not names and any(map(len, sampler.values())):
        raise InputError(f"`{source}` has only a sampler's columns, whose names end in `__`.")
    return FileChain(source, {name: columns[name] for name in names}, sampler, form)


def _stan_chain(source: str, columns: Columns, comments: Comments) -> FileChain:
    chain = _chain(source, columns, "Stan CSV")
    labelled = [name for name in chain.sampler if name in comments.labels]
    kept = {**{name: columns[name] for name in labelled}, **chain.quantities}
    names = [comments.name(column) for column in kept]
    _check_distinct(names, source)
    return replace(
        chain,
        quantities=dict(zip(names, kept.values(), strict=True)),
        warmup=comments.warmup_rows,
        planned=comments.planned_rows,
        max_depth=comments.whole("max_depth") or comments.whole("max_treedepth"),
    )
