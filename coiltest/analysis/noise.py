"""How noisy each reading is, learnt from the residuals.

Three kinds of noise add up: in proportion to the reading, a constant floor, and jitter of the x axis. A few
dozen readings cannot pin their mixture down, so a grid of mixtures is weighed by restricted likelihood, and
weights and covariance are averaged over it. That doubt about the noise is what keeps the intervals honest.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coiltest.analysis.readings import Readings
from coiltest.analysis.shape import Prediction
from coiltest.analysis.stats import Mask
from coiltest.model.sweep import Floats

LEAST_VARIANCE = 2e-5**2  # the curve's own form is no better than this

_FLOOR_RATIOS = (0.1, 0.25, 0.5, 0.9, 1.5, 2.5, 5.0, 12.0)
_JITTER_RATIOS = (0.2, 0.5, 1.0, 1.7, 2.8, 4.5, 8.0, 16.0)
MIXTURES = np.array([(1.0, floor**2, jitter**2) for floor in _FLOOR_RATIOS for jitter in _JITTER_RATIOS])


@dataclass(frozen=True, slots=True, eq=False)
class Posterior:
    """For each mixture: its probability, its overall variance, and the Gram matrix of [jacobian; residual]."""

    probability: Floats
    scale2: Floats
    gram: Floats

    def solution(self) -> tuple[Floats, Floats]:
        """The mean step to the parameters, and their covariance."""
        likely = self.probability > 1e-4
        probability, gram = self.probability[likely], self.gram[likely]
        probability = probability / probability.sum()
        inverse = np.linalg.inv(gram[:, :-1, :-1])
        steps = (inverse @ gram[:, :-1, -1:])[:, :, 0]
        step = probability @ steps
        within = np.einsum("g,gij->ij", probability * self.scale2[likely], inverse)
        return step, within + (probability * (steps - step).T) @ (steps - step)


@dataclass(frozen=True, slots=True, eq=False)
class Noise:
    """Per reading, for the residual u/model − 1. `x_gain` turns a residual into the likely error of x."""

    weight: Floats
    variance: Floats
    x_gain: Floats
    posterior: Posterior


def noise_kinds(readings: Readings, x: Floats, model: Prediction, kept: Mask) -> tuple[Floats, Floats]:
    """Each kind's variance in the residual, and its covariance with the error of a measured x."""
    floor = 1 / model.u**2
    floor /= np.exp(np.log(floor[kept]).sum() / kept.sum())
    if readings.from_current:
        # The setting is current over voltage, so the voltage's error moves the reading along both axes.
        lever = model.slope * x
        kinds = np.array([(1 + lever) ** 2, (1 + lever) ** 2 * floor, lever**2 / 8])
        return kinds + 1e-4, np.array([x * (1 + lever), x * (1 + lever) * floor, x * lever / 8])
    jitter = model.slope**2
    if "lag" in readings.shapes:
        jitter = jitter * np.where(readings.shapes["lag"] == 0, 1.0, 4.0)
    kinds = np.array([np.ones(len(x)), floor, jitter / (jitter[kept].max() or 1.0)])
    return kinds, np.zeros_like(kinds)


def estimate_noise(readings: Readings, x: Floats, model: Prediction, residual: Floats, kept: Mask) -> Noise:
    kinds, x_covariance = noise_kinds(readings, x, model, kept)
    variances = MIXTURES @ kinds
    precisions = 1 / variances
    used = precisions[:, kept]
    rows = np.concatenate([model.jacobian, residual[None]])[:, kept]
    count = used.shape[1]
    least = used @ (readings.rounding / model.u**2 + LEAST_VARIANCE)[kept] / count
    posterior = weigh(grams(used, rows, rows), -np.log(used).sum(axis=1), count, least)
    mixture = (posterior.probability * posterior.scale2) @ MIXTURES
    variance = mixture @ kinds
    weight = (posterior.probability / posterior.scale2) @ precisions
    return Noise(weight, variance, mixture @ x_covariance / variance, posterior)


def grams(weights: Floats, left: Floats, right: Floats) -> Floats:
    """left · diag(w) · rightᵀ for each row w of `weights`."""
    size = len(left)
    products = (left[:, None] * right).reshape(size * size, -1)
    return np.asarray((weights @ products.T).reshape(-1, size, size))


def weigh(gram: Floats, log_variances: Floats, count: int, least_scale2: Floats) -> Posterior:
    """Restricted likelihood of each mixture. Its scale never falls below what the rounding alone gives."""
    size = gram.shape[1]
    gram = gram * (1 + 1e-10 * np.eye(size)) + 1e-30 * np.eye(size)
    pivots = np.linalg.cholesky(gram).diagonal(axis1=1, axis2=2) ** 2
    dof, squares = max(count - size + 1, 1), pivots[:, -1]
    scale2 = np.maximum(squares / dof, least_scale2)
    deviance = log_variances + np.log(pivots[:, :-1]).sum(axis=1) + dof * np.log(scale2) + squares / scale2
    probability = np.exp((deviance.min() - deviance) / 2)
    return Posterior(probability / probability.sum(), scale2, gram)
