"""Text as numbers.

With an alphabet of n letters, 0 to n − 1 are its letters and n is the gap between words. A letter
outside the alphabet that is one of them with an accent, such as the é of café, is n + 1 + that
letter's number: no key changes it, but it still says something about its neighbours.
"""

import re
import string
import unicodedata
from collections import Counter

import numpy as np

LATIN = string.ascii_lowercase
MOST_LETTERS = 48
_RAREST = 2e-5  # a letter rarer than this in a corpus is taken for a stray from another language
_APOSTROPHE = re.compile(r"(?<=[^\W\d_])['’](?=[^\W\d_])")


def small(character: str) -> str:
    lower = character.lower()
    return lower if len(lower) == 1 else character


def bare(letter: str) -> str:
    """A Latin letter without its accent; any other as it is."""
    base = unicodedata.normalize("NFD", letter)[0]
    return base if base in LATIN else letter


def letter_counts(text: str) -> Counter[str]:
    counts: Counter[str] = Counter()
    for character, times in Counter(text).items():
        if character.isalpha():
            counts[small(character)] += times
    return counts


def alphabet_of(corpus: str, accents: bool) -> str:
    """The letters of a corpus. One in the Latin script has all of a to z, as its ciphers do."""
    counts: Counter[str] = Counter()
    for letter, times in letter_counts(corpus).items():
        counts[letter if accents else bare(letter)] += times
    total = counts.total()
    latin = 2 * sum(counts[letter] for letter in LATIN) > total
    others = [
        letter
        for letter, times in counts.most_common()
        if letter not in LATIN and times >= _RAREST * total
    ]
    return "".join(sorted([*(LATIN if latin else ""), *others][:MOST_LETTERS]))


def encode(text: str, alphabet: str, spaced: bool) -> np.ndarray:
    """Whatever lies between two words becomes one gap, or nothing unless `spaced`."""
    gap, text = len(alphabet), _APOSTROPHE.sub("", text)

    def number(character: str) -> int:
        letter = small(character)
        if letter in alphabet:
            return alphabet.index(letter)
        return gap + 1 + alphabet.index(bare(letter)) if bare(letter) in alphabet else gap

    numbers = {ord(character): number(character) for character in set(text)}
    symbols = np.frombuffer(text.translate(numbers).encode("ascii"), np.uint8)
    is_gap = symbols == gap
    return symbols[~(is_gap & np.append(False, is_gap[:-1]) if spaced else is_gap)]


def identity(size: int) -> np.ndarray:
    """The key that changes nothing: what each of the 2n + 1 numbers stands for."""
    return np.concatenate([np.arange(size + 1), np.arange(size)])


def substitute(text: str, alphabet: str, key: np.ndarray) -> str:
    """The text with each letter replaced by the key's, in the same case."""
    table = {}
    for character in set(text):
        if small(character) in alphabet:
            letter = alphabet[key[alphabet.index(small(character))]]
            capital = character != small(character) and len(letter.upper()) == 1
            table[ord(character)] = letter.upper() if capital else letter
    return text.translate(table)
