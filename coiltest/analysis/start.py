"""A first curve that needs no guess and ignores bad readings."""

from __future__ import annotations

import math

import numpy as np

from coiltest.analysis.readings import Readings
from coiltest.analysis.shape import Params, bounded, purity
from coiltest.analysis.stats import Mask, despiked

_TRIALS = 160
_MISS_CAP = 0.5  # in ln u: a reading that is further off counts no more than this

# A low-discrepancy sequence in place of random numbers, so that a file always gives the same result.
_PICKS = (0.5 + np.outer([0.8191725134, 0.6710436067, 0.5497004779], np.arange(_TRIALS))) % 1
_FLOORS = np.resize([0.0, 0.6, 0.0, 0.85, 0.0, 0.95, 0.995], _TRIALS)


def robust_start(readings: Readings, among: Mask) -> Params | None:
    """The best of many curves, each through three readings: 1/(u² − floor) is a parabola in x."""
    order = np.argsort(readings.x, kind="stable")
    order = order[(among & (readings.u > 0))[order]]
    x, u = readings.x[order], readings.u[order]
    count = len(x)
    if count < 3:
        return None
    smooth = despiked(u)
    picks = (_PICKS * count).astype(np.intp)
    # Few readings lie on the peak, and they alone know its width.
    highest = np.argsort(-(smooth + np.minimum(u, 1.5 * smooth)), kind="stable")
    picks[0, ::2] = highest[(_PICKS[0, ::2] * max(3, count // 20)).astype(np.intp)]
    picks[1, ::4] = highest[(_PICKS[1, ::4] * max(3, count // 4)).astype(np.intp)]
    picks[2, ::8] = highest[(_PICKS[2, ::8] * max(3, count // 4)).astype(np.intp)]

    floor = (_FLOORS * np.sort(smooth)[count // 20]) ** 2
    xs = x / purity(u, floor[:, None]) if readings.from_current else np.broadcast_to(x, (_TRIALS, count))
    (x0, x1, x2), (y0, y1, y2) = xs[np.arange(_TRIALS), picks], 1 / (u[picks] ** 2 - floor)
    first = (y1 - y0) / (x1 - x0)
    curvature = ((y2 - y0) / (x2 - x0) - first) / (x2 - x1)
    centre = (x0 + x1 - first / curvature) / 2
    width2 = np.maximum(y0 / curvature - (x0 - centre) ** 2, 1e-6)
    u2 = 1 / (curvature[:, None] * (width2[:, None] + (xs - centre[:, None]) ** 2)) + floor[:, None]
    miss = np.abs(np.log(u2 / (u * u))) / 2
    cost = np.sqrt(np.minimum(miss, _MISS_CAP) + 0.002).sum(axis=1) * np.where(floor > 0, 1.1, 1.0)
    cost[~((curvature > 0) & np.isfinite(curvature + centre + width2 + cost))] = np.inf
    best = int(cost.argmin())
    if not math.isfinite(cost[best]):
        return None
    found = {"width2": width2[best], "centre": centre[best], "level": -math.log(curvature[best]) / 2}
    if floor[best] > 0:
        found["floor"] = floor[best]
    return {name: bounded(name, float(value)) for name, value in found.items()}
