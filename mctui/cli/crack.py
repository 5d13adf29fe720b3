"""`mctui crack`."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mctui.cli.options import print_json, progress_line
from mctui.errors import InputError, about
from mctui.text import harmless, listing

if TYPE_CHECKING:
    from mctui.results import Result

_FLAGS = {
    "target.corpus": "--corpus",
    "target.pins": "--pin",
    "target.spaces": "--spaces",
    "seed": "--seed",
    "--encoding": "--encoding",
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
@click.option("--encoding", metavar="NAME", help="FILE's encoding, if that is not detected.")
def crack_command(
    file: str,
    as_json: bool,
    seed: int,
    corpus: str | None,
    pins: tuple[str, ...],
    spaces: bool | None,
    encoding: str | None,
) -> None:
    """Break the substitution cipher in FILE (- is stdin).

    The plaintext goes to stdout, and the key and any doubts to stderr.
    """
    import mctui
    from mctui.files.encodings import offering

    try:
        with offering("`--encoding {}`"):
            text = _ciphertext(file, encoding)
        target = {
            **({"file": file or "."} if text is None else {"ciphertext": text}),
            "corpus": corpus or "",
            "pins": " ".join(pins),
            "spaces": {None: "auto", True: "yes", False: "no"}[spaces],
        }
        with progress_line("cracking"):
            result = mctui.run({"lab": "cipher", "seed": seed, "target": target})
    except InputError as error:
        name = "stdin" if file == "-" else file
        source = "" if name in error.cause else name
        error.key = _FLAGS.get(error.key, source)
        raise
    if as_json:
        print_json(result.to_dict())
    else:
        _print(result)


def _ciphertext(file: str, encoding: str | None) -> str | None:
    """The text, or None for a file that the lab can read for itself."""
    from mctui.files.encodings import check_encoding
    from mctui.files.text import decode, read_bytes
    from mctui.labs.cipher.cryptogram import MOST_TEXT_BYTES

    if encoding is not None:
        with about("--encoding"):
            check_encoding(encoding)
    if file == "-":
        return decode(_standard_input(MOST_TEXT_BYTES), "stdin", encoding)
    text = decode(read_bytes(Path(os.path.expanduser(file)), MOST_TEXT_BYTES), file, encoding)
    return None if encoding is None and os.path.isfile(file) else text


def _standard_input(most_bytes: int) -> bytes:
    if sys.stdin is None:
        raise InputError("It is closed.")
    if sys.stdin.isatty():
        click.echo("Type or paste the ciphertext, then press Ctrl+D.", err=True)
    raw = sys.stdin.buffer.read(most_bytes + 1)
    if len(raw) > most_bytes:
        raise InputError(f"It is larger than the limit of {most_bytes // 2**20} MiB.")
    return raw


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
