"""The estimator: one resonance, with the terms that the data earn and without the readings they disown."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coiltest.analysis.noise import Noise, estimate_noise
from coiltest.analysis.readings import Readings
from coiltest.analysis.shape import BASE, BOUNDS, Params, Prediction, predict, purity
from coiltest.analysis.solve import residuals, ridged, solve
from coiltest.analysis.start import robust_start
from coiltest.analysis.stats import Mask, correlation_length, median, robust_sigma, student_t
from coiltest.model.sweep import Floats

MIN_READINGS = 5
_TERM_Z = 3.3  # a needless term enters one sweep in 1,000
_SUSPECT_Z = 3.6  # set aside, to be judged by the others
_OUTLIER_Z = 4.0  # a sound reading is rejected in about one sweep in 300
_OUTLIER_COST = 9.6  # deviance of a reading that is wild one time in 100, anywhere within a factor of 20
_MAX_ROUNDS = 16
_ROUNDS_IF_HOPELESS = 3


@dataclass(frozen=True, eq=False)
class Fit:
    """One model fitted to the `kept` readings. `x` is the setting, freed of noise where it was measured."""

    readings: Readings
    params: Params
    kept: Mask
    x: Floats
    model: Prediction
    residual: Floats
    noise: Noise

    @cached_property
    def dof(self) -> int:
        return int(self.kept.sum()) - len(self.params)

    @cached_property
    def weight(self) -> Floats:
        return self.noise.weight * self.kept

    @cached_property
    def inverse(self) -> Floats:
        """The parameters' covariance if the weights were exact."""
        jacobian = self.model.jacobian
        return np.asarray(np.linalg.inv(ridged((jacobian * self.weight) @ jacobian.T)), dtype=np.float64)

    @cached_property
    def standardised(self) -> Floats:
        return self.residual * np.sqrt(self.noise.weight)

    @cached_property
    def correlation(self) -> float:
        return correlation_length(self.standardised[self.kept], len(self.params))

    @cached_property
    def scatter(self) -> float:
        """The typical relative residual."""
        return robust_sigma(self.residual[self.kept])

    @cached_property
    def deviance(self) -> float:
        """Lower for the better explanation of the same readings."""
        each = self.standardised**2 - np.log(self.noise.weight)
        return float(np.where(self.kept, each, _OUTLIER_COST).sum()) + 2 * len(self.params)

    @cached_property
    def covariance(self) -> Floats:
        return self.noise.posterior.solution()[1] * self.correlation

    @cached_property
    def prediction_variance(self) -> Floats:
        """How uncertain the curve is at each reading, relative."""
        jacobian = self.model.jacobian
        return np.asarray(((self.inverse @ jacobian) * jacobian).sum(axis=0))

    @cached_property
    def setting(self) -> Floats:
        """The measured x, corrected for the floor where it was worked out as current over voltage."""
        readings = self.readings
        return (
            readings.x / purity(readings.u, self.params.get("floor", 0.0))
            if readings.from_current
            else readings.x
        )

    def sigma(self, term: str) -> float:
        index = list(self.params).index(term)
        return math.sqrt(max(self.covariance[index, index], 0.0))

    def unexplained(self, columns: Floats) -> Floats:
        """What the fitted terms cannot mimic of each row of `columns`."""
        jacobian = self.model.jacobian
        return np.asarray(columns - (columns * self.weight) @ jacobian.T @ self.inverse @ jacobian)


def fit_resonance(
    readings: Readings, start: Params | None = None, *, usable: Mask | None = None, forced: Sequence[str] = ()
) -> Fit | None:
    """Fit the `usable` readings. `None` if they hold no resonance to start from."""
    usable = readings.u > 0 if usable is None else usable & (readings.u > 0)
    start = start or robust_start(readings, usable)
    if start is None or usable.sum() < MIN_READINGS:
        return None
    if "lag" in readings.shapes and (readings.shapes["lag"][usable] == 0).sum() >= 3:
        forced = (*forced, "lag")
    try:
        fit = _select(
            _first_fit(readings, start | dict.fromkeys(set(forced) - set(start), 0.0), usable), usable, forced
        )
        return fit if np.isfinite(fit.covariance).all() and math.isfinite(fit.deviance) else None
    except np.linalg.LinAlgError:
        return None


def _first_fit(readings: Readings, params: Params, usable: Mask) -> Fit:
    """From a rough start, with weights that fade for readings far from it."""
    params = {name: params[name] for name in (*BASE, *sorted(set(params) - set(BASE)))}
    miss = _log_miss(readings, predict(readings, readings.x, params))
    spread = max(robust_sigma(miss[usable]), 0.01)
    weight = usable * (np.abs(miss) < max(6 * spread, 0.5)) / (spread**2 + miss**2 / 4)
    params, model = solve(readings, readings.x, params, weight)
    miss = np.abs(_log_miss(readings, model))
    kept = usable & (miss < max(6 * robust_sigma(miss[usable]), 0.2))
    if kept.sum() < len(params) + 2:
        kept = usable
    return _assess(readings, params, kept, readings.x, model)


def _log_miss(readings: Readings, model: Prediction) -> Floats:
    """ln(u/model), shrunk where the x axis makes the flanks noisy."""
    miss = np.log(np.maximum(readings.u, 1e-9) / model.u)
    return np.asarray(
        miss / np.sqrt(1 + (model.slope * readings.x / 3) ** 2) if readings.from_current else miss
    )


