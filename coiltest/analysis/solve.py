"""Bounded Gauss-Newton steps for a given model, weights and set of readings."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coiltest.analysis.readings import Readings
from coiltest.analysis.shape import Params, Prediction, bounded, predict
from coiltest.model.sweep import Floats

_MAX_STEPS = 10
_SETTLED = 0.01  # chi-squared still to gain: a tenth of a standard deviation


def residuals(readings: Readings, x: Floats, model: Prediction) -> Floats:
    """u/model − 1, which is unbiased where ln u is not.

    `x` may be a better estimate than the measured one.
    """
    residual = readings.u / model.u - 1
    return residual if x is readings.x else residual - model.slope * (readings.x - x)


def solve(readings: Readings, x: Floats, params: Params, weight: Floats) -> tuple[Params, Prediction]:
    """Improve all of `params`. A reading with no weight has no say."""
    terms = tuple(params)
    model = predict(readings, x, params, terms)
    residual = residuals(readings, x, model)
    cost = _cost(residual, weight)
    for _ in range(_MAX_STEPS):
        weighted = model.jacobian * weight
        gradient = weighted @ residual
        step = _bounded_step(params, terms, ridged(weighted @ model.jacobian.T), gradient)
        if not step @ gradient > _SETTLED * min(1.0, cost / len(x)):
            break
        for share in (1.0, 0.4, 0.1, 0.02, 0.002):
            trial = {n: bounded(n, params[n] + share * s) for n, s in zip(terms, step.tolist(), strict=True)}
            tried = predict(readings, x, trial, terms)
            tried_residual = residuals(readings, x, tried)
            if (tried_cost := _cost(tried_residual, weight)) < cost:
                break
        else:
            break
        params, model, residual, cost = trial, tried, tried_residual, tried_cost
    return params, model


def ridged(normal: Floats) -> Floats:
    """A normal matrix that can be inverted even where two terms do the same."""
    normal.flat[:: len(normal) + 1] = normal.diagonal() * (1 + 1e-10) + 1e-30
    return normal


def _cost(residual: Floats, weight: Floats) -> float:
    """The gamma deviance: its gradient is the weighted residual, and near zero it is chi-squared."""
    residual = np.maximum(residual, -0.999)
    return 2 * float(weight @ (residual - np.log1p(residual)))


def _bounded_step(params: Params, terms: Sequence[str], normal: Floats, gradient: Floats) -> Floats:
    """A parameter that would cross its bound goes most of the way there, and the others make up for it."""
    step = np.linalg.solve(normal, gradient)
    free = np.ones(len(terms), dtype=bool)
    for index, name in enumerate(terms):
        wanted = params[name] + step[index]
        if (allowed := bounded(name, wanted)) != wanted:
            step[index], free[index] = 0.9 * (allowed - params[name]), False
    if free.any() and not free.all():
        rest = gradient[free] - normal[np.ix_(free, ~free)] @ step[~free]
        step[free] = np.linalg.solve(normal[np.ix_(free, free)], rest)
    return np.asarray(step, dtype=np.float64)
