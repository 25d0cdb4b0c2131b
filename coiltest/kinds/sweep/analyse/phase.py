"""Where the phase was recorded, it sharpens the fit: each angle joins the voltages as one more reading."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from coiltest.model.sweep import Floats
from coiltest.numerics.series import robust_sigma
from coiltest.numerics.statistics import Mask, median
from coiltest.resonance.curve_model import predict
from coiltest.resonance.fit import LEAST_TYPICAL, MIN_READINGS, Fit, fit_model
from coiltest.resonance.noise import usual_sigmas

_MOST_DISAGREEMENT_Z = 5.0  # between the fits with and without the angles
_WILD_RAD, _WILD_SIGMAS = 0.3, 7.0  # an angle beyond both is left out
_LEAST_SHARE = 0.7  # of the angles must follow the curve


def with_phase(fit: Fit, phase_rad: Floats) -> Fit | None:
    """The joint fit, with the angles after the voltages. `None` where they do not belong to this curve."""
    readings, count = fit.readings, len(fit.x)
    known = fit.kept & np.isfinite(phase_rad)
    doubled = replace(
        readings,
        x=np.tile(readings.x, 2),
        u=np.tile(readings.u, 2),
        time_s=np.tile(readings.time_s, 2),
        rounding=np.tile(readings.rounding, 2),
        slack=np.tile(readings.slack, 2),
        shapes={name: np.tile(shape, 2) for name, shape in readings.shapes.items()},
        is_angle=np.arange(2 * count) >= count,
    )
    # The angle has a zero of its own, which drifts if the unbalance does.
    params = fit.params | {"angle": 0.0} | ({"angle_drift": 0.0} if "drift" in fit.params else {})
    params |= {"offset_along": 0.0} if "offset" in fit.params else {}
    x = np.tile(fit.x, 2)
    turn = predict(doubled, x, params).value[count:]
    misses = [_centred(np.where(known, sign * phase_rad - turn, 0.0), known) for sign in (1, -1)]
    miss = min(misses, key=lambda values: float(np.abs(values[known]).sum()))
    kept = known & (np.abs(miss) < max(_WILD_SIGMAS * robust_sigma(miss[known]), _WILD_RAD))
    if robust_sigma(miss[known]) > _WILD_RAD and not fit.in_station:
        return None
    doubled = replace(doubled, phase_rad=np.tile(turn + miss, 2))
    sigmas = usual_sigmas(doubled, station=fit.in_station) | fit.sigmas
    try:
        joint = fit_model(doubled, params, np.concatenate([fit.kept, kept]), sigmas, x)
        surprise = np.abs(joint.surprise[count:])
        if (
            wild := kept & (surprise > _WILD_SIGMAS * max(robust_sigma(surprise[kept]), LEAST_TYPICAL))
        ).any():
            kept = kept & ~wild
            joint = joint.changed(kept=np.concatenate([fit.kept, kept]))
    except np.linalg.LinAlgError:
        return None
    agrees = all(
        abs(joint.params[name] - fit.params[name]) < _MOST_DISAGREEMENT_Z * fit.sigma(name)
        for name in ("centre", "log_width")
    )
    enough = kept.sum() >= max(MIN_READINGS, _LEAST_SHARE * known.sum())
    return joint if agrees and enough and joint.sigmas["angle"] < _WILD_RAD / 2 else None


def _centred(angle_rad: Floats, known: Mask) -> Floats:
    turned = np.exp(1j * angle_rad)
    around = np.angle(turned / (turned[known].sum() or 1.0))
    return np.asarray(around - median(around[known]), dtype=np.float64)
