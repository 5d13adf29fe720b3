"""The real workbench in a 120x40 pseudo-terminal. The peers are a Textual app that does nothing
else, and the same chain run headless on one thread.

    python benchmarks/screen.py [MINUTES]     # with MINUTES, also memory over a run so long
"""

import compileall
import os
import random
import re
import statistics
import sys
import tempfile
import time

import psutil
import pyte
from pseudo_terminal import DOWN, RIGHT, Terminal, quantiles, terminal

import mctui
from mctui.runs.warm import warm

PRESSES, LAUNCHES, SECONDS = 200, 5, 10
MCTUI = (sys.executable, "-m", "mctui")
FLAT_OUT = (*MCTUI, "--set", "view.speed=0")
EMPTY_APP = """
from textual.app import App
from textual.widgets import Static

class Empty(App):
    presses = 0
    def compose(self):
        yield Static("Ready to quit")
    def on_key(self):
        self.presses += 1
        self.query_one(Static).update(("normal", "uniform")[self.presses % 2])

Empty().run()
"""
EMPTY = (sys.executable, "-c", EMPTY_APP)


def launch_time(*command: str, shown: bytes = b"quit", **environment: str) -> float:
    began = time.perf_counter()
    with terminal(*command, **environment) as screen:
        screen.read(60, [shown])
        return time.perf_counter() - began


def key_times(screen: Terminal) -> tuple[float, float]:
    """Of flipping a knob between two words."""
    times, rng = [], random.Random(1)
    for press in range(PRESSES):
        screen.read(rng.uniform(0.05, 0.15))
        times.append(screen.time_to(RIGHT, (b"uniform", b"normal")[press % 2]))
    return quantiles(times)


def steps_shown(output: bytes) -> list[int]:
    """The step counter after each update, of which only the changed digits are sent."""
    status = pyte.Screen(120, 1)
    stream, steps = pyte.ByteStream(status), []
    for row in re.findall(rb"\x1b\[1;\d+H.*?(?=\x1b\[(?!1;)\d+;\d+H)", output, re.DOTALL):
        stream.feed(row)
        found = re.search(r"step ([\d,]+) $", status.display[0])
        steps.append(int(found[1].replace(",", "")) if found else 0)
    return steps


def launches() -> None:
    with tempfile.TemporaryDirectory() as empty:
        rounds = [
            (
                launch_time(*EMPTY),
                launch_time(*MCTUI),
                launch_time(*MCTUI, MCTUI_CACHE_DIR=empty),
                launch_time(*MCTUI, shown=b"Lessons"),
                launch_time(*MCTUI, shown=b"proposed"),
            )
            for _ in range(LAUNCHES)
        ]
    peer, warm, cold, whole, moving = map(statistics.median, zip(*rounds, strict=True))
    print(f"First frame: empty app {peer:.2f} s, mctui {warm:.2f} s ({warm / peer:.2f} times)")
    print(
        f"  Workbench at {whole:.2f} s ({whole / peer:.2f} times), chain moving at {moving:.2f} s"
    )
    with tempfile.TemporaryDirectory() as empty:
        began = time.perf_counter()
        with terminal(*MCTUI, MCTUI_CACHE_DIR=empty) as screen:
            screen.read(60, [b"ompiling metropolis"])
            screen.read(1)
            key = screen.time_to(b"?", b"Keys")
            screen.time_to(b"?", b"proposed")
            moving = time.perf_counter() - began
    print(f"  Empty cache: first frame {cold:.2f} s, help in {key:.2f} s, moving at {moving:.1f} s")


def flat_out() -> None:
    with terminal(*EMPTY) as screen:
        screen.read(60, [b"quit"])
        peer = key_times(screen)
    os.environ["MCTUI_THREADS"] = "1"
    steps = 10**7
    result = mctui.run("banana", set={"steps": steps})
    headless = 4 * steps / result.seconds["run"]
    del os.environ["MCTUI_THREADS"]
    with terminal(*FLAT_OUT) as screen:
        before = screen.read(60, [b"exact"]) + screen.read(8)
        during = screen.read(SECONDS)
        earlier, steps = steps_shown(before), steps_shown(before + during)
        screen.send(DOWN)
        keys = key_times(screen)
        screen.send(b" ")
        screen.read(5)
        process = psutil.Process(screen.pid)
        used, sent = sum(process.cpu_times()[:2]), screen.read(SECONDS)
        used = sum(process.cpu_times()[:2]) - used
    rate = 4 * (steps[-1] - earlier[-1]) / SECONDS
    frames = len(set(steps[len(earlier) :])) / SECONDS
    print(f"Flat out: {frames:.1f} frames/s, {len(during) / SECONDS / 1000:.0f} kB/s")
    print(f"  {rate / 1e6:.1f} M steps/s, {rate / headless:.0%} of headless {headless / 1e6:.1f} M")
    print("  Key to paint: median {:.0f} ms, 95th percentile {:.0f}".format(*keys), end="")
    print("; the empty app's {:.0f} and {:.0f}".format(*peer))
    print(f"Paused: {used / SECONDS:.1%} of a core, {len(sent)} bytes")


def typing() -> None:
    with terminal(*MCTUI) as screen:
        screen.read(60, [b"exact"])
        screen.send(b"e")
        screen.read(3)
        screen.send(b"\x01exp(-x^4 + 3*x^2")
        screen.read(2)
        typed = screen.time_to(b")", b"your", b"density")
    print(f"Last key of a new density to its chain under the exact curve: {typed:.2f} s")


def memory(minutes: int) -> None:
    with terminal(*FLAT_OUT) as screen:
        sizes = []
        for _ in range(minutes):
            screen.read(60)
            sizes.append(psutil.Process(screen.pid).memory_info().rss / 2**20)
    print("Flat out, MB after each minute:", *(f"{size:.0f}" for size in sizes))


def main(minutes: str = "") -> None:
    compileall.compile_dir(mctui.__path__[0], quiet=1)  # as pip does, and did for the peer
    warm()  # so that the kernels are cached
    launches()
    flat_out()
    typing()
    if minutes:
        memory(int(minutes))


if __name__ == "__main__":
    main(*sys.argv[1:])
