"""The estimator: which readings belong to the curve, and whether the network wandered or stood still.

In a station every small effect is in the model at once, each held by its prior. A steady network, as on a
bench, is the rival hypothesis: no wander, and only the terms that the readings demand. The evidence decides.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from coiltest.analysis.fit import MIN_READINGS, Fit, fit_model
from coiltest.analysis.noise import WANDERING, usual_sigmas
from coiltest.analysis.readings import Readings
from coiltest.analysis.ripple import ripple_readings, unseen_telegram
from coiltest.analysis.screening import from_on, one_term
from coiltest.analysis.shape import BASE, LOAD_STEPS, PRIORS, Params
from coiltest.analysis.start import robust_curve, robust_start
from coiltest.numerics.statistics import Mask, median, student_t

_TERM_Z = 3.3  # a needless term enters one steady sweep in 1,000
_LIKELY_TERM_Z = 2.5  # worth trying in a steady network
_LOAD_STEP_Z = 3.8  # it could have come between any two readings
_SUSPECT_Z = 3.6  # set aside, to be judged by the others
_OUTLIER_Z = 4.0  # a sound reading is rejected in about one sweep in 300
_STRONG_FLOOR_Z = 10.0  # only such a floor shows how it changes with the setting
# Deviances: twice the logarithm of the odds against each.
_OUTLIER_COST = 10.0  # one reading in 100 is wild, anywhere within a factor of 20
_TERM_COST = 4.0
_LOAD_STEP_COST = 4.0  # and as much again as the choice of its moment costs
_TELEGRAM_GAIN = 20.0
_QUIET_WANDER = 0.004  # with surely more, the network is not steady
_SEEN_WANDER = 0.25  # doubt about its logarithm
_HOPELESS_WANDER = 0.2
_ABSURD_IRON = 0.06  # its shape is made of the readings, so enough of it would fit anything
_MAX_ROUNDS = 10
_LEAST_DOF = 4


def fit_resonance(readings: Readings, usable: Mask, start: Params | None = None) -> Fit | None:
    """Fit the `usable` readings, with the terms in `start` besides. `None` if they hold no resonance."""
    start = start or robust_start(readings, usable)
    if start is None or usable.sum() < MIN_READINGS:
        return None
    forced = [name for name in start if name not in (*BASE, "floor", "offset")]
    rough = dict.fromkeys([*BASE, *_offered(readings, usable, ("floor", "offset", "backlash"))], 0.0) | start
    try:
        params, kept = robust_curve(readings, rough, usable)
        params |= dict.fromkeys(sorted(set(_offered(readings, usable)) - set(params)), 0.0)
        fit = _sort_out(fit_model(readings, params, kept, usual_sigmas(readings, station=True)), usable, ())
        if abs(fit.params.get("iron", 0.0)) > _ABSURD_IRON:
            return None
        if _surely_wanders(fit):
            return fit
        steady = _steady(fit, usable, forced)
        return steady if deviance(steady, usable) < deviance(fit, usable) else fit
    except np.linalg.LinAlgError:
        return None


def fit_steady(readings: Readings, usable: Mask) -> Fit | None:
    """A quick fit that takes the network for steady."""
    if (start := robust_start(readings, usable)) is None:
        return None
    try:
        params, kept = robust_curve(readings, start, usable)
        return _sort_out(
            fit_model(readings, params, kept, usual_sigmas(readings, station=False)), usable, (), ("floor",)
        )
    except np.linalg.LinAlgError:
        return None


def deviance(fit: Fit, usable: Mask) -> float:
    """Lower for the better explanation of the same readings."""
    ripple = ripple_readings(fit, usable)
    wild = int((usable & ~fit.kept & ~ripple.readings).sum())
    steps = sum(name in fit.params for name in LOAD_STEPS)
    terms = 0 if fit.in_station else len(fit.params) - len(BASE)
    cost = _OUTLIER_COST * wild + steps * (_LOAD_STEP_COST + moment_cost(fit)) + _TERM_COST * terms
    return fit.posterior.deviance + ripple.deviance + cost


def moment_cost(fit: Fit) -> float:
    """An event can fall between any two readings."""
    return 2 * math.log(len(fit.readings))


def with_load_step(fit: Fit, term: str, at: int) -> Readings:
    """The side with the peak keeps its level, so that U_res is the one that was measured."""
    after = np.arange(len(fit.x)) >= at
    return fit.readings.shaped(**{term: after * 1.0 - after[fit.model.fundamental.argmax()]})


def _surely_wanders(fit: Fit) -> bool:
    """Where the readings show little of the wander, its estimate is only the prior's."""
    at = fit.noise.kinds.index("wander")
    doubt = 0.5 / math.sqrt(fit.posterior.information[at, at])
    return doubt < _SEEN_WANDER and fit.sigmas["wander"] * math.exp(-2 * doubt) > _QUIET_WANDER


def _offered(readings: Readings, usable: Mask, among: Sequence[str] = ()) -> list[str]:
    """The terms that these readings can tell from a mere shift of the peak."""
    # With a measured setting, floor and drift together would mimic no change at all.
    terms = ["floor"] + ["drift"] * (bool(among) or not readings.from_current)
    if not readings.from_current:
        terms += ["offset", "iron"] + ["backlash"] * readings.both_ways
    if "lag" in readings.shapes and (readings.both_ways or (readings.shapes["lag"][usable] == 0).sum() >= 3):
        terms.append("lag")
    return [name for name in terms if not among or name in among]


