"""Metropolis on `banana` through `mctui.run`, against the same algorithm as a NumPy loop."""

import os
import statistics
import time

import numpy as np

import mctui

SCALE = 2.0
ROUNDS = 5


def numpy_loop(steps: int) -> float:
    def log_density(point: np.ndarray) -> float:
        return -(point[0] ** 2) / 8 - (point[1] - point[0] ** 2 / 4) ** 2 / 2

    began = time.perf_counter()
    rng, draws, current = np.random.default_rng(1), np.empty((steps, 2)), np.zeros(2)
    level = log_density(current)
    for step in range(steps):
        proposal = current + SCALE * rng.standard_normal(2)
        proposed = log_density(proposal)
        if np.log(rng.random()) < proposed - level:
            current, level = proposal, proposed
        draws[step] = current
    return steps / (time.perf_counter() - began)


def through_mctui(steps: int, threads: int) -> float:
    """By the wall clock around the whole call, so the diagnostics are paid for too."""
    os.environ["MCTUI_THREADS"] = str(threads)
    began = time.perf_counter()
    result = mctui.run("banana", set={"steps": steps, "method.scale": SCALE})
    return result.stats["evaluations"] / (time.perf_counter() - began)


def main() -> None:
    through_mctui(1000, 1)
    rounds = [
        (numpy_loop(200_000), through_mctui(10**7, 1), through_mctui(10**7, 2))
        for _ in range(ROUNDS)
    ]
    peer, *ours = map(statistics.median, zip(*rounds, strict=True))
    print(f"NumPy loop            {peer / 1e6:6.2f} M steps/s")
    for threads, rate in enumerate(ours, 1):
        print(
            f"mctui.run, {threads} thread(s) {rate / 1e6:5.2f} M steps/s, {rate / peer:.0f} times"
        )


if __name__ == "__main__":
    main()
