"""Where the phase was recorded, it sharpens the fit: the angle is θ0 ± atan(offset / width)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from coiltest.analysis.fit import Fit
from coiltest.analysis.noise import LEAST_VARIANCE, MIXTURES, PRIOR_DEVIANCE, grams, weigh
from coiltest.analysis.shape import SHIFTS, Params, bounded
from coiltest.analysis.stats import Mask, correlation_length, median, robust_sigma
from coiltest.model.sweep import Floats

# The angle's own noise in radians over the voltage's relative noise, and whether it shares the noise floor.
_PHASE_KINDS = np.array([(ratio**2, floor) for ratio in (0.3, 0.6, 1.1, 2, 3.5, 7, 20) for floor in (0, 1)])
_MOST_DISAGREEMENT_Z = 5.0


@dataclass(frozen=True, eq=False)
class Solution:
    """The parameters that the result rests on, with their covariance."""

    params: Params
    covariance: Floats
    dof: float
    phase_kept: Mask | None = None


def without_phase(fit: Fit) -> Solution:
    return Solution(fit.params, fit.covariance, fit.dof / fit.correlation)


def with_phase(fit: Fit, phase_rad: Floats) -> Solution | None:
    """One joint step from the voltage's own solution. `None` where the angles do not belong to this curve."""
    width2, offset = fit.params["width2"], fit.model.offset
    known = fit.kept & np.isfinite(phase_rad)
    turn = np.arctan(offset / math.sqrt(width2))
    misses = [_centred(np.where(known, sign * phase_rad - turn, 0.0), known) for sign in (1, -1)]
    miss = min(misses, key=lambda values: float(np.abs(values[known]).sum()))

    steepness = math.sqrt(width2) / (width2 + offset**2)
    by_term = {"width2": -0.5 * offset * steepness / width2, "centre": -steepness}
    by_term |= {name: -steepness * fit.readings.shapes[name] for name in SHIFTS if name in fit.params}
    jacobian = np.array([by_term.get(name, np.zeros(len(miss))) for name in fit.params])
    # The angle has an offset of its own, which drifts if the unbalance does.
    own = [np.ones(len(miss)), *([fit.readings.shapes["drift"]] if "drift" in fit.params else [])]
    if fit.readings.from_current:
        miss = miss - steepness * (fit.readings.x - fit.x)
    kept = _without_outliers(np.array([*jacobian[:2], *own]), miss, known, steepness, fit)
    if kept.sum() < max(5, 0.7 * known.sum()) or robust_sigma(miss[kept]) > 0.3:
        return None

    angle_rows = np.array([*jacobian, *own, miss])
    voltage_rows = np.array([*fit.model.jacobian, *np.zeros_like(own), fit.residual])
    step, covariance = _joint_step(fit, voltage_rows, angle_rows, steepness, kept)
    size = len(fit.params)
    if (np.abs(step[:2]) > _MOST_DISAGREEMENT_Z * np.sqrt(fit.covariance.diagonal()[:2])).any():
        return None
    left = (miss - step @ angle_rows[:-1])[kept]
    correlation = max(fit.correlation, correlation_length(left, len(step)))
    params = {name: bounded(name, fit.params[name] + float(step[i])) for i, name in enumerate(fit.params)}
    dof = (fit.dof + int(kept.sum()) - len(own)) / correlation
    return Solution(params, covariance[:size, :size] * correlation, dof, kept)


def _centred(angle_rad: Floats, known: Mask) -> Floats:
    turned = np.exp(1j * angle_rad)
    around = np.angle(turned / (turned[known].sum() or 1.0))
    return np.asarray(around - median(around[known]), dtype=np.float64)


def _without_outliers(rows: Floats, miss: Floats, known: Mask, steepness: Floats, fit: Fit) -> Mask:
    spread = np.sqrt(fit.noise.variance * (1 + (2 * steepness / steepness.max()) ** 2))
    kept = known & (np.abs(miss) < max(8 * robust_sigma(miss[known]), 0.3))
    if kept.sum() <= len(rows):
        return kept
    step = np.linalg.lstsq((rows / spread).T[kept], (miss / spread)[kept])[0]
    left = (miss - step @ rows) / spread
    return np.asarray(kept & (np.abs(left) <= 7 * max(robust_sigma(left[kept]), 1e-3)))


def _joint_step(
    fit: Fit, voltage_rows: Floats, angle_rows: Floats, steepness: Floats, kept: Mask
) -> tuple[Floats, Floats]:
    """As the voltage's noise model, with jitter of the position moving voltage and angle together."""
    kinds = fit.noise.kinds
    likely = np.argsort(-fit.noise.posterior.probability)[:24]
    angle, likely = np.tile(_PHASE_KINDS, (len(likely), 1)), np.repeat(likely, len(_PHASE_KINDS))
    mixtures = MIXTURES[likely]
    slope = fit.model.slope
    jitter = mixtures[:, 2:] * (
        kinds[2] / (slope**2 + 0.5 * fit.noise.x_variance * fit.model.bend**2 + 1e-30)
    )
    voltage = mixtures @ kinds
    shared = jitter * slope * steepness * kept
    alone = angle[:, :1] + angle[:, 1:] * mixtures[:, 1:2] * kinds[1] + jitter * steepness**2
    conditional = alone - shared**2 / voltage
    lever, precision = shared / voltage, kept / conditional
    mixed = grams(precision * lever, voltage_rows, angle_rows)
    gram = (
        grams(fit.kept / voltage + precision * lever**2, voltage_rows, voltage_rows)
        + grams(precision, angle_rows, angle_rows)
        - mixed
        - mixed.transpose(0, 2, 1)
    )
    log_variances = PRIOR_DEVIANCE[likely] + np.log(voltage) @ fit.kept + np.log(conditional) @ kept
    rounding = (fit.readings.rounding / fit.model.u**2 + LEAST_VARIANCE) * fit.kept
    least = (1 / voltage) @ rounding / fit.kept.sum()
    return weigh(gram, log_variances, int(fit.kept.sum() + kept.sum()), least).solution()