def _steady(fit: Fit, usable: Mask, forced: Sequence[str]) -> Fit:
    # Iron goes with the allowances: on a bench it is not told from a shift of the peak.
    offered = _offered(fit.readings, usable, ("floor", "drift", "offset", "backlash"))
    forced = [name for name in (*forced, "lag") if name in fit.params and name not in LOAD_STEPS]
    likely = [name for name in (*offered, "tilt") if fit.strength(name) > _LIKELY_TERM_Z]
    params = {name: fit.params[name] for name in (*BASE, *likely, *forced)}
    sigmas = {kind: sigma for kind, sigma in fit.sigmas.items() if kind not in WANDERING}
    return _sort_out(fit_model(fit.readings, params, fit.kept, sigmas, fit.x), usable, forced, offered)


def _sort_out(fit: Fit, usable: Mask, forced: Sequence[str], offered: Sequence[str] = ()) -> Fit:
    """Change one thing at a time until the terms and the readings agree with each other."""
    cleared = np.zeros(len(usable), dtype=bool)
    tried: list[str] = []
    for _ in range(_MAX_ROUNDS):
        if fit.sigmas.get("wander", 0.0) > _HOPELESS_WANDER:
            break
        outlier_z = student_t(_OUTLIER_Z, min(fit.dof, 30))
        innocent = usable & ~fit.kept & ~cleared & (np.abs(fit.surprise) < outlier_z)
        innocent &= ~ripple_readings(fit, usable).readings | (fit.surprise < _LIKELY_TERM_Z)
        tilt = ["tilt"] * (fit.strength("floor") > _STRONG_FLOOR_Z and fit.params["floor"] > 0)
        if term := _earned_term(
            fit, [name for name in (*offered, *tilt) if name not in (*fit.params, *tried)]
        ):
            tried.append(term)
            fit = fit.changed(fit.params | {term: 0.0})
        elif innocent.any():
            cleared |= innocent
            fit = fit.changed(kept=fit.kept | innocent)
        elif better := _without_disturbance(fit, cleared, tried):
            fit = better
        elif term := _idle_term(fit, forced):
            tried.append(term)
            gone = (term, "tilt") if term == "floor" else (term,)
            fit = fit.changed({name: value for name, value in fit.params.items() if name not in gone})
        else:
            break
    return fit


def _without_disturbance(fit: Fit, cleared: Mask, tried: Sequence[str]) -> Fit | None:
    """Allow for what stands out most: wild readings, a step of the load, or a ripple-control telegram."""
    if fit.dof <= _LEAST_DOF:
        return None
    surprise = np.abs(fit.surprise)
    # What has not been found yet swells the noise, but not the typical surprise.
    typical = min(max(1.4826 * median(surprise[fit.kept]), 0.3), 1.0)
    doubtful = surprise * (fit.kept & ~cleared) / typical
    suspects = doubtful > max(_SUSPECT_Z, 0.8 * float(doubtful.max()))
    wild_gain = doubtful.max() ** 2 - _SUSPECT_Z**2 if fit.dof - suspects.sum() >= _LEAST_DOF else 0.0

    free = [name for name in LOAD_STEPS if name not in fit.params and fit.in_station]
    free = [] if set(tried) & set(LOAD_STEPS) else free
    gains = one_term(fit, from_on(len(cleared)) * fit.model.by_gain.real, PRIORS["load1"].sigma, typical)
    at = 2 + int(gains[2:-1].argmax())
    step_gain = gains[at] - _LOAD_STEP_COST - moment_cost(fit) if free else 0.0

    telegram, telegram_gain = unseen_telegram(fit, typical)
    telegram &= fit.kept & ~cleared
    enough = telegram.any() and fit.dof - telegram.sum() >= 2 * _LEAST_DOF
    telegram_gain = telegram_gain - _TELEGRAM_GAIN if enough else 0.0

    best = max(wild_gain, step_gain, telegram_gain)
    if best <= 0:
        return None
    if best == step_gain:
        return fit.changed(fit.params | {free[0]: 0.0}, readings=with_load_step(fit, free[0], at))
    return fit.changed(kept=fit.kept & ~(suspects if best == wild_gain else telegram))


def _earned_term(fit: Fit, offered: Sequence[str]) -> str | None:
    """The extra term that would take most from the residuals, if that is more than chance."""
    if not offered or fit.dof < _LEAST_DOF:
        return None
    columns, posterior = fit.columns(offered), fit.posterior
    pull = columns @ posterior.pull
    gains = pull**2 / (((columns @ posterior.precision) * columns).sum(axis=1) + 1e-30)
    gains[[name in ("floor", "tilt") and value < 0 for name, value in zip(offered, pull, strict=True)]] = 0.0
    best = int(gains.argmax())
    left = max(fit.dof - gains[best], 0.1 * fit.dof) / (fit.dof - 1)
    return offered[best] if gains[best] / left > student_t(_TERM_Z, fit.dof - 1) ** 2 else None


def _idle_term(fit: Fit, forced: Sequence[str]) -> str | None:
    """An extra term that the data no longer ask for."""
    if fit.in_station:
        optional, least_z = [name for name in LOAD_STEPS if name in fit.params], _LOAD_STEP_Z
    else:
        optional = [name for name in fit.params if name not in (*BASE, *forced)]
        least_z = student_t(_TERM_Z - 0.3, fit.dof)
    weakest = min(optional, key=fit.strength, default=None)
    return weakest if weakest and fit.strength(weakest) < least_z else None
