"""What the instructor reads while the server runs."""

import contextlib
import sys
import time

from mctui.text import harmless


def log(text: str) -> None:
    with contextlib.suppress(OSError):  # a class does not end because nobody reads this
        print(time.strftime("%H:%M:%S"), harmless(text).replace("\n", " "), file=sys.stderr)
