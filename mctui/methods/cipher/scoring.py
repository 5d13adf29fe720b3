"""Scores whole keys for one ciphertext, and sets walkers on them."""

import numpy as np

from mctui.methods.cipher.grams import cells_under, lay_out, total_cost
from mctui.methods.cipher.language import Language
from mctui.methods.cipher.letters import nats
from mctui.methods.cipher.vocabulary import no_words
from mctui.methods.cipher.walk import (
    BEST,
    LETTERS,
    LEVEL,
    TAKEN,
    Score,
    Walker,
    level_as_words,
    swap_gains,
)
from mctui.methods.cipher.words import words_in


class Scorer:
    """`weight` is the word model's in the score that keys are finally compared by."""

    def __init__(
        self, symbols: np.ndarray, spaced: bool, language: Language, order: int, weight: float
    ) -> None:
        self.grams = lay_out(symbols, language.letters(order, spaced))
        self.words = words_in(symbols, language.vocabulary if weight else no_words(), spaced)
        self.weight = weight

    def score(self, weight: float) -> Score:
        return Score(self.grams, self.words, weight)

    def place(self, walker: Walker, key: np.ndarray, weight: float) -> None:
        """Move a walker to a key, which becomes its best."""
        walker.key[:] = walker.best_key[:] = key.copy()
        walker.cells[:] = cells_under(self.grams, key)
        level = letters = nats(total_cost(self.grams, walker.cells))
        if weight:
            words = level_as_words(self.score(weight), walker.cells, walker.key)
            level = (1.0 - weight) * letters + weight * words
        walker.numbers[[LETTERS, LEVEL, BEST]] = letters, level, level

    def walker(self, key: np.ndarray, weight: float) -> Walker:
        cells, never = np.empty(len(self.grams.times), np.int64), np.full(len(key), -np.inf)
        walker = Walker(key.copy(), cells, key.copy(), never, np.zeros(TAKEN + 1))
        self.place(walker, key, weight)
        return walker

    def level(self, key: np.ndarray, weight: float | None = None) -> float:
        return float(self.walker(key, self.weight if weight is None else weight).numbers[LEVEL])

    def gains(self, key: np.ndarray, free: np.ndarray, present: int) -> np.ndarray:
        """What swapping each two letters would gain; −∞ where they cannot be swapped."""
        gains = np.full((len(key) // 2,) * 2, -np.inf)
        swap_gains(self.score(self.weight), self.walker(key, self.weight), free, present, gains)
        return gains
