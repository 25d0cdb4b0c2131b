"""Time and memory of `coiltest analyze --json` on one log of 10,000, 100,000 and 1,000,000 rows."""

from __future__ import annotations

import json
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

ROWS = (10_000, 100_000, 1_000_000)
GROWTH = 11  # for ten times the rows
I_C_A = 118.0


def readings(count: int) -> Iterator[tuple[float, float, float]]:
    noise = random.Random(1)
    for row in range(count):
        setting_a = 20 + 180 * row / count
        yield row / 50, setting_a, 4.1 * 5.2 / abs(complex(5.2, setting_a - I_C_A)) * noise.gauss(1, 0.005)


def plain(path: Path, count: int) -> None:
    with path.open("w") as file:
        file.write("time_s,setting_a,voltage_v\n")
        file.writelines(f"{t:.2f},{i:.4f},{u:.5f}\n" for t, i, u in readings(count))


def logger(path: Path, count: int) -> None:
    """Clock times, decimal commas, units in the cells, and the header again on every page."""
    with path.open("w", encoding="cp1250") as file:
        for row, (t, i, u) in enumerate(readings(count)):
            if row % 1000 == 0:
                file.write("Čas;Prúd tlmivky;Napätie\n")
            clock = f"2024-05-14 {t // 3600:02.0f}:{t // 60 % 60:02.0f}:{t % 60:05.2f}"
            file.write(f"{clock};{i:.4f} A;{u * 1000:.2f} mV\n".replace(".", ","))


def aligned(path: Path, count: int) -> None:
    with path.open("w") as file:
        file.write("  Time [s]     IL [A]     U0 [V]\n")
        file.writelines(f"{t:10.2f} {i:10.4f} {u:10.5f}\n" for t, i, u in readings(count))


def workbook(path: Path, count: int) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ("Time [s]", "IL [A]", "U0 [V]"))
        for row, values in enumerate(readings(count), 1):
            sheet.write_row(row, 0, [round(value, 5) for value in values])


def measure(path: Path) -> tuple[float, float]:
    """CPU seconds and peak megabytes of the whole process."""
    command = [sys.executable, "-m", "coiltest", "analyze", str(path), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        result = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    if abs(result["i_c_a"]["value"] - I_C_A) > 0.05:
        sys.exit(f"{path.name}: wrong result {result['i_c_a']}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> int:
    writers: tuple[Callable[[Path, int], None], ...] = (plain, logger, aligned, workbook)
    missed = False
    print(f"{'':10}" + "".join(f"{count:>20,}" for count in ROWS) + "   growth of time, memory")
    with tempfile.TemporaryDirectory() as folder:
        for write in writers:
            costs = []
            for count in ROWS:
                write(path := Path(folder, write.__name__), count)
                costs.append(measure(path))
            growth = [max(more[n] / less[n] for less, more in pairwise(costs)) for n in (0, 1)]
            missed |= max(growth) > GROWTH
            cells = "".join(f"{seconds:10.2f} s {megabytes:4.0f} MB" for seconds, megabytes in costs)
            print(f"{write.__name__:10}{cells}   {growth[0]:.1f}, {growth[1]:.1f} (bar {GROWTH})", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
