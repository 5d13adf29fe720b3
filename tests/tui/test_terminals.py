"""The real program in terminals of every kind."""

import re
import subprocess
import sys
import time

import psutil
import pytest

from tests.helpers import cli, command
from tests.terminal import Terminal, until


def colour_codes(output):
    return {code for codes in re.findall(rb"\x1b\[([\d;]*)m", output) for code in codes.split(b";")}


def test_a_plain_locale_and_sixteen_colours():
    with Terminal(command("banana"), LANG="C", TERM="xterm") as terminal:
        terminal.sees("proposed", ";;;")  # the density is still shaded
        assert terminal.output.isascii()
        codes = colour_codes(terminal.output)
        assert not codes & {b"38", b"48"} and len(codes) > 8
        terminal.press(b"e\xe9 ").sees("Model", "line ")  # a key that is not UTF-8
        assert terminal.press("\x11").status() == 0


def test_no_colour_resizing_and_a_window_too_small():
    stale = {"COLUMNS": "90", "LINES": "30", "NO_COLOR": "1", "COLORTERM": "truecolor"}
    with Terminal(command("banana"), **stale) as terminal:
        terminal.sees("proposed", "▒▒▒")
        assert colour_codes(terminal.output) <= {b"0", b"1", b"2", b"3", b"4", b"7"}
        assert "q quit" in terminal.screen.display[39] and terminal.screen.display[1][119] == "╮"
        terminal.resize(40, 10).sees("too small", "40x10")
        terminal.press(" e").read(0.3)  # keys do nothing unseen
        terminal.resize(80, 24).until(lambda: "q quit" in terminal.screen.display[23])
        terminal.moves().resize(30, 5).sees("too small")
        assert terminal.press("q").status() == 0


def test_low_bandwidth_sends_little_and_nothing_while_paused():
    with Terminal(command("banana", "--low-bandwidth"), COLORTERM="truecolor") as terminal:
        terminal.sees("proposed", "exact").read(1.5)
        began, sent = time.monotonic(), len(terminal.read(3))
        assert 0 < sent < 15_000 * (time.monotonic() - began) + 10_000  # and one frame
        assert b"38;2;" not in terminal.output
        assert terminal.pause().read(1.5) == b""


@pytest.mark.parametrize("signalled", [True, False])
def test_it_ends_with_its_link_and_keeps_what_was_typed(signalled, state):
    with Terminal(command("banana"), controlling=signalled) as terminal:
        terminal.sees("proposed").press("e\x01exp(-abs(x)").sees("exp(-abs(x)")
        family = psutil.Process(terminal.process.pid).children()
        terminal.hang_up()
        until(lambda: terminal.process.poll() is not None)
    until(lambda: not any(p.is_running() and p.status() != "zombie" for p in family))
    assert any("exp(-abs(x)" in path.read_text() for path in state.glob("drafts/*.json"))


def test_without_a_terminal_it_points_to_run():
    done = cli("banana", "--low-bandwidth")
    assert done.returncode == 2 and "mctui run" in done.stderr


def test_keys_typed_while_it_loads_are_kept_and_a_bad_preset_is_explained():
    with Terminal(command("banana")) as terminal:
        terminal.until(lambda: b"Loading" in terminal.output)
        terminal.press("?").sees("Run or pause")
    with Terminal(command("bananna")) as terminal:
        assert terminal.status() == 2
        assert b"Did you mean `banana`" in terminal.output.rpartition(b"\x1b[?1049l")[2]


def test_the_first_frame_waits_for_no_heavy_import():
    code = "import sys, mctui.cli.main, mctui.tui.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "textual" in loaded and not {"numpy", "pydantic", "numba"} & set(loaded)
