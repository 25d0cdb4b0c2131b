"""A peak that the meter's range cut off."""

from __future__ import annotations

import numpy as np

from coiltest.numerics.series import despiked
from coiltest.numerics.statistics import Mask
from coiltest.resonance.fit import Fit
from coiltest.resonance.readings import Readings
from coiltest.resonance.selection import fit_resonance

_ON_TOP, _LEVEL, _DEAD_LEVEL = 0.003, 0.002, 2e-4  # of the highest reading: near it, level, and without noise
_LEAST_READINGS = 3  # two count only if they are equal
_CUT, _CUT_Z = 0.02, 4.0  # in ln u, and in standard deviations: so far above must the flanks' curve run


def fit_below_clip(readings: Readings, usable: Mask) -> tuple[Fit, Mask] | None:
    """The flanks' curve and the level top, if the curve goes on above it."""
    u, x = readings.u, readings.x
    top = np.abs(u / despiked(u).max() - 1) < _ON_TOP
    if top.sum() < 2 or np.ptp(u[top]) > _LEVEL * (top.sum() >= _LEAST_READINGS):
        return None
    inside = x.min() < x[top].min() and x[top].max() < x.max() and not top[-1]
    if not inside or (flanks := fit_resonance(readings, usable & ~top)) is None:
        return None
    excess = -flanks.residual[top]
    cut_off = ((excess > _CUT) & (flanks.surprise[top] < -_CUT_Z)).sum() >= min(2, top.sum() - 1)
    # A plunger that sticks makes a level top too, but one with the network's noise on it.
    steady = np.std(u[top]) < 0.5 * flanks.sigmas["meter"] * u[top].max() or np.ptp(u[top]) < _DEAD_LEVEL
    beside = (np.roll(top, 1) | np.roll(top, -1)) & ~top
    return (
        (flanks, top) if cut_off and steady and excess.min() > -_CUT and flanks.kept[beside].all() else None
    )
