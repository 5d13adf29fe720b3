"""A program on a 120x40 pseudo-terminal, as the benchmarks of the screen need it."""

import contextlib
import os
import select
import statistics
import subprocess
import tempfile
import termios
import time
from collections.abc import Iterator, Sequence

RIGHT, DOWN = b"\x1b[C", b"\x1b[B"


class Terminal:
    def __init__(self, descriptor: int, pid: int) -> None:
        self.descriptor, self.pid = descriptor, pid

    def send(self, keys: bytes) -> None:
        os.write(self.descriptor, keys)

    def read(self, seconds: float, until: Sequence[bytes] = ()) -> bytes:
        output, deadline = bytearray(), time.perf_counter() + seconds
        while (left := deadline - time.perf_counter()) > 0:
            if select.select([self.descriptor], [], [], left)[0]:
                output += os.read(self.descriptor, 1 << 16)
                if until and all(text in output for text in until):
                    return bytes(output)
        if until:
            raise TimeoutError(f"the screen never showed {until}")
        return bytes(output)

    def time_to(self, keys: bytes, *shown: bytes) -> float:
        began = time.perf_counter()
        self.send(keys)
        self.read(60, shown)
        return time.perf_counter() - began


@contextlib.contextmanager
def terminal(*command: str, **environment: str) -> Iterator[Terminal]:
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (40, 120))
    with tempfile.TemporaryDirectory() as state:
        own = {"TERM": "xterm-256color", "COLORTERM": "truecolor", "LANG": "C.UTF-8"}
        process = subprocess.Popen(
            command,
            env={**os.environ, **own, "MCTUI_STATE_DIR": state, **environment},
            start_new_session=True,
            **dict.fromkeys(("stdin", "stdout", "stderr"), theirs),
        )
        try:
            yield Terminal(ours, process.pid)
        finally:
            os.killpg(process.pid, 9)
            process.wait()
            os.close(ours)
            os.close(theirs)


def quantiles(seconds: Sequence[float]) -> tuple[float, float]:
    """The median and the 95th percentile, in milliseconds."""
    return 1000 * statistics.median(seconds), 1000 * statistics.quantiles(seconds, n=20)[-1]
