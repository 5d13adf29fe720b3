"""What the plots remember of a run: its latest steps, an outline of all of it, and its marks."""

from collections import deque
from typing import NamedTuple

import numpy as np

from mctui.diagnostics.ledger import stride_for
from mctui.methods.record import Note
from mctui.panels import CHAIN_COLOURS

_NUMBERS = 2**22  # in each of the two stores
_RECENT, _OUTLINE = 4096, 1024
NOTED_STEPS = 24


class Stretch(NamedTuple):
    steps: np.ndarray
    values: np.ndarray  # (chains, steps)


class History:
    """Columns are the quantities and then the acceptance. Only as many chains as colours count."""

    def __init__(self, chains: int, quantities: int, first_step: int) -> None:
        self.chains = min(chains, CHAIN_COLOURS)
        room = max(_NUMBERS // (self.chains * (quantities + 1)) // 2 * 2, 32)
        self._recent = np.empty((self.chains, min(_RECENT, room), quantities + 1))
        self._outline = np.zeros((self.chains, min(_OUTLINE, room), quantities + 1))
        self.first_step = first_step
        self.count = 0
        self.marks: deque[tuple[int, str]] = deque(maxlen=200)
        self.warmups: list[tuple[int, int]] = []
        self.notes: list[deque[list[Note]]] = [
            deque(maxlen=NOTED_STEPS) for _ in range(self.chains)
        ]

    def add(
        self, chain: int, draws: np.ndarray, extras: np.ndarray, acceptance: np.ndarray
    ) -> None:
        """Enter one chain's next steps. Raise `count` once every chain has entered as many."""
        parts = (draws, extras, acceptance[:, None])
        end, ring = self.count + len(draws), self._recent.shape[1]
        tail = np.arange(max(self.count, end - ring), end)
        self._recent[chain, tail % ring] = np.hstack([part[-len(tail) :] for part in parts])

        outline = self._outline[chain]
        stride, half = stride_for(self.count, len(outline)), len(outline) // 2
        while stride < stride_for(end, len(outline)):
            accepted = outline[0::2, -1] + outline[1::2, -1]
            outline[:half], outline[half:] = outline[0::2], 0.0
            outline[:half, -1], stride = accepted, 2 * stride
        firsts = np.arange(-self.count % stride, len(draws), stride)
        outline[(self.count + firsts) // stride, :-1] = np.hstack([draws[firsts], extras[firsts]])
        edges = np.union1d([0], firsts)
        outline[(self.count + edges) // stride, -1] += np.add.reduceat(acceptance, edges)

    def recent(self, column: int, most: int) -> Stretch:
        ring = self._recent.shape[1]
        counted = np.arange(max(0, self.count - min(most, ring)), self.count)
        return Stretch(self.first_step + 1 + counted, self._recent[:, counted % ring, column])

    def whole(self, column: int) -> Stretch:
        """Evenly spaced steps; for the acceptance, its mean from each to the next."""
        stride = stride_for(self.count, self._outline.shape[1])
        counted = np.arange(0, self.count, stride)
        values = self._outline[:, : len(counted), column].copy()
        if column == -1:
            values /= np.minimum(stride, self.count - counted)
        return Stretch(self.first_step + 1 + counted, values)
