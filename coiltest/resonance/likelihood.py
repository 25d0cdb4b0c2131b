"""The sizes of the noise by restricted likelihood, for a model that is linear about its present values."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from coiltest.model.sweep import Floats
from coiltest.numerics.statistics import Mask
from coiltest.resonance.noise import Noise

SET_ASIDE = 1e3  # the variance of a reading that is to have no say
_TAIL = 3.0  # degrees of freedom of a heavy-tailed prior
_MAX_STEPS = 12
_SETTLED = 0.8  # deviance still to gain
_LONGEST_STEP = 2.5  # in the logarithm of a variance


@dataclass(frozen=True, slots=True, eq=False)
class Linear:
    """The model's residuals and derivatives. `excess` is each parameter less its prior's mean."""

    residual: Floats
    jacobian: Floats
    excess: Floats
    prior_variance: Floats
    heavy_tail: Mask
    kept: Mask


@dataclass(frozen=True, slots=True, eq=False)
class Posterior:
    """`precision` is the inverse covariance of the readings once the parameters are free, and `pull` that
    times the residuals: every test of a further term comes from these two.

    `gain` turns errors of the readings into errors of the parameters. `information` is on `log_variances`.
    `deviance` is −2 ln of the evidence, so that models with other terms or noise can be compared.
    """

    log_variances: Floats
    prior_variance: Floats
    covariance: Floats
    step: Floats
    gain: Floats
    precision: Floats
    pull: Floats
    whitening: Floats
    information: Floats
    deviance: float


def maximise(linear: Linear, noise: Noise, log_variances: Floats, prior_variance: Floats) -> Posterior:
    """Newton steps on the variances, from the given ones. Raises `LinAlgError` on absurd readings."""
    count, kinds = len(linear.residual), len(noise.kinds)
    patterns, jacobian = noise.patterns.reshape(kinds, -1), linear.jacobian
    known = noise.known + np.diag(SET_ASIDE * ~linear.kept)
    constant = -math.log(SET_ASIDE) * int((~linear.kept).sum())
    best: Posterior | None = None
    move: Floats = np.zeros(kinds)
    least = math.inf
    for _ in range(_MAX_STEPS):
        variances = np.exp(log_variances)
        whitening, log_noise = _whitening(known + (variances @ patterns).reshape(count, count))
        weight = whitening.T @ whitening
        weighted = jacobian @ weight
        root, log_normal = _whitening(weighted @ jacobian.T + np.diag(1 / prior_variance))
        covariance = root.T @ root
        gain = covariance @ weighted
        step = gain @ linear.residual - covariance @ (linear.excess / prior_variance)
        left, excess = linear.residual - step @ jacobian, linear.excess + step
        pull, away, widened = (
            weight @ left,
            log_variances - noise.usual,
            prior_variance / linear.prior_variance,
        )
        cost = constant + log_noise + log_normal + float(left @ pull + away @ (away / noise.doubt))
        cost += (np.log(prior_variance) + excess * excess / prior_variance).sum()
        cost += _TAIL * (np.log(widened) + 1 / widened - 1).sum()
        if best is not None and not cost < least:
            if least > cost - _SETTLED:
                break
            move = 0.3 * move
            log_variances = best.log_variances + move
            continue
        precision = weight - weighted.T @ gain
        spread = (noise.patterns @ pull) * variances[:, None]
        shown, expected = spread @ pull, variances * (patterns @ precision.ravel())
        information = 0.5 * spread @ precision @ spread.T
        # Where a kind is smaller than assumed, the curvature in the logarithm is larger than the average.
        curvature = information + np.diag(1 / noise.doubt + 0.5 * np.maximum(expected - shown, 0))
        score = 0.5 * (shown - expected) - away / noise.doubt
        deviance = cost + np.log(1 + information.diagonal() * noise.doubt).sum()
        information = information + np.diag(1 / noise.doubt)
        found = (covariance, step, gain, precision, pull, whitening, information)
        least, best = cost, Posterior(log_variances, prior_variance, *found, deviance)
        move = np.asarray(np.linalg.solve(curvature, score), dtype=np.float64)
        wanted = (_TAIL * linear.prior_variance + excess * excess + covariance.diagonal()) / (_TAIL + 1)
        wanted = np.where(linear.heavy_tail, wanted, prior_variance)
        if score @ move + (np.log(wanted / prior_variance) ** 2).max() < _SETTLED:
            break
        move = np.clip(move, -_LONGEST_STEP, _LONGEST_STEP)
        log_variances, prior_variance = log_variances + move, wanted
    if best is None or not math.isfinite(best.deviance):
        raise np.linalg.LinAlgError("the readings have no likelihood")
    return best


def _whitening(covariance: Floats) -> tuple[Floats, float]:
    """The inverse of the Cholesky factor, and ln of the determinant. Direct LAPACK saves two thirds."""
    covariance.flat[:: len(covariance) + 1] *= 1 + 1e-11
    factor, failed = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
    log_determinant = 2 * float(np.log(factor.diagonal()).sum())
    if failed or not math.isfinite(log_determinant):
        raise np.linalg.LinAlgError("not positive definite")
    return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0], log_determinant
