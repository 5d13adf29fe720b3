"""The word model: a trie of the vocabulary, and the chance of each word after another."""

from typing import NamedTuple

import numpy as np

from mctui.jit import helper, kernel
from mctui.methods.cipher.counts import Counts

UNKNOWN = -1
_DISCOUNT = 0.8
_LEAST_LEFT = 0.15  # of a word's successors, the share kept for those never seen after it
_SCATTER = 0x1E3779B97F4A7C15


class Vocabulary(NamedTuple):
    child: np.ndarray  # by node and letter. Node 0 is the root, and so also means "none"
    word: np.ndarray  # that ends at each node, or UNKNOWN
    beginning: np.ndarray  # the chance that a word begins with a node's letters
    chance: np.ndarray  # of each word
    left: np.ndarray  # by word: the share of its successors that its pairs do not account for
    pairs: np.ndarray  # a hash table of the pairs' numbers, with −1 in the empty slots
    pair_chance: np.ndarray


def word_model(counts: Counts) -> Vocabulary:
    size, times = len(counts.alphabet), counts.word_times
    chance = times / times.sum()
    child = np.zeros((len(counts.words) + 1, size), np.int32)  # unused pages are never touched
    word, beginning = np.full(len(child), UNKNOWN, np.int32), np.zeros(len(child))
    nodes = _grow_trie(counts.words.copy(), chance, child, word, beginning)

    before, kept = counts.pairs.things // len(times), counts.pairs.times - _DISCOUNT
    followed = np.bincount(before, kept, len(times))
    totals = np.maximum(times, followed / (1 - _LEAST_LEFT))
    pairs = np.full(2 ** (2 * len(kept) + 1).bit_length(), -1, np.int64)
    pair_chance = np.zeros(len(pairs), np.float32)
    _fill_table(counts.pairs.things, kept / totals[before], pairs, pair_chance)
    left = 1 - followed / totals
    return Vocabulary(child[:nodes], word, beginning, chance, left, pairs, pair_chance)


def no_words() -> Vocabulary:
    """Stands in where words are not used, with the same types, so that one kernel serves."""
    whole, real = np.zeros(0, np.int32), np.zeros(0)
    pairs, pair_chance = np.zeros(0, np.int64), np.zeros(0, np.float32)
    return Vocabulary(whole.reshape(0, 0), whole, real, real, real, pairs, pair_chance)


@kernel
def _grow_trie(
    words: np.ndarray, chance: np.ndarray, child: np.ndarray, word: np.ndarray, mass: np.ndarray
) -> int:
    nodes, node, number = 1, 0, 0
    for letter in words:
        if letter == child.shape[1]:
            word[node] = number
            node, number = 0, number + 1
        else:
            if child[node, letter] == 0:
                child[node, letter] = nodes
                nodes += 1
            node = child[node, letter]
            mass[node] += chance[number]
    return nodes


@helper
def _slot(pairs: np.ndarray, pair: int) -> int:
    slot = (pair * _SCATTER >> 32) & (len(pairs) - 1)
    while pairs[slot] != pair and pairs[slot] >= 0:
        slot = (slot + 1) & (len(pairs) - 1)
    return slot


@kernel
def _fill_table(
    things: np.ndarray, chances: np.ndarray, pairs: np.ndarray, pair_chance: np.ndarray
) -> None:
    for entry in range(len(things)):
        slot = _slot(pairs, things[entry])
        pairs[slot], pair_chance[slot] = things[entry], chances[entry]


@helper
def chance_after(vocabulary: Vocabulary, before: int, word: int) -> float:
    if before == UNKNOWN:
        return vocabulary.chance[word]
    slot = _slot(vocabulary.pairs, before * len(vocabulary.chance) + word)
    return vocabulary.pair_chance[slot] + vocabulary.left[before] * vocabulary.chance[word]
