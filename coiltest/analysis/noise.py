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
# The first ratio stands for all that are smaller, and few meters are much surer on the peak than elsewhere.
_FLOOR_PRIOR = (6.0, 2.0, 1.2, 1.0, 0.8, 0.5, 0.3, 0.2)
_JITTER_PRIOR = (3.0, 1.5, 1.0, 1.0, 1.0, 0.8, 0.6, 0.4)
PRIOR_DEVIANCE = -2 * np.log(np.outer(_FLOOR_PRIOR, _JITTER_PRIOR).ravel())


@dataclass(frozen=True, slots=True, eq=False)
class Posterior:
    """For each mixture: its probability, its overall variance, the Gram matrix of [jacobian; residual]."""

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
    kinds: Floats
    x_variance: Floats | float
    x_gain: Floats
    posterior: Posterior


def estimate_noise(
    readings: Readings, x: Floats, model: Prediction, residual: Floats, kept: Mask, x_variance: Floats | float
) -> Noise:
    """`x_variance` is the previous estimate. On the peak, jitter acts through the bend alone."""
    floor = 1 / model.u**2
    floor /= np.exp(np.log(floor[kept]).sum() / kept.sum())
    bent = 0.5 * x_variance * model.bend**2
    if readings.from_current:
        # The setting is current over voltage, so the voltage's error moves the reading along both axes.
        lever, bent = model.slope * x, bent * x * x + 1e-4
        voltage = (1 + lever) ** 2 + bent
        kinds = np.array([voltage, voltage * floor, (lever**2 + bent) / 8])
        x_kinds = x * x * np.array([np.ones(len(x)), floor, np.full(len(x), 1 / 8)])
        x_covariance = x * np.array([1 + lever, (1 + lever) * floor, lever / 8])
    else:
        moving = np.where(readings.shapes["lag"] == 0, 1.0, 4.0) if "lag" in readings.shapes else 1.0
        jitter = (model.slope**2 + bent) * moving
        most = jitter[kept].max() or 1.0
        kinds = np.array([np.ones(len(x)), floor, jitter / most])
        x_kinds, x_covariance = np.array([0.0, 0.0, 1 / most]), np.zeros(3)

    precisions = 1 / (MIXTURES @ kinds)
    used = precisions[:, kept]
    rows = np.concatenate([model.jacobian, residual[None]])[:, kept]
    count = used.shape[1]
    least = used @ (readings.rounding / model.u**2 + LEAST_VARIANCE)[kept] / count
    posterior = weigh(grams(used, rows, rows), PRIOR_DEVIANCE - np.log(used).sum(axis=1), count, least)
    mixture = (posterior.probability * posterior.scale2) @ MIXTURES
    variance = mixture @ kinds
    weight = (posterior.probability / posterior.scale2) @ precisions
    return Noise(weight, variance, kinds, mixture @ x_kinds, mixture @ x_covariance / variance, posterior)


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
