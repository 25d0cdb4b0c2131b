"""What the numbers themselves show of their coarseness: digits, a pointer's steps, a logger's deadband."""

from __future__ import annotations

import numpy as np

from coiltest.model.sweep import Floats

_HELD_SHARE = 0.15  # of the rows; fewer repeats are chance
_DEADBAND_STEPS = 1.5  # a smallest change above this many digits is a deadband
_WHOLE = 1e-5  # a count of steps this near to a whole number is one
_MOST_SAMPLES = 2000


def resolution(values: Floats) -> Floats:
    """The step to which each value was rounded: to decimals, to digits, or before a change of unit."""
    size = np.maximum(np.abs(values), 1e-30)
    decade = 10.0 ** np.floor(np.log10(size) + 1e-9)
    sample = slice(None, None, 1 + len(values) // _MOST_SAMPLES)
    gaps = np.diff(np.sort(values[sample]))
    smallest_gap = gaps[gaps > 1e-9 * size.max()].min(initial=size.max())
    fixed = np.append(decade.max() * 10.0 ** -np.arange(5.0), smallest_gap)
    digits = np.array([0.1, 0.01, 0.001])

    def coarsest(steps: Floats, counts: Floats) -> float:
        return float(steps[np.abs(counts - np.rint(counts)).max(axis=1) < _WHOLE].max(initial=0.0))

    by_digits = coarsest(digits, (values / decade)[sample] / digits[:, None])
    return np.asarray(np.maximum(coarsest(fixed, values[sample] / fixed[:, None]), by_digits * decade))


def reading_variance(scaled: Floats, written: Floats) -> Floats:
    """The variance of each of `scaled` from how it was `written`. A run of equal values is one reading."""
    unit = float(np.abs(scaled).max() / (np.abs(written).max() or 1.0))
    step = resolution(written) * unit
    change = np.abs(np.diff(scaled, prepend=np.inf))
    run = np.cumsum(change > 0)
    repeats, held = np.bincount(run)[run], change == 0
    deadband = float(change[~held][1:].min(initial=np.inf))
    if held.mean() > _HELD_SHARE and _DEADBAND_STEPS * step.min() < deadband < np.inf:
        # The logger wrote a new value when it had moved by the deadband; a held one is off by up to that.
        return np.asarray(np.where(held, deadband**2 / 3 * repeats, step**2 / 12))
    return np.asarray(step**2 / 12 * repeats)
