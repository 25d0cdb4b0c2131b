"""Back from the fit's points to the sweep's rows: the model at each, and those that were not used."""

from __future__ import annotations

import numpy as np

from coiltest.analysis.axis import Axis
from coiltest.analysis.fit import Fit
from coiltest.analysis.stats import Indices, robust_sigma
from coiltest.model.curve import Curve
from coiltest.model.result import Rejected
from coiltest.model.sweep import Floats, Sweep
from coiltest.model.text import Text


def fitted_v(fit: Fit, curve: Curve, axis: Axis) -> Floats:
    """The model at each row, with drift and backlash. `curve` is in the units of `axis.coil_a`."""
    readings = fit.readings
    fitted = curve.voltage_v(np.nan_to_num(axis.coil_a))
    at_points = fit.model.u * np.exp(fit.model.slope * (readings.x - fit.x)) * readings.u_unit_v
    fitted[readings.rows] *= (at_points / curve.voltage_v(fit.setting * readings.x_unit_a))[readings.point]
    return np.nan_to_num(fitted)


def stray_rows(fit: Fit, sweep: Sweep, fitted: Floats) -> Indices:
    """The rows of rejected points and, in a dense log, those that a point's median passed over."""
    readings = fit.readings
    stray = ~fit.kept[readings.point]
    if len(readings.rows) > len(readings):
        spread = np.sqrt(fit.noise.variance)[readings.point]
        miss = np.abs(sweep.voltage_v / fitted - 1)[readings.rows]
        stray |= (miss / spread > 8 * robust_sigma(miss / spread)) & (miss > 0.05)
    return readings.rows[stray]


def listed(sweep: Sweep, axis: Axis, rows: Indices, reason: Text) -> list[Rejected]:
    settings_a, voltages_v = np.nan_to_num(axis.setting_a[rows]).tolist(), sweep.voltage_v[rows].tolist()
    return [Rejected(*row, reason) for row in zip(rows.tolist(), settings_a, voltages_v, strict=True)]
