"""Letters fixed by hand."""

import re

from mctui.errors import InputError
from mctui.methods.cipher.alphabet import small
from mctui.settings import quoted


def read_pins(text: str, alphabet: str) -> dict[int, int]:
    """`q=e xkz=the` as the number of the letter that each cipher letter stands for."""
    pins: dict[str, str] = {}
    for entry in re.findall(r"[^\s,;]+", re.sub(r"\s*=\s*", "=", " ".join(text.split()))):
        letters, _, meanings = "".join(map(small, entry)).partition("=")
        if not letters or len(letters) != len(meanings):
            form = "cipher letters, `=`, and as many plain ones, such as `q=e` or `xkz=the`"
            raise InputError(f"{quoted(entry)} is not a pin. Write {form}.")
        if strangers := [each for each in letters + meanings if each not in alphabet]:
            raise InputError(f"{quoted(strangers[0])} is not a letter of the alphabet.")
        for letter, meaning in zip(letters, meanings, strict=True):
            if pins.setdefault(letter, meaning) != meaning:
                raise InputError(f"`{letter}` is pinned to both `{pins[letter]}` and `{meaning}`.")
            if rivals := [other for other in pins if other != letter and pins[other] == meaning]:
                raise InputError(f"`{rivals[0]}` and `{letter}` cannot both stand for `{meaning}`.")
    return {alphabet.index(letter): alphabet.index(meaning) for letter, meaning in pins.items()}
