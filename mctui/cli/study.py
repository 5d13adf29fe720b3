"""`mctui study`."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from mctui.cli.options import preset_options, print_json, progress_line
from mctui.errors import InputError


@click.command("study")
@click.argument("preset")
@preset_options
@click.option(
    "--repeat",
    type=click.IntRange(min=1),
    default=100,
    show_default=True,
    metavar="N",
    help="Runs of each setting.",
)
@click.option(
    "--vary", multiple=True, metavar="KEY=A,B,C", help="Values to try. May be repeated, for a grid."
)
@click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Local workers; by default one a core.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler.")
@click.option("--json", "as_json", is_flag=True, help="Print the study as one JSON document.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Keep each run here, and go on from there.",
)
def study_command(
    preset: str,
    assignments: Sequence[str],
    seed: int | None,
    repeat: int,
    vary: Sequence[str],
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    out: Path | None,
) -> None:
    """Repeat a preset over seeds and settings, and report bias, sd, RMSE and coverage."""
    from mctui.cli.report import print_study
    from mctui.labs.workers import thread_count
    from mctui.runs.changes import chosen_changes
    from mctui.runs.study import dask_workers, local_workers, study

    workers: Any = functools.partial(local_workers, min(jobs or thread_count(), repeat * 8))
    if scheduler is not None:
        workers = functools.partial(dask_workers, scheduler)
    changes, varied = chosen_changes(assignments, seed), dict(map(_variation, vary))
    with progress_line("starting") as progress:
        document = study(preset, changes, varied, repeat, workers, out, progress)
    if as_json:
        print_json(document)
    else:
        print_study(document)


def _variation(text: str) -> tuple[str, list[Any]]:
    """Values are split at the commas that are outside brackets and quotes."""
    from mctui.runs.changes import parse_assignment

    key, equals, listed = text.partition("=")
    values, depth, quote = [""], 0, ""
    for character in listed:
        if character in "\"'" and quote in ("", character):
            quote = "" if quote else character
        depth += 0 if quote else (character in "([{") - (character in ")]}")
        if character == "," and not (depth or quote):
            values.append("")
        else:
            values[-1] += character
    if not (equals and key.strip() and all(map(str.strip, values))):
        raise InputError("This must be KEY=A,B,C, such as `method.scale=1,4,16`.", "--vary")
    return key.strip(), [parse_assignment(f"{key}={value}")[1] for value in values]
