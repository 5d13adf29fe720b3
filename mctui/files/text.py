"""Reads and writes text files."""

import codecs
import re
from itertools import islice
from pathlib import Path

from mctui.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Read as Windows-1252, another script gives long runs of accents, and UTF-8 gives pairs like Ã©.
_NOT_WESTERN = re.compile("[^\x00-\x7f]{4}|[\xc2\xc3][\xa0-\xbf]|\ufffd")


def read_bytes(path: Path, most_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:  # in pieces, since a read reserves all that it asks for
            raw = b"".join(islice(iter(lambda: file.read(2**20), b""), most_bytes // 2**20 + 1))
    except (OSError, ValueError) as error:
        raise InputError(f"`{path}` cannot be read: {_reason(error)}.") from None
    if len(raw) > most_bytes:
        raise InputError(f"`{path}` is larger than the limit of {most_bytes // 2**20} MiB.")
    return raw


def read_text(path: Path, most_bytes: int) -> str:
    """A file's text with `\\n` line ends, from UTF-8, UTF-16, UTF-32 or else Windows-1252."""
    raw = read_bytes(path, most_bytes)
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError as error:
        text = raw.decode("cp1252", errors="replace")
        if "\0" not in text and _NOT_WESTERN.search(text):
            line = raw.count(b"\n", 0, error.start) + 1
            cause = f"`{path}` is not UTF-8 (see line {line}), and its encoding is unclear."
            raise InputError(f"{cause} Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"`{path}` is not a text file. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(raw: bytes) -> str:
    if marked := [encoding for mark, encoding in _MARKS if raw.startswith(mark)]:
        return marked[0]
    even, odd = raw[0:400:2].count(0), raw[1:400:2].count(0)
    if max(even, odd) > len(raw[:400]) / 4:  # mostly ASCII, two bytes to a character
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
