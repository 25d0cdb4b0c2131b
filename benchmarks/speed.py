"""`coiltest analyze --json` against plain_script.py, whole processes side by side. Not on Windows."""

from __future__ import annotations

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import coiltest
from benchmarks import plain_script
from benchmarks.made_sweeps import make_case, write_csv
from benchmarks.station_sweeps import SOUND, UNSOUND, make_station_case

OURS = [sys.executable, "-m", "coiltest", "analyze", "--json"]
SCRIPT = [sys.executable, plain_script.__file__]
# A child inherits its parent's peak memory, so a small process stands in between.
LAUNCHER = """
import resource, subprocess, sys, time
start_s = time.perf_counter()
subprocess.run(sys.argv[1:])
print(time.perf_counter() - start_s, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measure(command: list[str], path: Path) -> tuple[float, float]:
    """Wall time, and the peak memory of the largest process."""
    done = subprocess.run([sys.executable, "-c", LAUNCHER, *command, path], capture_output=True, check=True)
    *results, last = done.stdout.splitlines()
    assert sum(b'"i_c_a"' in line for line in results) == (len(list(path.iterdir())) if path.is_dir() else 1)
    took_s, memory = map(float, last.split())
    return took_s, memory


def against_script(path: Path, rounds: int) -> float:
    return statistics.median(measure(OURS, path)[0] / measure(SCRIPT, path)[0] for _ in range(rounds))


def against_lmfit() -> float:
    sweeps = [make_case("clean", seed, points=60).sweep for seed in range(300)]
    ours_s = lmfit_s = 0.0
    for sweep in sweeps:
        start_s = time.perf_counter()
        coiltest.analyze(sweep)
        middle_s = time.perf_counter()
        plain_script.fit(sweep.setting_a, sweep.voltage_v)
        ours_s, lmfit_s = ours_s + middle_s - start_s, lmfit_s + time.perf_counter() - middle_s
    return ours_s / lmfit_s


def main() -> int:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed wheel has its bytecode
    kinds = [*SOUND, *UNSOUND]
    with tempfile.TemporaryDirectory() as folder:
        thousand, many = Path(folder, "thousand"), Path(folder, "many")
        thousand.mkdir()
        many.mkdir()
        for index in range(1000):
            path = thousand / f"{index:04}.csv"
            write_csv(make_station_case(kinds[index % len(kinds)], index).sweep, path)
            for copy in range(10):
                shutil.copy(path, many / f"{copy}{path.name}")
        (small_s, small_memory), (large_s, large_memory) = measure(OURS, thousand), measure(OURS, many)
        figures = {
            "One sweep of 60 points, over lmfit's fit": (against_lmfit(), 4),
            "One file, over the script": (against_script(thousand / "0000.csv", 9), 0.7),
            "1,000 files on two cores, over the script": (against_script(thousand, 3), 1.0),
            "10,000 files over 1,000, time": (large_s / small_s, 11),
            "10,000 files over 1,000, peak memory": (large_memory / small_memory, 1.5),
        }
    for name, (ratio, bar) in figures.items():
        print(f"{name}: {ratio:.2f} (bar {bar})")
    return int(any(ratio > bar for ratio, bar in figures.values()))


if __name__ == "__main__":
    sys.exit(main())
