"""Does a column of amperes hold the coil's settings, or what an ammeter in the coil read?

The ammeter reads I = setting · U / winding_v, so it peaks with the voltage.
"""

from __future__ import annotations

from itertools import product
from typing import Literal

import numpy as np

from coiltest.files.tables.table import FEWEST_ROWS, SURE_ROWS
from coiltest.model.site import Site
from coiltest.model.sweep import Floats

_LARGEST_COIL_A, _SMALLEST_COIL_A = 2500.0, 3.0
_TRIPLES = np.array(list(product((0.02, 0.12, 0.25), (0.4, 0.5, 0.62), (0.75, 0.88, 0.98))))
_MOST_READINGS = 5000  # more add time and no certainty
_CLEAR_FACTOR = 3  # one reading of the column must fit this much better than the other
_NEAR_PEAK_SHARE, _TOP_QUANTILE = 0.8, 0.75  # a voltage above either is near its highest
_SCALE_SLACK = 0.3  # a setting worked out from two meters may lie so far beyond the scale
_READINGS_PER_GLITCH = 50
_LEAST_MISFIT = 1e-4  # readings have no more digits, so smaller misfits are equal
_SOUND_SHARE = 0.75  # of the readings: the rest may be glitches


def role_of_amperes(amperes: Floats, voltage_v: Floats, site: Site) -> Literal["setting", "current"] | None:
    """`None` where the readings fit either."""
    sound = np.isfinite(amperes) & np.isfinite(voltage_v) & (amperes > 0) & (voltage_v > 0)
    step = 1 + int(sound.sum()) // _MOST_READINGS
    amperes, voltage_v = amperes[sound][::step], voltage_v[sound][::step]
    if len(amperes) < SURE_ROWS or not peaks_with(amperes, voltage_v):
        return "setting"
    implied_a = amperes * site.winding_v / voltage_v
    as_setting, as_current = _is_a_coil(amperes, site), _is_a_coil(implied_a, site)
    if as_setting != as_current:
        return "setting" if as_setting else "current"
    misfit_setting, misfit_current = _misfit(amperes, voltage_v), _misfit(implied_a, voltage_v)
    if misfit_setting > _CLEAR_FACTOR * misfit_current:
        return "current"
    return "setting" if misfit_current > _CLEAR_FACTOR * misfit_setting else None


def peaks_with(amperes: Floats, voltage_v: Floats) -> bool:
    """Whether the voltage is near its highest where the current is."""
    count = few_of(len(amperes))
    there_v = np.sort(voltage_v[np.argsort(amperes)[-count:]])[count // 2]
    ranked_v = np.sort(voltage_v)
    near_peak_v = _NEAR_PEAK_SHARE * ranked_v[-1 - count // 2]
    return bool(there_v >= min(near_peak_v, ranked_v[int(_TOP_QUANTILE * len(ranked_v))]))


def few_of(count: int) -> int:
    """So many of `count` readings may be glitches."""
    return max(FEWEST_ROWS, count // _READINGS_PER_GLITCH)


def _is_a_coil(setting_a: Floats, site: Site) -> bool:
    ranked_a = np.sort(setting_a)
    low_a, high_a = ranked_a[len(ranked_a) // 10], ranked_a[-1 - len(ranked_a) // 10]
    if site.coil_max_a:
        lowest_a = (1 - _SCALE_SLACK) * (site.coil_min_a or 0)
        return bool(lowest_a <= low_a and high_a <= (1 + _SCALE_SLACK) * site.coil_max_a)
    return bool(_SMALLEST_COIL_A <= high_a <= _LARGEST_COIL_A)


def _misfit(setting_a: Floats, voltage_v: Floats) -> float:
    """How far 1/U² is from a parabola in the setting, as a typical relative error.

    The best of several parabolas through three readings each, so that a glitch does not count.
    """
    order = np.argsort(setting_a)
    x = (setting_a[order] - np.median(setting_a)) / (np.ptp(setting_a) or 1.0)
    terms = np.vander(x, 3) * ((voltage_v[order] / voltage_v.max()) ** 2)[:, None]
    triples = (_TRIPLES * len(x)).astype(np.intp)
    errors = np.abs(terms @ np.linalg.pinv(terms[triples]).sum(axis=2).T - 1)
    return float(np.quantile(errors, _SOUND_SHARE, axis=0).min()) + _LEAST_MISFIT
