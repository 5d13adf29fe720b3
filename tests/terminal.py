"""A real program on a pseudo-terminal, and an emulator that shows what a user would see."""

import contextlib
import os
import re
import select
import subprocess
import termios
import time

import pyte

PATIENCE = float(
    os.environ.get("PATIENCE", 90)
)  # seconds, enough to compile with an empty cache on a busy machine
_UNKNOWN_TO_PYTE = re.compile(rb"\x1b\[[<>]\d*u|\x1b\[\?\d+\$p")


def until(condition, explain=lambda: "", pause=lambda: time.sleep(0.05)):
    deadline = time.monotonic() + PATIENCE
    while not (outcome := condition()):
        assert time.monotonic() < deadline, explain()
        pause()
    return outcome


class Terminal(contextlib.AbstractContextManager):
    """Unless `controlling`, the program gets no signal when the terminal goes."""

    def __init__(self, command, size=(120, 40), controlling=True, **environment):
        self.descriptor, theirs = os.openpty()
        self.screen, self.output = pyte.Screen(*size), b""
        self._stream = pyte.ByteStream(self.screen)
        termios.tcsetwinsize(theirs, size[::-1])
        local = ("LC_", "COLOR", "NO_COLOR")
        usual = {k: v for k, v in os.environ.items() if not k.startswith(local)}
        take = ["sh", "-c", 'exec "$@" <>"$0"', os.ttyname(theirs)]  # opening it makes it so
        self.process = subprocess.Popen(
            [*take, *command] if controlling else command,
            env={**usual, "TERM": "xterm-256color", "LANG": "C.UTF-8", **environment},
            start_new_session=True,
            **dict.fromkeys(("stdin", "stdout", "stderr"), theirs),
        )
        os.close(theirs)

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.hang_up()

    def hang_up(self):
        if self.descriptor is not None:
            os.close(self.descriptor)
            self.descriptor = None

    @property
    def text(self):
        return "\n".join(self.screen.display).replace("\xa0", " ")

    def read(self, seconds=0.1):
        """What arrives in so long."""
        new, deadline = b"", time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            if select.select([self.descriptor], [], [], left)[0]:
                try:
                    new += os.read(self.descriptor, 2**16)
                except OSError:  # the program has ended
                    time.sleep(min(left, 0.01))
        self.output += new
        self._stream.feed(_UNKNOWN_TO_PYTE.sub(b"", new))
        return new

    def until(self, condition):
        return until(condition, lambda: self.text, self.read)

    def sees(self, *texts):
        self.until(lambda: (shown := self.text) and all(text in shown for text in texts))
        return self

    def press(self, keys):
        os.write(self.descriptor, keys.encode() if isinstance(keys, str) else keys)
        return self

    def escape(self, closing):
        """A lone escape, which must not run into the next key."""
        self.press("\x1b").until(lambda: closing not in self.text)
        return self

    def resize(self, width, height):
        self.screen.resize(height, width)
        termios.tcsetwinsize(self.descriptor, (height, width))
        return self

    def pause(self):
        """Returns once nothing more is being drawn."""
        self.press(" ").sees("paused")
        self.until(lambda: not self.read(0.7))
        return self

    def step(self):
        found = self.until(
            lambda: re.search(r" (?:step|warm-up) ([\d,]+)\S* $", self.screen.display[0])
        )
        return int(found[1].replace(",", ""))

    def moves(self):
        first = self.step()
        self.until(lambda: self.step() != first)
        return self

    def status(self):
        self.until(lambda: self.process.poll() is not None)
        self.read(0.05)
        return self.process.returncode
