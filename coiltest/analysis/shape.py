"""The model of a reading, and its derivatives.

    u² = (e^level · (1 + drift·t))² / (width2 + (x − centre − shifts)²) + floor · e^(tilt·x)

`width2` is the squared half-width, in which the fit stays regular when the peak was never reached. A shift
moves the plunger off its indicator. `step`, `lift` and `widen` change the curve for the readings after a
break.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from coiltest.analysis.readings import Readings
from coiltest.model.sweep import Floats

Params: TypeAlias = dict[str, float]

# The squared width comes first, so that the first axis of the error ellipsoid spans its whole interval.
BASE = ("width2", "centre", "level")
SHIFTS = ("backlash", "lag", "step", "slip")
BOUNDS = {
    "width2": (1e-9, 1e4),
    "centre": (-1e4, 1e4),
    "level": (-30.0, 15.0),
    "floor": (0.0, 4.0),
    "tilt": (0.0, 1.2),
    "drift": (-0.9, 0.9),
    "backlash": (-0.25, 0.25),
    "lag": (-10.0, 10.0),
    "step": (-5.0, 5.0),
    "slip": (-1.0, 2.0),
    "lift": (-10.0, 10.0),
    "widen": (-8.0, 8.0),
}


@dataclass(frozen=True, slots=True, eq=False)
class Prediction:
    """The model at each reading. `slope`, `bend` and the rows of `jacobian` are derivatives of ln u."""

    u: Floats
    offset: Floats
    slope: Floats
    bend: Floats
    jacobian: Floats


def predict(readings: Readings, x: Floats, params: Params, terms: Sequence[str] = ()) -> Prediction:
    """Evaluate the model, with one row of derivatives for each of `terms`. A missing parameter is zero."""
    shapes = readings.shapes
    pure = purity(readings.u, params["floor"]) if readings.from_current and "floor" in params else None
    offset = (x if pure is None else x / pure) - params["centre"]
    for name in SHIFTS:
        if name in params:
            offset = offset - params[name] * shapes[name]
    widening = np.exp(params["widen"] * shapes["widen"]) if "widen" in params else 1.0
    drifted = 1 + params["drift"] * shapes["drift"] if "drift" in params else 1.0
    level = params["level"] + params["lift"] * shapes["lift"] if "lift" in params else params["level"]
    denominator = params["width2"] * widening + offset * offset
    fundamental2 = (np.exp(level) * drifted) ** 2 / denominator
    tilted = np.exp(params["tilt"] * shapes["tilt"]) if "tilt" in params else 1.0
    u2 = fundamental2 + params.get("floor", 0.0) * tilted
    share = fundamental2 / u2
    steepness = share / denominator
    slope = -offset * steepness

    jacobian = np.empty((len(terms), len(x)))
    for row, name in enumerate(terms):
        if name == "width2":
            jacobian[row] = -0.5 * widening * steepness
        elif name == "centre":
            jacobian[row] = -slope
        elif name == "level":
            jacobian[row] = share
        elif name == "floor":
            jacobian[row] = 0.5 * tilted / u2
        elif name == "tilt":
            jacobian[row] = 0.5 * (1 - share) * shapes[name]
        elif name == "drift":
            jacobian[row] = share * shapes[name] / drifted
        elif name == "lift":
            jacobian[row] = share * shapes[name]
        elif name == "widen":
            jacobian[row] = -0.5 * params["width2"] * widening * steepness * shapes[name]
        else:
            jacobian[row] = -slope * shapes[name]
    if readings.from_current and "floor" in terms:
        pure = np.ones(len(x)) if pure is None else pure
        jacobian[terms.index("floor")] += 0.5 * slope * x / (pure**3 * readings.u**2)
        slope = slope / pure
    return Prediction(np.sqrt(u2), offset, slope, 2 * slope * slope - steepness, jacobian)


def purity(u: Floats, floor: Floats | float) -> Floats:
    """The share of a reading that is not floor.

    A setting worked out as current over voltage is low by as much.
    """
    return np.asarray(np.sqrt(np.maximum(1 - floor / (u * u), 0.01)))


def bounded(name: str, value: float) -> float:
    low, high = BOUNDS[name]
    return min(high, max(low, value))
