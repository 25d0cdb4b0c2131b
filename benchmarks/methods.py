"""The five other methods on noisy readings of networks that OpenDSS solves: methods.py [NETWORKS]."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.kinds.injection.layouts import LAYOUTS, errors_pct

BARS_PCT = (0.5, 5.0)


def main(count):
    print(f"{count} networks each. Error in per cent: RMS, worst, and networks within the bar")
    print(f"{'':30}{f'I_C (bar {BARS_PCT[0]:g})':>22}{f'I_w (bar {BARS_PCT[1]:g})':>22}")
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        for layout in LAYOUTS:
            errors = np.abs([errors_pct(layout, seed, Path(folder)) for seed in range(count)])
            figures = zip(
                np.sqrt((errors**2).mean(0)), errors.max(0), (errors <= BARS_PCT).sum(0), strict=True
            )
            print(f"{layout:30}" + "".join(f"{rms:10.2f}{worst:7.2f}{n:5d}" for rms, worst, n in figures))
            missed |= bool((errors > BARS_PCT).any())
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 100))
