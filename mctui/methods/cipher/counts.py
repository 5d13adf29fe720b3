"""What is counted in a corpus, and the file that the counts are kept in."""

import zipfile
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mctui.methods.cipher.alphabet import encode, identity

MOST_ORDER = 5
_MOST_CELLS = 40_000_000  # of a table of n-grams
_LONGEST_WORD = 30
# A count is stored as a byte: exactly up to 19, and then to within 3 %.
_LEVELS = np.concatenate([np.arange(20), np.round(20 * 1.06 ** np.arange(236))])


class Tally(NamedTuple):
    """How often each of some numbered things was seen. The numbers increase."""

    things: np.ndarray
    times: np.ndarray


class Counts(NamedTuple):
    alphabet: str
    spaced: Tally  # n-grams of letters and gaps, numbered in base len(alphabet) + 1
    unspaced: Tally  # the same with the gaps taken out
    words: np.ndarray  # the vocabulary, encoded, with a gap after each word
    word_times: np.ndarray
    pairs: Tally  # a word's number × the size of the vocabulary + the next word's number


def top_order(alphabet: str) -> int:
    return max(n for n in range(1, MOST_ORDER + 1) if (len(alphabet) + 1) ** n <= _MOST_CELLS)


def plain_symbols(text: str, alphabet: str) -> np.ndarray:
    return identity(len(alphabet)).astype(np.uint8)[encode(text, alphabet, spaced=True)]


def count_grams(symbols: np.ndarray, alphabet: str, spaced: bool) -> Tally:
    symbols = symbols if spaced else symbols[symbols != len(alphabet)]
    order = top_order(alphabet)
    grams = np.zeros(max(len(symbols) - order + 1, 0), np.int32)
    for place in range(order):
        grams = grams * (len(alphabet) + 1) + symbols[place : place + len(grams)]
    return Tally(*np.unique(grams, return_counts=True))


def words_of(symbols: np.ndarray, alphabet: str) -> list[bytes]:
    words = symbols.tobytes().split(bytes([len(alphabet)]))
    return [word for word in words if 0 < len(word) <= _LONGEST_WORD]


def gather(
    alphabet: str,
    symbols: np.ndarray,
    words: Mapping[bytes, float],
    pairs: Mapping[tuple[bytes, bytes], float],
) -> Counts:
    vocabulary = sorted(words)
    number = {word: place for place, word in enumerate(vocabulary)}
    things = np.array([number[a] * len(number) + number[b] for a, b in pairs], np.int64)
    rising = np.argsort(things)
    return Counts(
        alphabet,
        count_grams(symbols, alphabet, spaced=True),
        count_grams(symbols, alphabet, spaced=False),
        np.frombuffer(b"".join(word + bytes([len(alphabet)]) for word in vocabulary), np.uint8),
        np.array([words[word] for word in vocabulary], float),
        Tally(things[rising], np.array(list(pairs.values()), float)[rising]),
    )


def count_text(text: str, alphabet: str) -> Counts:
    symbols = plain_symbols(text, alphabet)
    words = words_of(symbols, alphabet)
    return gather(alphabet, symbols, Counter(words), Counter(pairwise(words)))


def save_counts(counts: Counts, path: Path) -> None:
    def level(times: np.ndarray) -> np.ndarray:
        return np.searchsorted((_LEVELS[1:] + _LEVELS[:-1]) / 2, times).astype(np.uint8)

    arrays = {
        "alphabet": np.array(counts.alphabet),
        "words": counts.words,
        "word_times": level(counts.word_times),
    }
    for name in ("spaced", "unspaced", "pairs"):
        tally = getattr(counts, name)
        steps = np.diff(tally.things, prepend=0).astype("<u4")
        arrays[name] = steps.view(np.uint8).reshape(-1, 4).T.copy()  # like bytes pack better
        arrays[f"{name}_times"] = level(tally.times)
    with zipfile.ZipFile(path, "w") as archive:
        for name, array in arrays.items():
            entry = zipfile.ZipInfo(f"{name}.npy")  # undated, so that the file is reproducible
            entry.compress_type = zipfile.ZIP_DEFLATED
            with archive.open(entry, "w") as file:
                np.save(file, array)


def load_counts(path: Path) -> Counts:
    with np.load(path) as arrays:

        def tally(name: str) -> Tally:
            steps = arrays[name].T.copy().view("<u4").ravel()
            return Tally(np.cumsum(steps, dtype=np.int64), _LEVELS[arrays[f"{name}_times"]])

        return Counts(
            str(arrays["alphabet"]),
            tally("spaced"),
            tally("unspaced"),
            arrays["words"],
            _LEVELS[arrays["word_times"]],
            tally("pairs"),
        )
