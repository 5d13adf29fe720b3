"""The log probability of a decipherment as a string of words.

Any word may be a stranger to the vocabulary, and is then spelt out by the letter model. So names
and jargon cost more than common words, but are never impossible.
"""

import math
from typing import NamedTuple

import numpy as np

from mctui.jit import helper
from mctui.methods.cipher.grams import Grams
from mctui.methods.cipher.letters import nats
from mctui.methods.cipher.vocabulary import UNKNOWN, Vocabulary, chance_after

_STRANGER = 0.05  # the chance that a word is spelt out
_STRANGER_UNSPACED = 0.005  # less, for the letter model then pays nothing to end a word
_CUT_SHORT = 0.1  # the chance that a text with no final stop ends within a word


class Words(NamedTuple):
    vocabulary: Vocabulary
    symbols: np.ndarray  # of the ciphertext
    spaced: bool
    best: np.ndarray  # scratch: the best level of the text before each position
    last: np.ndarray  # scratch: the word which that reading ends with


def words_in(symbols: np.ndarray, vocabulary: Vocabulary, spaced: bool) -> Words:
    room = len(symbols) + 1
    return Words(vocabulary, symbols, spaced, np.zeros(room), np.zeros(room, np.int64))


@helper
def word_level(words: Words, grams: Grams, cells: np.ndarray, key: np.ndarray) -> float:
    if words.spaced:
        return _between_gaps(words, grams, cells, key)
    return _best_division(words, grams, cells, key)


@helper
def _between_gaps(words: Words, grams: Grams, cells: np.ndarray, key: np.ndarray) -> float:
    vocabulary, gap = words.vocabulary, words.vocabulary.child.shape[1]
    level, spelling, before, node, known = 0.0, math.log(_STRANGER), UNKNOWN, 0, True
    for i in range(1, len(words.symbols)):  # the text opens with a gap
        letter = key[words.symbols[i]]
        spelling += nats(grams.costs[cells[grams.at[i]]])
        if letter != gap and known:
            node = vocabulary.child[node, letter]
            known = node != 0
        if letter == gap or i == len(words.symbols) - 1:
            word = vocabulary.word[node]
            chance = chance_after(vocabulary, before, word) if word != UNKNOWN else 0.0
            if letter != gap:
                chance += _CUT_SHORT * vocabulary.beginning[node]
            level += math.log(chance + math.exp(spelling)) if chance > 0.0 else spelling
            spelling, before, node, known = math.log(_STRANGER), word, 0, True
    return level


@helper
def _best_division(words: Words, grams: Grams, cells: np.ndarray, key: np.ndarray) -> float:
    """Viterbi's algorithm over where the words end, keeping one reading for each position."""
    vocabulary, best, last, length = words.vocabulary, words.best, words.last, len(words.symbols)
    for i in range(length + 1):
        best[i], last[i] = -math.inf if i else 0.0, UNKNOWN
    stranger = -math.inf
    for i in range(length):
        stranger = max(stranger, best[i] + math.log(_STRANGER_UNSPACED))
        stranger += nats(grams.costs[cells[grams.at[i]]])
        if stranger > best[i + 1]:
            best[i + 1], last[i + 1] = stranger, UNKNOWN
        node = 0
        for end in range(i + 1, length + 1):
            node = vocabulary.child[node, key[words.symbols[end - 1]]]
            if node == 0:
                break
            word = vocabulary.word[node]
            chance = chance_after(vocabulary, last[i], word) if word != UNKNOWN else 0.0
            if end == length:
                chance += _CUT_SHORT * vocabulary.beginning[node]
            if chance > 0.0 and best[i] + math.log(chance) > best[end]:
                best[end], last[end] = best[i] + math.log(chance), word
    return best[length]
