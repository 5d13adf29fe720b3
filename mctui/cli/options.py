"""What the commands that take a preset share."""

import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from mctui.labs.spec import Spec
    from mctui.runs.headless import Progress


def preset_options(command: Callable[..., Any]) -> Callable[..., Any]:
    command = click.option("--seed", type=int, metavar="N", help="Use this seed.")(command)
    return click.option(
        "--set",
        "assignments",
        multiple=True,
        metavar="KEY=VALUE",
        help="Change a key of the preset, such as method.scale=2. May be repeated.",
    )(command)


def chosen_preset(preset: str, assignments: Sequence[str], seed: int | None) -> "Spec":
    from mctui.runs.changes import chosen_changes
    from mctui.runs.presets import load_preset

    return load_preset(preset, chosen_changes(assignments, seed))


def print_json(document: dict[str, Any]) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))


@contextmanager
def progress_line(first: str) -> "Iterator[Progress | None]":
    """Shows how far a run has come, on stderr, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    began = shown = time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal shown
        if time.monotonic() - shown > 0.1 and done:
            shown, filled = time.monotonic(), 24 * done // total
            left = (shown - began) * (total - done) / done
            bar = f"[{'#' * filled:<24}] {done / total:4.0%}"
            click.echo(f"\r\x1b[K{bar}  about {left:,.0f} s left", err=True, nl=False)

    click.echo(f"{first}...", err=True, nl=False)
    try:
        yield report
    finally:
        click.echo("\r\x1b[K", err=True, nl=False)
