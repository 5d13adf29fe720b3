import re

import pytest

from tests.helpers import cli

ONE_OF_16 = r"\x1b\[(\d;)?[39][0-7]m"


@pytest.mark.parametrize("no_colour", ["", "1"])
def test_plots_use_only_the_colours_that_the_terminal_has(no_colour):
    terminal = {"FORCE_COLOR": 1, "TERM": "xterm", "COLORTERM": "", "NO_COLOR": no_colour}
    shown = cli("run", "bootstrap-mean", "--plot", "--set", "steps=200", **terminal).stdout
    assert "replicates" in shown and not re.search(r"\x1b\[[\d;]*[34]8;", shown)
    assert bool(re.search(ONE_OF_16, shown)) == (not no_colour)
