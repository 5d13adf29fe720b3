"""Keeps a workbench within what its link can carry, and within its share of the processor."""

import threading
import time


class Allowance:
    """Something that is earned at `rate` a second and saved for at most `seconds`. It may be
    overspent, and `wait` then says how long it takes to earn back. Any thread may use it."""

    def __init__(self, rate: float | None, seconds: float) -> None:
        self.rate, self._seconds = rate, seconds  # with no rate there is no limit
        self._clear_at = 0.0
        self._lock = threading.Lock()

    def spend(self, amount: float) -> None:
        if rate := self.rate:
            with self._lock:
                earliest = time.monotonic() - self._seconds
                self._clear_at = max(self._clear_at, earliest) + amount / rate

    @property
    def wait(self) -> float:
        return max(self._clear_at - time.monotonic(), 0.0)


class Pace:
    """`drawing` and `sampling` are seconds of processor time, and `link` is bytes."""

    def __init__(self, frame_seconds: float = 1 / 14, bytes_a_second: float | None = None) -> None:
        self.frame_seconds = frame_seconds
        self.link = Allowance(bytes_a_second, 0.1)
        self.drawing, self.sampling = Allowance(None, 0.5), Allowance(None, 0.5)

    def share(self, cores: float) -> None:
        self.drawing.rate, self.sampling.rate = 0.55 * cores, 0.45 * cores
