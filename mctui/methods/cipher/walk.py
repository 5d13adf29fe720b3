"""The Metropolis chain over keys that both solvers run."""

import math
from typing import NamedTuple

import numpy as np

from mctui.jit import helper, kernel
from mctui.methods.cipher.grams import Grams, swap, swap_cost
from mctui.methods.cipher.letters import nats
from mctui.methods.cipher.words import Words, word_level

# A walker's numbers. The last eight describe its latest step.
LETTERS, LEVEL, BEST, STEPS, ACCEPTED, A, B, WERE_A, WERE_B, GAIN, U, TEMPERATURE, TAKEN = range(13)
HOPELESS = -25.0  # a swap that loses this much by its letters is refused unread


class Score(NamedTuple):
    """A key's level is the log probability of its decipherment, in nats: the letter model's and
    the word model's, averaged with `weight` on the words."""

    grams: Grams
    words: Words
    weight: float


class Walker(NamedTuple):
    key: np.ndarray  # what each cipher letter stands for
    cells: np.ndarray  # of the text's n-grams under that key
    best_key: np.ndarray
    changed_at: np.ndarray  # the step at which each letter last changed
    numbers: np.ndarray


@kernel
def walk(
    score: Score,
    walker: Walker,
    free: np.ndarray,
    present: int,
    temperatures: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """A swap undoes itself and is proposed as often from either side, so accepting it with
    probability min(1, exp(gain / T)) keeps the law proportional to exp(level / T).

    `free` lists the letters that may move, and the first `present` of them occur in the text.
    """
    key, cells, numbers = walker.key, walker.cells, walker.numbers
    for temperature in temperatures:
        first = int(rng.random() * present)
        second = (first + 1 + int(rng.random() * (len(free) - 1))) % len(free)
        a, b, u = free[first], free[second], rng.random()
        letters = numbers[LETTERS] + nats(swap_cost(score.grams, cells, key, a, b))
        level = _level_after(score, walker, a, b, letters)
        gain = level - numbers[LEVEL]
        accepted = gain >= 0.0 or gain > temperature * math.log(u)
        if accepted:
            swap(score.grams, cells, key, a, b)
            numbers[LETTERS], numbers[LEVEL] = letters, level
        _keep(walker, a, b, gain, u, temperature, accepted)


@helper
def _level_after(score: Score, walker: Walker, a: int, b: int, letters: float) -> float:
    if score.weight == 0.0:
        return letters
    if letters - walker.numbers[LETTERS] < HOPELESS:
        return -math.inf
    swap(score.grams, walker.cells, walker.key, a, b)
    words = word_level(score.words, score.grams, walker.cells, walker.key)
    swap(score.grams, walker.cells, walker.key, a, b)
    return (1.0 - score.weight) * letters + score.weight * words


@helper
def _keep(
    walker: Walker, a: int, b: int, gain: float, u: float, temperature: float, accepted: bool
) -> None:
    numbers = walker.numbers
    numbers[STEPS] += 1
    numbers[A], numbers[B], numbers[GAIN], numbers[U] = a, b, gain, u
    numbers[TEMPERATURE], numbers[TAKEN] = temperature, accepted
    numbers[WERE_A], numbers[WERE_B] = (
        walker.key[b if accepted else a],
        walker.key[a if accepted else b],
    )
    if accepted:
        numbers[ACCEPTED] += 1
        walker.changed_at[a] = walker.changed_at[b] = numbers[STEPS]
        if numbers[LEVEL] > numbers[BEST]:
            numbers[BEST] = numbers[LEVEL]
            for letter in range(len(walker.key)):
                walker.best_key[letter] = walker.key[letter]


@kernel
def level_as_words(score: Score, cells: np.ndarray, key: np.ndarray) -> float:
    return word_level(score.words, score.grams, cells, key)


@kernel
def swap_gains(
    score: Score, walker: Walker, free: np.ndarray, present: int, gains: np.ndarray
) -> None:
    """What every swap would gain, by the two letters."""
    for first in range(present):
        for second in range(first + 1, len(free)):
            a, b = free[first], free[second]
            extra = swap_cost(score.grams, walker.cells, walker.key, a, b)
            level = _level_after(score, walker, a, b, walker.numbers[LETTERS] + nats(extra))
            gains[a, b] = gains[b, a] = level - walker.numbers[LEVEL]
