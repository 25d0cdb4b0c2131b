"""Which explanation do the readings favour: one resonance, a broken curve, a passing load, or no signal?"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from coiltest.kinds.sweep.diagnose.breaks import (
    DECISIVE,
    LARGEST_LOAD_STEP,
    Break,
    find_break,
    flat_length,
    is_troubled,
)
from coiltest.model.sweep import Floats
from coiltest.numerics.series import despiked, local_sigma, runs
from coiltest.numerics.statistics import Mask, median
from coiltest.resonance.curve_model import BASE, LOAD_STEPS
from coiltest.resonance.first_curve import start_from_peak
from coiltest.resonance.fit import Fit
from coiltest.resonance.readings import Readings
from coiltest.resonance.ripple_control import ripple_readings
from coiltest.resonance.selection import deviance, fit_resonance, with_load_step

Cause: TypeAlias = Literal["resonance", "no-signal", "switched", "jammed", "slipping", "hump", "shapeless"]

_LEAST_CONTRAST = 1.1  # highest over lowest voltage
_LEAST_FLANK_CONTRAST = 1.3  # the same where there is no peak, since a drift alone gives that much
_FAINT_CONTRAST = 3.0  # with less, a curve is faint if it is also noisy or very low:
_FAINT_NOISE, _FAINT_SHARE = 0.04, 5e-4  # of ln contrast; of the winding's voltage
_CROSSTALK_SHARE = 3e-3  # of the winding's voltage
_HUMP_CONTRAST = 15.0  # no passing load makes more
_HIGHEST_HUMP = 4.5  # over the higher end of the sweep
_LEAST_FLAT = 4  # readings
_CLEAN = 0.025  # in ln u
_MOST_MOVES = 0.03  # of ln contrast
_SIGNAL = 8.0  # deviance by which a curve must beat crosstalk that merely wanders
_CROSSTALK_COST = 10.0  # of that rival's level, size and memory
_JAM, _SLIP = 0.8, 0.25  # share of the indicated way that the plunger misses
_LEAST_JUMP = 0.05  # in ln u
_LEAST_STEP = 0.005  # of the resonance's setting
_SLOWEST_METER_S = 1.0
_MOST_MISFIT = 0.1  # in ln u; a heavy load gives 0.06
_MOST_SCATTER = 0.15
_MOST_REJECTED = 0.2
_SAME_START = {"centre": 0.005, "log_width": 0.15, "offset": 0.01, "floor": 0.001}
_IMPLAUSIBLE = {"drift": 0.6, "iron": 0.05, "offset": 0.3, "widen": 0.7}


@dataclass(frozen=True, eq=False)
class Explanation:
    """`fit` is the best model of the `usable` readings; `rival` is a break that beat one resonance.

    `flat` marks a clipped top in a `resonance`, and the stretch that stood still in a `jammed` run.
    """

    cause: Cause
    readings: Readings
    usable: Mask
    fit: Fit | None = None
    rival: Break | None = None
    flat: Mask | None = None


def explain(readings: Readings, winding_v: float) -> Explanation:
    usable = readings.u > 0
    nothing = Explanation("no-signal", readings, usable)
    smooth = despiked(readings.u[usable]) if usable.sum() >= 5 else np.ones(1)
    contrast = float(smooth.max() / smooth.min())
    if max(contrast, np.ptp(readings.u) / readings.u.max() + 1) < _LEAST_CONTRAST or len(smooth) < 5:
        return nothing
    if contrast > _FAINT_CONTRAST and readings.u_unit_v > _CROSSTALK_SHARE * winding_v:
        nothing = Explanation("shapeless", readings, usable)  # whatever this is, it is not weak
    noise = local_sigma(np.log(readings.u[usable]))
    if len(smooth) >= 16 and _order_along_setting(readings, usable) < 0.45 and math.log(contrast) < 8 * noise:
        return nothing
    faint = contrast < _FAINT_CONTRAST and (
        noise > _FAINT_NOISE * math.log(contrast) or readings.u_unit_v < _FAINT_SHARE * winding_v
    )
    found = _best_explanation(readings, usable, contrast, look_for_breaks=not faint)
    if found.cause != "resonance" and (faint or contrast < _LEAST_FLANK_CONTRAST):
        return nothing
    if found.fit is not None and contrast < _HUMP_CONTRAST and _is_lost_in_noise(found.fit, found.usable):
        return nothing if found.cause != "shapeless" or noise > _FAINT_NOISE * math.log(contrast) else found
    return found


def misfit(fit: Fit) -> float:
    """How far the readings wander around the curve, in ln u."""
    return float(np.sqrt(np.mean(fit.wander[fit.kept] ** 2)))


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


def _best_explanation(
    readings: Readings, usable: Mask, contrast: float, *, look_for_breaks: bool
) -> Explanation:
    fit, clipped = _fit_below_clip(readings, usable)
    if clipped is not None:
        usable = usable & ~clipped
    if fit is not None and (stuck := _stuck_stretch(fit, usable)) is not None and not stuck[-1]:
        return Explanation("jammed", readings, usable, fit, flat=stuck)
    may_be_hump = _may_be_hump(readings, usable, fit, contrast)
    hump_gain = _hump_gain(readings, usable, fit) if may_be_hump else -math.inf
    # A jam makes a hump too, but one with a level end.
    settled = hump_gain > 3 * DECISIVE and flat_length(readings.u[::-1]) < _LEAST_FLAT
    rival = find_break(readings, usable, fit) if look_for_breaks and not settled else None
    hump_gain -= rival.gain if rival else 0.0
    if rival and rival.gain > DECISIVE:
        fit, rival = _without_break(readings, usable, fit, rival)
    if hump_gain > 0:
        return Explanation("hump" if hump_gain > DECISIVE else "shapeless", readings, usable)
    if rival and rival.gain > DECISIVE and (cause := _cause_of(rival, usable)):
        return Explanation(
            cause, readings, usable, rival.fit, rival, rival.changed if cause == "jammed" else None
        )
    if fit is None:
        return Explanation("shapeless", readings, usable)
    if (stuck := _stuck_stretch(fit, usable)) is not None:
        return Explanation("jammed", readings, usable, fit, flat=stuck)
    # On one pass, a low peak among large moves of the load may be one more such move.
    if _is_shapeless(fit, usable) or (may_be_hump and _load_moves(fit) > _MOST_MOVES * math.log(contrast)):
        return Explanation("shapeless", readings, usable, fit)
    rival = None if rival is None or _is_shapeless(rival.fit, usable) else rival
    return Explanation("resonance", readings, usable, fit, rival, clipped)


def _without_break(
    readings: Readings, usable: Mask, plain: Fit | None, rival: Break
) -> tuple[Fit | None, Break | None]:
    """A rival may have won only by a better start, or by a step that the load can have made."""
    params, apart = rival.fit.params, np.log(rival.side(True) / rival.side(False))[rival.changed]
    if np.abs(apart).max() > 2 * LARGEST_LOAD_STEP:
        return plain, rival
    start = {name: value for name, value in params.items() if name in (*BASE, "floor", "offset")}
    stepped = with_load_step(replace(rival.fit, readings=readings), LOAD_STEPS[0], rival.at)
    again = fit_resonance(
        stepped, usable, start | {LOAD_STEPS[0]: median(apart) * (1 if rival.changed[-1] else -1)}, plain
    )
    gain = deviance(plain, usable) - deviance(again, usable) if plain and again else 0.0
    if gain <= 0:
        return plain, rival
    return again, replace(rival, gain=rival.gain - gain) if rival.gain > gain else None


def _may_be_hump(readings: Readings, usable: Mask, plain: Fit | None, contrast: float) -> bool:
    """A low peak that was seen once."""
    smooth = despiked(readings.u)
    low = smooth.max() < _HIGHEST_HUMP * max(smooth[0], smooth[-1]) and contrast < _HUMP_CONTRAST
    flank = (
        plain
        and not plain.x.min() < plain.params["centre"] < plain.x.max()
        and not is_troubled(plain, usable)
    )
    return bool(low and not flank and not readings.both_ways)


def _hump_gain(readings: Readings, usable: Mask, plain: Fit | None) -> float:
    """By how much a passing load on a flank beats a resonance at the same place."""
    x, smooth, when = readings.x, despiked(readings.u), readings.shapes["drift"]
    ends = int(x.argmin()), int(x.argmax())
    (near, far), bulge = sorted(ends, key=lambda end: -smooth[end]), np.log(np.maximum(smooth, 1e-9))
    ratio = max(float(smooth[near] / smooth[far]), _LEAST_CONTRAST)
    if min(smooth[list(ends)]) <= 0 or x[near] == x[far]:
        return -math.inf
    centre = x[near] + (x[near] - x[far]) / (ratio - 1)
    level = math.log(smooth[far] * abs(centre - x[far]))
    bulge = bulge - level + np.log(np.abs(x - centre))
    top = int(bulge.argmax())
    if bulge[top] < math.log(_LEAST_FLANK_CONTRAST):
        return -math.inf
    length = max(float(np.ptp(when[bulge > bulge[top] / 2])), 1 / len(x)) / 2.35
    start = {"log_width": math.log(0.03), "centre": float(centre), "level": level}
    start |= {"hump": float(bulge[top]), "hump_at": float(when[top]), "hump_log_length": math.log(length)}
    # The hump's form is only a guess, so it gets its full chance wherever the curve is not clean.
    clean = plain if plain and _load_moves(plain) < _CLEAN and not is_troubled(plain, usable) else None
    hump = fit_resonance(readings, usable, start, clean)
    if hump is None or x.min() < hump.params["centre"] < x.max() or _is_shapeless(hump, usable):
        return -math.inf
    return deviance(plain, usable) - deviance(hump, usable) if plain else 3 * DECISIVE


def _order_along_setting(readings: Readings, usable: Mask) -> float:
    """The rank correlation of neighbouring voltages: near 1 on any curve, and near 0 in white noise."""
    u = readings.u[usable][np.argsort(readings.x[usable], kind="stable")]
    ordered = np.sort(u)
    rank = np.searchsorted(ordered, u, "left") + np.searchsorted(ordered, u, "right") - len(u)
    return float(rank[1:] @ rank[:-1]) / max(float(rank @ rank), 1.0)


def _fit_below_clip(readings: Readings, usable: Mask) -> tuple[Fit | None, Mask | None]:
    """Leave out a level top if the flanks show that the curve goes on above it."""
    u, x = readings.u, readings.x
    top = np.abs(u / despiked(u).max() - 1) < 0.003
    level = (
        np.ptp(u[top]) < 0.002 and (top.sum() >= 3 or (top.sum() == 2 and np.ptp(u[top]) == 0))
        if top.any()
        else False
    )
    if level and x.min() < x[top].min() and x[top].max() < x.max() and not top[-1]:
        flanks = fit_resonance(readings, usable & ~top)
        if flanks is not None:
            excess = -flanks.residual[top]
            cut_off = ((excess > 0.02) & (flanks.surprise[top] < -4)).sum() >= min(2, top.sum() - 1)
            # A plunger that sticks makes a level top too, but one with the network's noise on it.
            steady = np.std(u[top]) < 0.5 * flanks.sigmas["meter"] * u[top].max() or np.ptp(u[top]) < 2e-4
            beside = (np.roll(top, 1) | np.roll(top, -1)) & ~top
            if cut_off and steady and excess.min() > -0.02 and flanks.kept[beside].all():
                return flanks, top
    return _fit_plain(readings, usable), None


def _fit_plain(readings: Readings, usable: Mask) -> Fit | None:
    first = fit_resonance(readings, usable)
    if (first is None or is_troubled(first, usable)) and (start := start_from_peak(readings, usable)):
        if first and all(
            abs(start.get(name, 0) - first.params.get(name, 0)) < near for name, near in _SAME_START.items()
        ):
            return first
        fits = [fit for fit in (first, fit_resonance(readings, usable, start, first)) if fit is not None]
        return min(fits, key=lambda fit: deviance(fit, usable), default=None)
    return first


def _cause_of(rival: Break, usable: Mask) -> Cause | None:
    """A break too small to matter names no cause: real networks and real scales are never perfect."""
    fit, params = rival.fit, rival.fit.params
    apart = np.abs(np.log(rival.side(True) / rival.side(False)))
    apart = np.maximum(apart - 2 * np.sqrt(12 * fit.readings.rounding) / fit.model.u, 0.0)
    if _is_shapeless(fit, usable) or apart[rival.changed].max() < _LEAST_JUMP / 2:
        return None
    term = "step" if rival.kind == "switch" else "catch"
    step = abs(params[term]) - 3 * fit.sigma(term)
    # On the move, a slow meter bends the curve as much as a step of its lag would.
    lag = _SLOWEST_METER_S * float(np.abs(fit.readings.shapes.get("lag", 0.0)).max())
    moved = step > _LEAST_STEP * abs(params["centre"]) + lag
    jump = float(apart[rival.at - 1 : rival.at + 1].min())
    if rival.kind == "switch":
        return "switched" if moved or jump > LARGEST_LOAD_STEP else None
    # A plunger cannot jump, so a curve that does was switched.
    stride = float(np.abs(np.diff(fit.readings.x[max(rival.at - 2, 0) : rival.at + 2])).max())
    if moved and step > 2 * stride * abs(params["slip"]) and (jump > _LEAST_JUMP / 2 or step > 3 * stride):
        return "switched"
    if abs(params["slip"] - 1) < 1 - _JAM and fit.strength("slip") > 5:
        return "jammed" if apart[rival.changed].max() > _LEAST_JUMP else "slipping"
    # Seen from the other side, a plunger that gains on its indicator is one that had been slipping.
    missed = params["slip"] if params["slip"] > 0 else 1 - 1 / (1 - params["slip"])
    return "slipping" if missed > _SLIP else None


def _stuck_stretch(fit: Fit, usable: Mask) -> Mask | None:
    """Rejected readings that stay at the level of the last good one while the curve moves on."""
    for start, stop in runs(usable & ~fit.kept):
        stretch = slice(max(start - 1, 0), stop)
        u, model = fit.readings.u[stretch], fit.model.u[stretch]
        rounded = np.ptp(model) ** 2 < 100 * fit.readings.rounding[stretch].min()
        long = stop - start >= (2 if stop == len(usable) else 3)
        if long and _spread(u) < 0.15 * _spread(model) and not rounded:
            index = np.arange(len(usable))
            return (start <= index) & (index < stop)
    return None


def _load_moves(fit: Fit) -> float:
    return math.hypot(fit.sigmas.get("wander", 0.0), *(fit.params.get(name, 0.0) / 3 for name in LOAD_STEPS))


def _spread(u: Floats) -> float:
    return float(np.ptp(np.log(np.maximum(u, 1e-9))))


def _is_shapeless(fit: Fit, usable: Mask) -> bool:
    out = (usable & ~fit.kept & ~ripple_readings(fit, usable).readings)[usable]
    # In a dense log a passing disturbance covers several readings.
    longest = max(4, len(out) // 25)
    stretches = [stop - start + (start == 0 or stop == len(out)) for start, stop in runs(out)]
    too_large = [abs(fit.params[n]) - fit.sigma(n) > LARGEST_LOAD_STEP for n in LOAD_STEPS if n in fit.params]
    return bool(
        out.sum() > max(_MOST_REJECTED * len(out), 1)
        or max(stretches, default=0) >= longest
        or misfit(fit) > _MOST_MISFIT
        or max(fit.sigmas["meter"], fit.sigmas.get("flicker", 0.0)) > _MOST_SCATTER
        or any(too_large)
        or (
            len(too_large) == len(LOAD_STEPS)
            and abs(sum(fit.params[n] for n in LOAD_STEPS)) > LARGEST_LOAD_STEP
        )
        or any(abs(fit.params.get(name, 0.0)) > most for name, most in _IMPLAUSIBLE.items())
    )


def _is_lost_in_noise(fit: Fit, usable: Mask) -> bool:
    """The curve must rise enough, and predict each reading better than the reading before does."""
    model = fit.model.u[fit.kept]
    # The second highest and lowest, so that no single reading makes a curve.
    low, high = np.sort(model)[[1, -2]] if len(model) > 12 else (model.min(), model.max())
    detuning = fit.model.detuning[fit.kept]
    if high / low < (_LEAST_CONTRAST if detuning.min() < 0 < detuning.max() else _LEAST_FLANK_CONTRAST):
        return True
    level = np.log(fit.readings.u[fit.kept])
    level = level - median(level)
    memory = float(np.clip(level[1:] @ level[:-1] / (level[:-1] @ level[:-1] + 1e-30), 0, 1))
    news = level[1:] - memory * level[:-1]
    variance = news @ news / len(news) + (fit.readings.rounding / fit.readings.u**2)[fit.kept][1:] + 1e-30
    crosstalk = float((np.log(variance) + news * news / variance).sum()) + _CROSSTALK_COST
    return fit.posterior.deviance + _SIGNAL > crosstalk
