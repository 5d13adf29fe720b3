"""Where a kernel puts its draws and, on request, notes on what each step did."""

import math
from typing import NamedTuple

import numpy as np

from mctui.jit import helper

# Kinds of note. Each is a line from one point to another, with three numbers:
ACCEPTED, REJECTED = 0, 1  # a proposal: log ratio, u, and the log Hastings correction in the ratio
INTERVAL = 2  # a stretch that is searched: its log height, and the coordinate
DRAWN = 3  # a move that needs no test: which block
PATH = 4  # one leapfrog step: the error in the energy, and its place in time
DIVERGED = 5  # the same, where the error blew up
REMARK = 6  # kinds from here up are a method's own, and are not drawn
_HEADER = 5


class Record(NamedTuple):
    draws: np.ndarray  # (steps, walkers × dimension); its length tells the kernel how far to go
    acceptance: np.ndarray  # (steps,)
    notes: np.ndarray  # no rows when notes are not wanted
    cursor: np.ndarray  # the step under way, and the number of notes


class Note(NamedTuple):
    step: int
    kind: int
    numbers: np.ndarray
    start: np.ndarray
    end: np.ndarray


def new_record(
    draws: np.ndarray, acceptance: np.ndarray, notes: int = 0, dimension: int = 0
) -> Record:
    room = np.empty((notes, _HEADER + 2 * dimension))
    return Record(draws, acceptance, room, np.zeros(16, np.int64))


def part_of(record: Record, first: int, last: int) -> Record:
    return record._replace(draws=record.draws[first:last], acceptance=record.acceptance[first:last])


def read_notes(rows: np.ndarray) -> list[Note]:
    middle = (rows.shape[1] + _HEADER) // 2
    return [
        Note(int(row[0]), int(row[1]), row[2:_HEADER], row[_HEADER:middle], row[middle:])
        for row in rows
    ]


@helper
def keep(record: Record, step: int, current: np.ndarray, acceptance: float) -> None:
    for i in range(record.draws.shape[1]):
        record.draws[step, i] = current[i]
    record.acceptance[step] = acceptance
    record.cursor[0] += 1


@helper
def note(
    record: Record, kind: int, start: np.ndarray, end: np.ndarray, a: float, b: float, c: float
) -> None:
    """When the notes are full the last two give way, so that a step's verdict is never lost."""
    if len(record.notes) == 0:
        return
    if record.cursor[1] == len(record.notes):
        for i in range(record.notes.shape[1]):
            record.notes[-2, i] = record.notes[-1, i]
    else:
        record.cursor[1] += 1
    row, dimension = record.notes[record.cursor[1] - 1], len(start)
    row[0], row[1], row[2], row[3], row[4] = record.cursor[0], kind, a, b, c
    for i in range(dimension):
        row[_HEADER + i], row[_HEADER + dimension + i] = start[i], end[i]


@helper
def accepts(
    record: Record,
    current: np.ndarray,
    proposal: np.ndarray,
    log_ratio: float,
    log_correction: float,
    rng: np.random.Generator,
) -> bool:
    """The Metropolis-Hastings test: accept if a uniform u falls under the ratio. NaN rejects."""
    u = rng.random()
    accepted = math.log(u) < log_ratio
    note(
        record, ACCEPTED if accepted else REJECTED, current, proposal, log_ratio, u, log_correction
    )
    return accepted
