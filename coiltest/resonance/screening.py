"""Quick tests of a change that begins at some reading, for all readings at once and without a new fit."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from coiltest.model.sweep import Floats
from coiltest.numerics.statistics import Mask
from coiltest.resonance.curve_model import BASE
from coiltest.resonance.fit import Fit
from coiltest.resonance.readings import Readings

_SLIPS, _SLIP_PLACES = np.array([0.35, 0.48, 0.6, 0.7]), 20
_SLIP_LEAVES = 0.25  # of the squared misses
_LEAST_GAIN = 30.0  # chi-squared
_NEARLY_WHITE = 2.5  # chi-squared for each degree of freedom


@lru_cache(maxsize=4)
def from_on(count: int) -> Floats:
    """Row k is 1 from reading k on."""
    return np.triu(np.ones((count, count)))


def one_term(fit: Fit, changes: Floats, sigma: float, noise: float = 1.0) -> Floats:
    """The deviance that each row of `changes` would gain, as a term with this prior.

    `noise` is the true noise over the fit's, which the change itself may have swollen.
    """
    pull, firmness = changes @ fit.posterior.pull / noise**2, _quadratic(fit, changes, changes) / noise**2
    return np.asarray(pull * pull / (firmness + sigma**-2) - np.log1p(np.abs(firmness) * sigma**2))


def two_terms(
    fit: Fit, first: Floats, second: Floats, sigmas: tuple[float, float]
) -> tuple[Floats, Floats, Floats]:
    """The same for a pair of terms. Also gives the first one's likely size and its standard deviation."""
    first, second = first * sigmas[0], second * sigmas[1]
    p, q = first @ fit.posterior.pull, second @ fit.posterior.pull
    a, b, c = (_quadratic(fit, *pair) for pair in ((first, first), (first, second), (second, second)))
    a, c = np.abs(a) + 1, np.abs(c) + 1
    determinant = np.maximum(a * c - b * b, 1.0)
    fitted = (c * p * p - 2 * b * p * q + a * q * q) / determinant
    size, sigma = (c * p - b * q) / determinant, np.sqrt(c / determinant)
    return _at_true_noise(fit, fitted) - np.log(determinant), size * sigmas[0], sigma * sigmas[0]


def fixed_change(fit: Fit, changes: Floats) -> Floats:
    """The deviance that each row of `changes` would gain as it stands."""
    return np.asarray(2 * changes @ fit.posterior.pull - _quadratic(fit, changes, changes))


def _quadratic(fit: Fit, left: Floats, right: Floats) -> Floats:
    return np.asarray(((left @ fit.posterior.precision) * right).sum(axis=1))


def _at_true_noise(fit: Fit, gain: Floats) -> Floats:
    """A change that explains much of the residuals also shows the noise to be smaller."""
    dof = max(fit.dof, 1)
    return np.asarray(np.maximum(gain, -dof * np.log(np.maximum(1 - gain / dof, 0.05))))


def switch_in_steady_network(fit: Fit) -> int | None:
    """Where one switching would explain all that the fit takes for wander, down to the meter's noise."""
    own = [fit.index(name) for name in (*BASE, "floor")]
    weight, jacobian = fit.kept / np.sqrt(fit.white_variance), fit.model.jacobian
    basis = np.linalg.qr((jacobian[own] * weight).T)[0]

    def unexplained(rows: Floats) -> Floats:
        rows = rows * weight
        return np.asarray(rows - rows @ basis @ basis.T)

    miss = unexplained(fit.residual + np.array(list(fit.params.values())) @ jacobian)
    first, second = (
        unexplained(from_on(len(miss)) * effect) for effect in (fit.model.slope, fit.model.by_gain.real)
    )
    p, q = first @ miss, second @ miss
    a, b, c = (
        (left * right).sum(axis=1) for left, right in ((first, first), (first, second), (second, second))
    )
    gains = np.nan_to_num((c * p * p - 2 * b * p * q + a * q * q) / np.maximum(a * c - b * b, 1e-9 * a * c))
    at = 3 + int(gains[3:-2].argmax())
    left = float(miss @ miss - gains[at])
    return at if left < _NEARLY_WHITE * fit.dof and gains[at] > max(left, _LEAST_GAIN) else None


def likely_slip(readings: Readings, kept: Mask) -> tuple[Mask, float] | None:
    """The readings that a slip changed, and the share of the way missed, if that fits far better than none.

    A slip widens the whole curve, so no test about the plain fit finds it. But 1/u² is a parabola in the
    plunger's true place, so each guess costs one small linear fit.
    """
    x, count = readings.x - readings.x.mean(), len(readings)
    places = np.unique(np.linspace(2, count - 3, _SLIP_PLACES).astype(np.intp))
    after = np.arange(count) >= places[:, None]
    changed, at_x = np.vstack([after, ~after]), np.tile(x[places], 2)
    true_x = (x - _SLIPS[:, None, None] * (changed * (x - at_x[:, None]))).reshape(-1, count)
    true_x, u2 = np.vstack([true_x, x]), readings.u**2
    # The last column lets the curve be skewed.
    design = np.stack([u2 + 0 * true_x, u2 * true_x, u2 * true_x**2, true_x], axis=1) * kept
    normal, pull = design @ design.transpose(0, 2, 1), design.sum(axis=2)
    params = np.linalg.solve(normal + 1e-14 * np.eye(4), pull[..., None])[..., 0]
    left = np.nan_to_num(kept.sum() - (params * pull).sum(axis=1), nan=np.inf)
    slip, place = divmod(int(left[:-1].argmin()), len(changed))
    return (changed[place], float(_SLIPS[slip])) if left[:-1].min() < _SLIP_LEAVES * left[-1] else None
