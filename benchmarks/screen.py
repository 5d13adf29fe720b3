"""The real workbench in a 120x40 pseudo-terminal: how soon a key is painted while sampling flat
out, and how soon a typed density is running. The peer is a Textual app that does nothing else."""

import contextlib
import fcntl
import os
import pty
import random
import re
import select
import statistics
import struct
import subprocess
import sys
import termios
import time
from collections.abc import Iterator

import mctui

PRESSES = 200
RIGHT, DOWN = b"\x1b[C", b"\x1b[B"
EMPTY_APP = """
from textual.app import App
from textual.widgets import Static

class Empty(App):
    presses = 0
    def compose(self):
        yield Static("Target")
    def on_key(self):
        self.presses += 1
        self.query_one(Static).update(("normal  ", "uniform ")[self.presses % 2])

Empty().run()
"""


class Terminal:
    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor

    def send(self, keys: bytes) -> None:
        os.write(self.descriptor, keys)

    def read(self, seconds: float, until: tuple[bytes, ...] = ()) -> bytes:
        output, deadline = b"", time.perf_counter() + seconds
        while (left := deadline - time.perf_counter()) > 0:
            if select.select([self.descriptor], [], [], left)[0]:
                output += os.read(self.descriptor, 1 << 16)
                if until and all(text in output for text in until):
                    return output
        if until:
            raise TimeoutError(f"the screen never showed {until}")
        return output

    def time_to(self, keys: bytes, *shown: bytes) -> float:
        began = time.perf_counter()
        self.send(keys)
        self.read(20, shown)
        return time.perf_counter() - began


@contextlib.contextmanager
def terminal(*args: str) -> Iterator[Terminal]:
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("HHHH", 40, 120, 0, 0))
    env = {**os.environ, "TERM": "xterm-256color", "COLORTERM": "truecolor", "LANG": "C.UTF-8"}
    process = subprocess.Popen(
        [sys.executable, *args], stdin=theirs, stdout=theirs, stderr=theirs, env=env
    )
    try:
        yield Terminal(ours)
    finally:
        process.kill()
        process.wait()
        os.close(ours)
        os.close(theirs)


def key_times(screen: Terminal) -> tuple[float, float]:
    """The median and the 95th percentile, in ms, of flipping a knob between two words."""
    times, rng = [], random.Random(1)
    for press in range(PRESSES):
        screen.read(rng.uniform(0.05, 0.15))
        times.append(1000 * screen.time_to(RIGHT, (b"uniform ", b"normal  ")[press % 2]))
    return statistics.median(times), statistics.quantiles(times, n=20)[-1]


def main() -> None:
    mctui.run("banana", set={"steps": 10})  # so that the kernels are cached
    with terminal("-c", EMPTY_APP) as screen:
        screen.time_to(b"", b"Target")
        peer = key_times(screen)
    with terminal("-m", "mctui", "--set", "view.speed=0") as screen:
        screen.time_to(b"", b"steps/s", b"exact")
        screen.read(8)
        steps = re.findall(rb"step ([\d,]+) ", screen.read(10))
        first, last = (int(step.replace(b",", b"")) for step in (steps[0], steps[-1]))
        screen.send(DOWN)
        ours = key_times(screen)
    with terminal("-m", "mctui") as screen:
        screen.time_to(b"", b"steps/s", b"exact")
        screen.send(b"e")
        screen.read(8)
        screen.send(b"\x01exp(-x^4 + 3*x^2")
        screen.read(2)
        typed = screen.time_to(b")", b"your model", "↑ density".encode())
    print(f"Key to paint, empty app:  median {peer[0]:.0f} ms, 95th percentile {peer[1]:.0f} ms")
    print(
        f"Key to paint, flat out:   median {ours[0]:.0f} ms, 95th percentile {ours[1]:.0f} ms",
        end="",
    )
    print(f", {ours[1] / peer[1]:.1f} times the empty app's")
    print(
        f"Flat out: {len(set(steps)) / 10:.1f} frames/s, {4 * (last - first) / 1e7:.1f} M steps/s"
    )
    print(f"Last key of a new density to its chain under the exact curve: {typed:.2f} s")


if __name__ == "__main__":
    main()
