import os
import pty
import re
import select
import subprocess
import termios
import time

import pytest
from rich.cells import cell_len

from mctui.tui.wire.ascii import in_ascii
from tests.helpers import command


def painted(*arguments, **environment):
    """What the real program sends to a terminal until its chain is running."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (40, 120))
    usual = {k: v for k, v in os.environ.items() if not k.startswith(("LC_", "COLOR", "NO_COLOR"))}
    env = {**usual, "TERM": "xterm-256color", "LANG": "C.UTF-8", **environment}
    ends = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    output, deadline = b"", time.monotonic() + 120
    with subprocess.Popen(command("goldilocks", *arguments), env=env, **ends) as process:
        while output.count(b"proposed") < 3 and time.monotonic() < deadline:
            output += os.read(ours, 2**16) if select.select([ours], [], [], 1)[0] else b""
        process.kill()
    os.close(ours)
    os.close(theirs)
    assert b"proposed" in output
    return output


def test_a_plain_locale_and_sixteen_colours():
    output = painted(LANG="C", TERM="xterm")
    assert output.isascii() and not re.search(rb"\x1b\[[\d;]*[34]8;[\d;]*m", output)


def test_ascii_on_request_and_no_colour():
    output = painted("--ascii", NO_COLOR="1", COLORTERM="truecolor")
    shades = re.findall(rb"[34]8;2;(\d+);(\d+);(\d+)[;m]", output)
    assert output.isascii() and all(len(set(shade)) == 1 for shade in shades)


@pytest.mark.parametrize("text", ["╭─ ⠉⣀⡇ θ² é ✓", "漢字 e\u0301"])
def test_a_stand_in_is_as_wide_as_its_character(text):
    assert in_ascii(text).isascii() and len(in_ascii(text)) == cell_len(text)