def _assess(
    readings: Readings,
    params: Params,
    kept: Mask,
    x: Floats,
    model: Prediction,
    x_variance: Floats | float = 0.0,
) -> Fit:
    residual = residuals(readings, x, model)
    x_variance = np.minimum(x_variance, params["width2"] / 8)
    noise = estimate_noise(readings, x, model, residual, kept, x_variance)
    return Fit(readings, params, kept, x, model, residual, noise)


def _refit(fit: Fit, params: Params, kept: Mask) -> Fit:
    readings, x = fit.readings, fit.x
    if readings.from_current:
        # The correction follows the tangent, so it holds only while the curve is nearly straight.
        reach = 0.1 * np.sqrt(params["width2"] + fit.model.offset**2)
        x = readings.x + np.clip(fit.noise.x_gain * fit.residual, -reach, reach) * fit.kept
    params, model = solve(readings, x, params, fit.noise.weight * kept)
    return _assess(readings, params, kept, x, model, fit.noise.x_variance)


def _select(fit: Fit, usable: Mask, forced: Sequence[str]) -> Fit:
    """Change one thing at a time until the terms and the readings agree with each other."""
    fit = _refit(fit, fit.params, fit.kept)
    cleared = np.zeros(len(usable), dtype=bool)
    dropped: list[str] = []
    settled = not fit.readings.from_current
    for done in range(_MAX_ROUNDS):
        if done >= _ROUNDS_IF_HOPELESS and fit.correlation > 3 and fit.scatter > 0.03:
            break
        params, kept = fit.params, fit.kept
        surprise = _surprise(fit)
        innocent = usable & ~kept & (surprise < student_t(_OUTLIER_Z, min(fit.dof, 30)))
        if terms := _earned_terms(fit, dropped):
            params, settled = params | dict.fromkeys(terms, 0.0), False
            cleared[:] = False
        elif (suspects := _suspects(fit, surprise, cleared)).any():
            kept, settled = kept & ~suspects, False
        elif innocent.any():
            kept, settled = kept | innocent, False
            cleared |= innocent
        elif term := _idle_term(fit, forced):
            gone = (term, "tilt") if term == "floor" else (term,)
            params, settled = {name: value for name, value in params.items() if name not in gone}, False
            dropped.append(term)
        elif settled:
            break
        else:
            settled = True
        fit = _refit(fit, params, kept)
    return fit


def _surprise(fit: Fit) -> Floats:
    """Each residual in standard deviations of what the other readings predict for it."""
    doubt = fit.prediction_variance
    left_in = fit.noise.variance * np.maximum(1 - doubt * fit.noise.weight, 1e-3)
    miss = np.maximum(np.abs(fit.residual), -np.log1p(np.maximum(fit.residual, -0.999)) * ~fit.kept)
    return np.asarray(miss / np.sqrt(np.where(fit.kept, left_in, fit.noise.variance + doubt)))


def _suspects(fit: Fit, surprise: Floats, cleared: Mask) -> Mask:
    open_to_doubt = surprise * (fit.kept & ~cleared)
    typical = max(1.4826 * median(surprise[fit.kept]), 0.1)
    suspects = open_to_doubt > max(_SUSPECT_Z * typical, 2.0, 0.8 * float(open_to_doubt.max()))
    return suspects if fit.dof - suspects.sum() >= 4 else np.zeros_like(suspects)


def _earned_terms(fit: Fit, dropped: Sequence[str]) -> list[str]:
    """The extra term that would take most from the residuals, if that is more than chance."""
    offered = [n for n in ("floor", *fit.readings.shapes) if n not in (*fit.params, *dropped, "lag")]
    if "floor" not in fit.params and "tilt" in offered:
        offered.remove("tilt")
    if not offered or fit.dof < 4:
        return []
    columns = fit.unexplained(predict(fit.readings, fit.x, fit.params, offered).jacobian)
    residual = fit.unexplained(fit.residual[None])[0]
    pull = (columns * fit.weight) @ residual
    gains = pull**2 / (columns**2 @ fit.weight + 1e-30)
    gains[[BOUNDS[name][0] == 0 and value < 0 for name, value in zip(offered, pull, strict=True)]] = 0.0
    best = int(gains.argmax())
    squares = float(residual**2 @ fit.weight)
    # Residuals smaller than the rounding allows are luck, and earn nothing.
    left = max(squares - gains[best], 0.8 * fit.dof - squares, 1e-9) / (fit.dof - 1)
    if gains[best] / left > student_t(_TERM_Z, fit.dof - 1) ** 2:
        return [offered[best]]
    if fit.correlation == 1 or len(offered) == 1:
        return []
    # Two terms can hide each other.
    together = pull @ np.linalg.solve(ridged((columns * fit.weight) @ columns.T), pull)
    return offered if together > 0.6 * squares else []


def _idle_term(fit: Fit, forced: Sequence[str]) -> str | None:
    """An extra term that the data no longer ask for."""
    strengths = {
        name: value**2 / (fit.inverse[index, index] * fit.correlation)
        for index, (name, value) in enumerate(fit.params.items())
        if name not in BASE and name not in forced
    }
    weakest = min(strengths, key=strengths.__getitem__, default=None)
    return weakest if weakest and strengths[weakest] < student_t(_TERM_Z - 0.3, fit.dof) ** 2 else None
