"""A language: its counts, and the models that are made from them when first needed."""

import functools
from pathlib import Path

import numpy as np

from mctui.errors import InputError
from mctui.methods.cipher.alphabet import alphabet_of, letter_counts
from mctui.methods.cipher.counts import Counts, count_text, load_counts, top_order
from mctui.methods.cipher.letters import Letters, letter_model
from mctui.methods.cipher.vocabulary import Vocabulary, word_model

ENGLISH_COUNTS = Path(__file__).with_name("english.npz")
FEWEST_CORPUS_LETTERS = 1000


class Language:
    def __init__(self, name: str, counts: Counts) -> None:
        self.name, self.alphabet, self._counts = name, counts.alphabet, counts
        self.top_order = top_order(self.alphabet)
        self.corpus_letters = int(counts.unspaced.times.sum())
        self._models: dict[tuple[int, bool], Letters] = {}

    def letters(self, order: int, spaced: bool) -> Letters:
        """A large alphabet has a lower order than is asked for."""
        order = min(order, self.top_order)
        if (order, spaced) not in self._models:
            grams = self._counts.spaced if spaced else self._counts.unspaced
            base = len(self.alphabet) + 1
            self._models[order, spaced] = letter_model(grams, base, self.top_order, order)
        return self._models[order, spaced]

    @functools.cached_property
    def vocabulary(self) -> Vocabulary:
        return word_model(self._counts)

    @property
    def has_words(self) -> bool:
        """A corpus without spaces has none."""
        gaps = self._counts.spaced.things % (len(self.alphabet) + 1) == len(self.alphabet)
        return bool(15 * np.sum(self._counts.spaced.times[gaps]) > self.corpus_letters)


@functools.cache
def english() -> Language:
    return Language("English", load_counts(ENGLISH_COUNTS))


@functools.lru_cache(maxsize=2)
def learn(corpus: str, accents: bool) -> Language:
    """Without `accents`, é is counted as e."""
    alphabet, counts = alphabet_of(corpus, accents), letter_counts(corpus)
    if counts.total() < FEWEST_CORPUS_LETTERS:
        need = f"it needs {FEWEST_CORPUS_LETTERS:,}, and 100,000 are far better"
        raise InputError(f"The corpus has {counts.total():,} letters: {need}.")
    if len(counts) < 5 or len(alphabet) < 5:
        raise InputError("The corpus has fewer than 5 different letters.")
    if sum(times for _, times in counts.most_common(len(alphabet) + 20)) < 0.9 * counts.total():
        raise InputError(f"The corpus has {len(counts):,} different letters: it is no alphabet.")
    return Language("the corpus's language", count_text(corpus, alphabet))
