"""A class on this machine: `mctui serve` and one OpenSSH client for each person, all at 120x40 in
true colour and all sharing the same cores. A key's time runs from the byte typed into a client to
the byte that paints its effect. The peer is one guest alone on the server."""

import contextlib
import os
import random
import re
import selectors
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import psutil
from pseudo_terminal import DOWN, RIGHT, Terminal, quantiles, terminal

from mctui.runs.warm import warm

VIEWERS, GUESTS, SECONDS = 30, 12, 20
FLIPS = (b"uniform", b"normal")  # what the `step` knob says after each press
FRAME = b"\x1b[0m"  # ends every update


class Server:
    def __init__(self, home: Path, stack: contextlib.ExitStack) -> None:
        self._home, self._stack = home, stack
        subprocess.run(["ssh-keygen", "-qt", "ed25519", "-N", "", "-f", home / "key"], check=True)
        keys = ["--authorized-keys", home / "key.pub", "--presenter-keys", home / "key.pub"]
        self.process = subprocess.Popen(
            [
                sys.executable,
                "-m",
                "mctui",
                "serve",
                "--port",
                "0",
                "--host-key",
                home / "host",
                *keys,
            ],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        stack.callback(self.process.wait)
        stack.callback(self.process.terminate)
        self._port = re.search(rb"port (\d+)", self.process.stdout.readline())[1].decode()

    def visit(self, user: str, *words: str) -> Terminal:
        settings = [f"UserKnownHostsFile={self._home}/known", "StrictHostKeyChecking=accept-new"]
        settings += ["SendEnv=COLORTERM", "IdentityAgent=none", f"IdentityFile={self._home}/key"]
        options = ["-F", os.devnull, "-p", self._port, *(f"-o{each}" for each in settings)]
        return self._stack.enter_context(
            terminal("ssh", "-t", *options, f"{user}@127.0.0.1", "--", *words)
        )

    def guests(self) -> list[psutil.Process]:
        family = psutil.Process(self.process.pid).children(recursive=True)
        return [child for child in family if child.ppid() != self.process.pid]


@contextlib.contextmanager
def server() -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as home, contextlib.ExitStack() as stack:
        yield Server(Path(home), stack)


class Crowd:
    """Reads every terminal at once, as a room of people would."""

    def __init__(self, screens: Sequence[Terminal]) -> None:
        self.screens, self._selector = screens, selectors.DefaultSelector()
        self._flips = dict.fromkeys(screens, 0)
        self._rng = random.Random(1)
        for screen in screens:
            self._selector.register(screen.descriptor, selectors.EVENT_READ, screen)

    def _arrivals(self) -> Iterator[tuple[Terminal, bytes]]:
        for key, _ in self._selector.select(0.005):
            yield key.data, os.read(key.fd, 1 << 16)

    def until_running(self) -> float:
        began, waiting = time.perf_counter(), set(self.screens)
        while waiting:
            waiting -= {screen for screen, data in self._arrivals() if b"proposed" in data}
        return time.perf_counter() - began

    def watch(self, seconds: float, typists: Sequence[Terminal] = ()) -> dict[str, list[float]]:
        """Each typist flips a knob about once a second. A viewer sees the first typist's flips."""
        began, outputs = time.perf_counter(), {screen: bytearray() for screen in self.screens}
        due = {screen: began + self._rng.random() for screen in typists}
        awaited: dict[Terminal, tuple[float, bytes, int]] = {}
        found: dict[str, list[float]] = {"keys": [], "seen": []}
        viewers = [screen for screen in self.screens if screen not in typists]
        while (now := time.perf_counter()) < began + seconds or awaited:
            for typist in typists:
                if due[typist] < now < began + seconds and typist not in awaited:
                    word = FLIPS[self._flips[typist] % 2]
                    self._flips[typist] += 1
                    for screen in (typist, *viewers):
                        awaited[screen] = (now, word, len(outputs[screen]))
                    typist.send(RIGHT)
                    due[typist] = now + self._rng.uniform(0.7, 1.3)
            for screen, data in self._arrivals():
                outputs[screen] += data
                sent, word, start = awaited.get(screen, (0.0, b"", 0))
                if word and word in outputs[screen][start:]:
                    found["keys" if screen in typists else "seen"].append(
                        time.perf_counter() - sent
                    )
                    del awaited[screen]
            if now > began + seconds + 20:
                raise TimeoutError("a key was never answered")
        spent = time.perf_counter() - began
        found["kB"] = [len(output) / spent / 1000 for output in outputs.values()]
        found["frames"] = [output.count(FRAME) / spent for output in outputs.values()]
        return found


def settle(crowd: Crowd, typists: Sequence[Terminal]) -> None:
    for typist in typists:
        typist.send(DOWN)
    crowd.watch(12)  # the warm-up


def alone() -> float:
    slowest = []
    for flags in ([], ["--low-bandwidth"]):
        with server() as room:
            guest = room.visit("ada", "banana", *flags)
            crowd = Crowd([guest])
            crowd.until_running()
            settle(crowd, [guest])
            quiet, typing = crowd.watch(8), crowd.watch(SECONDS, [guest])
            guest.send(b" ")
            crowd.watch(3)
            paused = crowd.watch(5)["kB"][0]
        median, slow = quantiles(typing["keys"])
        slowest.append(slow)
        print(
            f"One guest {' '.join(flags):<16}{quiet['kB'][0]:5.1f} kB/s, "
            f"{typing['kB'][0]:.1f} while turning a knob, {paused:g} paused; "
            f"{quiet['frames'][0]:.1f} frames/s; keys {median:.0f} ms, 95th percentile {slow:.0f}"
        )
    return slowest[0]


def report(title: str, found: dict[str, list[float]], peer: float) -> None:
    median, slow = quantiles(found["keys"])
    print(
        f"{title}: keys {median:.0f} ms, 95th percentile {slow:.0f} ({slow / peer:.1f} times one "
        f"guest's); {min(found['frames']):.1f} to {max(found['frames']):.1f} updates/s; "
        f"at most {max(found['kB']):.0f} kB/s"
    )
    if found["seen"]:
        print(
            "  On the viewers' screens after {:.0f} ms, 95th percentile {:.0f}".format(
                *quantiles(found["seen"])
            )
        )


def lecture(peer: float) -> None:
    with server() as room:
        presenter = room.visit("present", "banana")
        presenter.read(60, [b"proposed"])
        crowd = Crowd([presenter, *(room.visit("watch") for _ in range(VIEWERS))])
        settle(crowd, [presenter])
        report(f"A presenter and {VIEWERS} viewers", crowd.watch(SECONDS, [presenter]), peer)


def practical(peer: float) -> None:
    with server() as room:
        with contextlib.suppress(OSError):
            room.visit("ada", "list").read(60, [b"Lessons"])  # the server has loaded
        guests = [room.visit(f"guest{n}", "banana") for n in range(GUESTS)]
        crowd = Crowd(guests)
        print(
            f"{GUESTS} guests who log in together are running after {crowd.until_running():.1f} s"
        )
        settle(crowd, guests)
        report(f"{GUESTS} guests at 100 steps/s", crowd.watch(SECONDS, guests), peer)
        memory = [guest.memory_full_info() for guest in room.guests()]
        own, resident = (max(getattr(m, kind) for m in memory) / 2**20 for kind in ("uss", "rss"))
        print(f"  Memory of each: {own:.0f} MB of its own, {resident:.0f} MB with what all share")


def main() -> None:
    warm()  # so that the kernels are cached
    peer = alone()
    lecture(peer)
    practical(peer)


if __name__ == "__main__":
    main()
