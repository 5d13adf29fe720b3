"""Time and memory of `mctui run --out` for 10⁷ draws and for ten times as many."""

import os
import subprocess
import sys
import tempfile

CHAINS = 4


def measure(draws: int) -> tuple[float, float]:
    """Seconds of processor time, and peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        arguments = ["run", "banana", f"--set=steps={draws // CHAINS}", "--out", folder]
        command = [sys.executable, "-m", "mctui", *arguments]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            usage = os.wait4(process.pid, 0)[2]
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    measure(1000)
    short, long = measure(10**7), measure(10**8)
    for name, (seconds, memory) in (("1e7", short), ("1e8", long)):
        print(f"{name} draws  {seconds:5.1f} s  {memory:4.0f} MB")
    print(f"ratios     {long[0] / short[0]:5.1f}    {long[1] / short[1]:4.2f}")


if __name__ == "__main__":
    main()
