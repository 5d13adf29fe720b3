"""`mctui run`."""

import json
from collections.abc import Sequence

import click

from mctui.cli.options import chosen_preset, preset_options, progress_line

CHECK_FAILED = 1


@click.command("run")
@click.argument("preset")
@preset_options
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON document.")
@click.option("--plot", is_flag=True, help="Draw the plots too (on stderr with --json).")
@click.option("--check", "checking", is_flag=True, help="Exit with 1 unless [expect] is met.")
def run_command(
    preset: str,
    assignments: Sequence[str],
    seed: int | None,
    as_json: bool,
    plot: bool,
    checking: bool,
) -> None:
    """Run a preset headless, and print its estimates."""
    from mctui.cli import report
    from mctui.runs.headless import check, finish
    from mctui.runs.presets import originating

    spec = chosen_preset(preset, assignments, seed)
    with originating(preset), progress_line(spec.compiling) as progress:
        session = finish(spec, watched=plot, progress=progress)
        result = session.result()
    if plot:
        report.print_plots(session.lab, stderr=as_json)
    if as_json:
        click.echo(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        report.print_result(result, session.lab.tables(result))
    if checking:
        checks = check(spec, result)
        passed = all(each.passed for each in checks)
        report.print_checks(checks, stderr=as_json or not passed)
        if not passed:
            raise SystemExit(CHECK_FAILED)
