"""`mctui crack`."""

import json
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mctui.cli.options import progress_line
from mctui.errors import InputError
from mctui.text import harmless, listing

if TYPE_CHECKING:
    from mctui.results import Result

_FLAGS = {
    "target.corpus": "--corpus",
    "target.pins": "--pin",
    "target.spaces": "--spaces",
    "seed": "--seed",
}


@click.command("crack")
@click.argument("file")
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON document.")
@click.option("--seed", type=int, default=1, metavar="N", help="Use this seed.")
@click.option("--corpus", metavar="FILE", help="Learn the language from this text, not English.")
@click.option(
    "--pin",
    "pins",
    multiple=True,
    metavar="Q=E",
    help="Fix what cipher letters stand for, such as q=e or xkz=the. May be repeated.",
)
@click.option(
    "--spaces/--no-spaces",
    default=None,
    help="Whether the gaps in the text divide its words. By default this is detected.",
)
def crack_command(
    file: str,
    as_json: bool,
    seed: int,
    corpus: str | None,
    pins: tuple[str, ...],
    spaces: bool | None,
) -> None:
    """Break the substitution cipher in FILE (- is stdin).

    The plaintext goes to stdout, and the key and any doubts to stderr.
    """
    import mctui

    try:
        target = {
            **({"ciphertext": _standard_input()} if file == "-" else {"file": file or "."}),
            "corpus": corpus or "",
            "pins": " ".join(pins),
            "spaces": {None: "auto", True: "yes", False: "no"}[spaces],
        }
        with progress_line("cracking"):
            result = mctui.run({"lab": "cipher", "seed": seed, "target": target})
    except InputError as error:
        source = "" if file in error.cause and file != "-" else "stdin" if file == "-" else file
        error.key = _FLAGS.get(error.key, source)
        raise
    if as_json:
        click.echo(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        _print(result)


def _standard_input() -> str:
    from mctui.files.text import read_text
    from mctui.labs.cipher.cryptogram import MOST_TEXT_BYTES

    if sys.stdin is None:
        raise InputError("It is closed.")
    if sys.stdin.isatty():
        click.echo("Type or paste the ciphertext, then press Ctrl+D.", err=True)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "stdin")
        copy.write_bytes(sys.stdin.buffer.read(MOST_TEXT_BYTES + 1))
        try:
            return read_text(copy, MOST_TEXT_BYTES)
        except InputError as error:
            raise InputError(error.cause.replace(f"`{copy}`", "It")) from None


def _print(result: "Result") -> None:
    solution: dict[str, Any] = result.solution or {}
    text, key, doubtful = solution["plaintext"], solution["key"], solution["doubtful"]
    if sys.stdout.isatty():
        marks = {ord(c): click.style(c, underline=True) for d in doubtful for c in d + d.upper()}
        text = "\t".join(map(harmless, text.split("\t"))).translate(marks)
    click.echo(text, nl=not text.endswith("\n"), color=True)  # else a pipe would lose characters
    lines = ["", f"cipher  {''.join(key)}", f"plain   {''.join(key.values())}"]
    if doubtful:
        signs = "".join("?" if letter in doubtful else " " for letter in key.values())
        lines.append(f"        {signs}  the text does not settle {listing(doubtful, most=8)}")
    lines += [f"! {caution.code}: {caution.message}" for caution in result.warnings]
    click.echo("\n".join(lines), err=True)
