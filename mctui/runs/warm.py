"""Fills the kernel cache in a process of its own, so that choosing a method is instant later."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator

_HEAD_START = 5.0  # seconds left to the workbench's own first kernel


@contextlib.contextmanager
def warming_cache() -> Iterator[Callable[[], None]]:
    """Gives a function that stops it early."""
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-P", "-m", __name__]
    try:
        process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
    except OSError:
        yield lambda: None
        return
    try:
        yield process.kill
    finally:
        process.kill()
        process.wait()


def _warm() -> None:
    parent = os.getppid()
    if hasattr(os, "nice"):
        os.nice(19)
    time.sleep(_HEAD_START)

    from mctui.jit.cache import cache_folder
    from mctui.labs.registry import LABS
    from mctui.runs.presets import load_preset

    done = cache_folder() / "warmed"
    if done.exists() or not os.access(done.parent, os.W_OK):
        return
    for lab in LABS.values():
        for table in lab.rehearsals():
            if os.getppid() != parent:
                return
            load_preset(table).open(watched=False)
    done.touch()


if __name__ == "__main__":
    _warm()
