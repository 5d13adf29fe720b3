"""Repeats a preset over seeds and a grid of settings."""

import itertools
import math
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mctui.errors import InputError
from mctui.labs.study.tally import Repeat, digest, tally
from mctui.results import plain
from mctui.runs.headless import Progress, finish
from mctui.runs.journal import STUDY_FORMAT, Journal, Key
from mctui.runs.presets import PresetSource, load_preset, read_spec

MOST_RUNS = 1_000_000
_MOST_CELLS = 10_000
_IN_FLIGHT = 256
Task = tuple[dict[str, Any], bool]  # a resolved preset, and whether its [expect] holds


def run_once(task: Task) -> Repeat:
    spec = read_spec(task[0])
    return digest(finish(spec if task[1] else spec.doubting_expect()).result())


def study(
    preset: PresetSource,
    changes: Mapping[str, Any],
    varied: Mapping[str, Sequence[Any]],
    repeats: int,
    workers: Callable[[], Any],
    out: Path | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Repeat r of every cell has the preset's seed plus r, and repeats are tallied in order. So
    the numbers do not depend on who ran what, and any repeat can be run again by itself."""
    cell_count = math.prod(map(len, varied.values()))
    if cell_count > _MOST_CELLS or cell_count * repeats > MOST_RUNS:
        raise InputError(f"A study is at most {_MOST_CELLS:,} settings and {MOST_RUNS:,} runs.")
    cells = [
        dict(zip(varied, values, strict=True)) for values in itertools.product(*varied.values())
    ]
    specs = [load_preset(preset, {**changes, **cell}) for cell in cells]
    for spec in specs:  # a bad model is refused now, and the workers find their kernels cached
        spec.model_copy(update={"at": []}).open(watched=False).close()
    journal = Journal(out, specs) if out else None
    done: dict[Key, Repeat] = journal.done() if journal else {}
    keys = [(cell, repeat) for cell in range(len(cells)) for repeat in range(repeats)]
    todo = [key for key in keys if key not in done]
    tables = [spec.table() for spec in specs]
    tasks = (
        ((c, r), ({**tables[c], "seed": specs[c].seed + r}, specs[c].expect_holds)) for c, r in todo
    )
    if todo:
        with workers() as executor:
            for finished, (key, repeat) in enumerate(_completed(executor, tasks), 1):
                done[key] = repeat
                if journal:
                    journal.add(key, repeat)
                if progress:
                    progress(finished, len(todo))
    tallies = (
        tally([done[cell, repeat] for repeat in range(repeats)]) for cell in range(len(cells))
    )
    document = plain(
        {
            "format": STUDY_FORMAT,
            "cells": [{"set": c, **t} for c, t in zip(cells, tallies, strict=True)],
        }
    )
    if journal:
        journal.finish(document)
    return document


def _completed(
    executor: Executor | None, tasks: Iterator[tuple[Key, Task]]
) -> Iterator[tuple[Key, Repeat]]:
    if executor is None:
        yield from ((key, run_once(task)) for key, task in tasks)
        return
    running: dict[Any, Key] = {}
    while True:
        more = itertools.islice(tasks, _IN_FLIGHT - len(running))
        running |= {executor.submit(run_once, task): key for key, task in more}
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future.result()


@contextmanager
def local_workers(jobs: int) -> Iterator[Executor | None]:
    if jobs == 1:
        yield None
        return
    # Ctrl-C ends the program at once, and what then tidies up after the pool need not say so.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    pool = ProcessPoolExecutor(
        jobs, multiprocessing.get_context("spawn"), _prepare_worker, (os.getpid(),)
    )
    try:
        yield pool
    except BrokenProcessPool:
        raise InputError(
            "A worker was killed, perhaps for want of memory. Try fewer.", "--jobs"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare_worker(parent: int) -> None:
    """One thread each, and no worker outlives the study, however that ends."""
    os.environ["MCTUI_THREADS"] = "1"
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def dask_workers(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("This needs Dask: `pip install distributed`.", "--scheduler") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at `{address}`: {error}", "--scheduler"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
            yield client.get_executor(pure=False)
        except TimeoutError:
            raise InputError(
                "The scheduler has had no worker for a minute.", "--scheduler"
            ) from None
        except ImportError as error:
            raise InputError(f"Its workers need mctui installed: {error}.", "--scheduler") from None
