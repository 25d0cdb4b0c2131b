"""What story do the readings tell: one resonance, a broken curve, a clipped one, or none?"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from coiltest.analysis.breaks import Break, find_break
from coiltest.analysis.fit import Fit, fit_resonance
from coiltest.analysis.readings import Readings
from coiltest.analysis.stats import Z95, Mask, despiked, local_sigma, median, robust_sigma, runs, student_t
from coiltest.model.sweep import Floats

Story: TypeAlias = Literal["resonance", "no-signal", "switched", "jammed", "slipping", "shapeless"]

_LEAST_CONTRAST = 1.1  # highest over lowest voltage
_LEAST_FLANK_CONTRAST = 1.3  # the same where there is no peak, since a drift alone gives that much
_JAM, _SLIP = 0.8, 0.25  # share of the indicated way that the plunger misses
_LEAST_JUMP = 0.05  # a change of load moves the voltage by less than this
_LEAST_STEP = 0.005  # of the resonance's setting
_OVERWHELMING = (40, 80)  # deviance: one for each reading, within these bounds
_MOST_MISFIT = 0.04
_MOST_REJECTED = 0.2


@dataclass(frozen=True, eq=False)
class Explanation:
    """`fit` is the best model of `readings`; `rival` is a break that fitted better than one resonance.

    `flat` marks a clipped top in a `resonance`, and the stretch that stood still in a `jammed` run.
    """

    story: Story
    readings: Readings
    fit: Fit | None = None
    rival: Break | None = None
    flat: Mask | None = None


def explain(readings: Readings) -> Explanation:
    usable = readings.u > 0
    smooth = despiked(readings.u[usable]) if usable.sum() >= 5 else np.ones(1)
    contrast = float(smooth.max() / smooth.min())
    if max(contrast, np.ptp(readings.u) / readings.u.max() + 1) < _LEAST_CONTRAST or len(smooth) < 5:
        return Explanation("no-signal", readings)
    noise = local_sigma(np.log(readings.u[usable]))
    if len(smooth) >= 16 and _order_along_setting(readings, usable) < 0.45 and math.log(contrast) < 8 * noise:
        return Explanation("no-signal", readings)

    fit, clipped = _fit_below_clip(readings, usable)
    if clipped is not None:
        usable = usable & ~clipped
    rival = find_break(readings, usable, fit)
    if rival and (story := _story_of(rival, usable, fit)):
        flat = rival.changed if story == "jammed" else None
        return Explanation(story, readings, rival.fit, rival, flat)
    if fit is None:
        lost = math.log(contrast) < 6 * noise and contrast < 4
        return Explanation("no-signal" if lost or contrast < _LEAST_FLANK_CONTRAST else "shapeless", readings)
    if (stuck := _stuck_stretch(fit, usable)) is not None:
        return Explanation("jammed", readings, fit, flat=stuck)
    if _is_shapeless(fit, usable):
        return Explanation("shapeless" if contrast > _LEAST_FLANK_CONTRAST else "no-signal", readings, fit)
    if _is_lost_in_noise(fit):
        return Explanation("no-signal", readings)
    return Explanation("resonance", readings, fit, rival, clipped)


def misfit(fit: Fit) -> float:
    """The smooth part of the relative residuals: what the curve leaves unexplained beyond noise."""
    residual = _beyond_rounding(fit)
    return math.sqrt(max(float(residual[1:] @ residual[:-1]) / len(residual), 0.0)) * (fit.correlation > 1)


def count_peaks(readings: Readings) -> int:
    """Peaks that stand a quarter above the valleys on both sides, along the setting."""
    level = np.log(np.maximum(despiked(readings.u[np.argsort(readings.x, kind="stable")]), 1e-9))
    depth = max(0.22, 6 * local_sigma(level))
    peaks, rising, extreme = 0, False, float(level[0])
    for value in level.tolist():
        gain = value - extreme if rising else extreme - value
        if gain < -depth:
            peaks, rising = peaks + rising, not rising
        if gain > 0 or gain < -depth:
            extreme = value
    return peaks


def _order_along_setting(readings: Readings, usable: Mask) -> float:
    """The rank correlation of neighbouring voltages: near 1 on any curve, and near 0 in noise of any kind."""
    u = readings.u[usable][np.argsort(readings.x[usable], kind="stable")]
    ordered = np.sort(u)
    rank = np.searchsorted(ordered, u, "left") + np.searchsorted(ordered, u, "right") - len(u)
    return float(rank[1:] @ rank[:-1]) / max(float(rank @ rank), 1.0)


def _fit_below_clip(readings: Readings, usable: Mask) -> tuple[Fit | None, Mask | None]:
    """Leave out a level top if the flanks show that the curve goes on above it."""
    u, x = readings.u, readings.x
    top = np.abs(u / despiked(u).max() - 1) < 0.003
    level = top.sum() >= 3 or (top.sum() == 2 and np.ptp(u[top]) == 0)
    if level and x.min() < x[top].min() and x[top].max() < x.max() and not top[-1]:
        flanks = fit_resonance(readings, usable=usable & ~top)
        if flanks is not None:
            excess = (flanks.model.u / u - 1)[top]
            doubt = np.sqrt((flanks.noise.variance + flanks.prediction_variance)[top])
            cut_off = (excess > np.maximum(0.02, 5 * doubt)).sum() >= min(2, top.sum() - 1)
            # A plunger that sticks makes a level top too, but one with the network's noise on it.
            steady = np.std(u[top]) < 0.5 * flanks.scatter * u[top].max() or np.ptp(u[top]) < 2e-4
            beside = (np.roll(top, 1) | np.roll(top, -1)) & ~top
            if cut_off and steady and excess.min() > -0.02 and flanks.kept[beside].all():
                return flanks, top
    return fit_resonance(readings, usable=usable), None


def _story_of(rival: Break, usable: Mask, plain: Fit | None) -> Story | None:
    """A break too small to matter tells no story: real networks and real scales are never perfect."""
    fit, params = rival.fit, rival.fit.params
    apart = np.abs(np.log(rival.side(True) / rival.side(False)))
    apart = np.maximum(apart - 2 * np.sqrt(12 * fit.readings.rounding) / fit.model.u, 0.0)
    if _is_shapeless(fit, usable) or _is_lost_in_noise(fit) or apart[rival.changed].max() < _LEAST_JUMP / 2:
        return None
    jump = float(apart[rival.at - 1 : rival.at + 1].max())
    step = abs(params["step"]) - 3 * fit.sigma("step")
    moved = step > _LEAST_STEP * abs(params["centre"])
    # Two curves can meet at the break. Then only a rival that explains everything, by far, shows it.
    gain = plain.deviance - fit.deviance if plain else 0.0
    overwhelming = gain > np.clip(usable.sum(), *_OVERWHELMING) and fit.correlation == 1
    otherwise: Story | None = (
        "switched" if overwhelming and apart[rival.changed].max() > _LEAST_JUMP else None
    )
    if rival.kind == "switch":
        effect = min(float(apart[rival.changed].max()), float(apart[~rival.changed].max()))
        lifted = abs(params["lift"]) > _LEAST_JUMP or abs(params["step"]) > _LEAST_STEP * abs(
            params["centre"]
        )
        sudden = (jump > _LEAST_JUMP and lifted) or (jump > _LEAST_JUMP / 2 and moved)
        return "switched" if sudden or effect > 0.3 else otherwise
    # A plunger cannot jump, so a curve that does was switched.
    stride = float(np.abs(np.diff(fit.readings.x[max(rival.at - 2, 0) : rival.at + 2])).max())
    if moved and jump > _LEAST_JUMP / 2 and step > 2 * stride * abs(params["slip"]):
        return "switched"
    if abs(params["slip"] - 1) < 1 - _JAM:
        return "jammed" if apart[rival.changed].max() > _LEAST_JUMP else "slipping"
    # Seen from the other side, a plunger that gains on its indicator is one that had been slipping.
    missed = params["slip"] if params["slip"] > 0 else 1 - 1 / (1 - params["slip"])
    return "shapeless" if missed > 1 else "slipping" if missed > _SLIP else otherwise


def _stuck_stretch(fit: Fit, usable: Mask) -> Mask | None:
    """Rejected readings that stay at the level of the last good one while the curve moves on."""
    for start, stop in runs(usable & ~fit.kept):
        stretch = slice(max(start - 1, 0), stop)
        u, model = fit.readings.u[stretch], fit.model.u[stretch]
        rounded = np.ptp(model) ** 2 < 100 * fit.readings.rounding[stretch].max()
        long = stop - start >= (2 if stop == len(usable) else 3)
        if long and _spread(u) < 0.15 * _spread(model) and not rounded:
            index = np.arange(len(usable))
            return (start <= index) & (index < stop)
    return None


def _beyond_rounding(fit: Fit) -> Floats:
    half_step = np.sqrt(3 * fit.readings.rounding) / fit.model.u
    return np.asarray(fit.residual - np.clip(fit.residual, -half_step, half_step))[fit.kept]


def _spread(u: Floats) -> float:
    return float(np.ptp(np.log(np.maximum(u, 1e-9))))


def _is_shapeless(fit: Fit, usable: Mask) -> bool:
    out = (usable & ~fit.kept)[usable]
    # In a dense log a passing disturbance covers several readings.
    longest = max(4, len(out) // 25)
    stretches = [stop - start + (start == 0 or stop == len(out)) for start, stop in runs(out)]
    return bool(
        out.sum() > max(_MOST_REJECTED * len(out), 1)
        or max(stretches, default=0) >= longest
        or misfit(fit) > _MOST_MISFIT
        or robust_sigma(_beyond_rounding(fit) / np.sqrt(1 + fit.model.slope[fit.kept] ** 2 / 2500)) > 0.15
    )


def _is_lost_in_noise(fit: Fit) -> bool:
    """The fitted curve must rise well above the scatter, and a mere slope well above what drift does."""
    kept = fit.kept
    model = fit.model.u[kept]
    # The second highest and lowest, so that no single reading makes a curve.
    low, high = np.sort(model)[[1, -2]] if kept.sum() > 12 else (model.min(), model.max())
    scatter = math.sqrt(median(fit.noise.variance[kept])) * student_t(Z95, fit.dof) / Z95
    offset = fit.model.offset[kept]
    least = _LEAST_CONTRAST if offset.min() < 0 < offset.max() else _LEAST_FLANK_CONTRAST
    return bool(high / low < least or math.log(high / low) < 5 * scatter)
