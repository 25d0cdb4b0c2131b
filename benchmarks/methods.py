"""The five other methods on noisy readings of networks that OpenDSS solves: methods.py [NETWORKS]."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.kinds.injection.layouts import LAYOUTS, errors_pct, measured

BARS_PCT = (0.5, 5.0)
SCALE_TOLERANCE = 0.05
LEAST_COVERED = 0.93


def covered(count, folder):
    """Whether the default interval holds I_C, for injections and staged faults on a scale that is off."""
    rng, held = np.random.default_rng(0), []
    for layout, (method, _) in LAYOUTS.items():
        for seed in range(count if method in ("injection", "staged-fault") else 0):
            found, station = measured(layout, seed, folder, rng.uniform(-SCALE_TOLERANCE, SCALE_TOLERANCE))
            held.append(abs(found.i_c_a - station.i_c_a) <= found.i_c_u95_a)
    return held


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
        held = covered(max(count // 5, 1), Path(folder))
    print(f"Scale off by up to {SCALE_TOLERANCE:.0%}: the interval holds I_C in {sum(held)} of {len(held)}")
    return int(missed or np.mean(held) < LEAST_COVERED)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 100))
