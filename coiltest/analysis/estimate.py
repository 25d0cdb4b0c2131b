"""From the fitted curve to the network's quantities, with a budget of their uncertainty.

Each array holds variants of one quantity: the best value, then pairs with one source of error at either end
of its 95 % interval. Any formula evaluated on such arrays carries the whole budget along, curvature included.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from coiltest.analysis.phase import Solution
from coiltest.analysis.readings import Readings
from coiltest.analysis.stats import Z95, student_t
from coiltest.model.corrections import fed_peak_a, uncalibrated_a
from coiltest.model.quantity import Quantity
from coiltest.model.site import Site
from coiltest.model.sweep import Floats, Sweep

_PARTS = {"scatter": slice(0, 4), "meter": slice(4, 6), "ratio": slice(6, 7), "scale": slice(7, 8)}
_LEAST_WIDTH2 = 0.25  # of the best value; if the interval reaches lower, the peak's height may be anything


@dataclass(frozen=True, slots=True)
class Accuracy:
    """Stated limits of error in per cent, each taken as rectangular. `None` is "not stated"."""

    voltage_pct: float | None
    current_pct: float | None
    ratio_pct: float | None
    scale_pct: float | None

    @classmethod
    def stated(cls, sweep: Sweep, site: Site) -> Accuracy:
        meters = {meter.role: meter.accuracy_pct for meter in sweep.run.instruments} if sweep.run else {}
        voltage, current = site.voltage_accuracy_pct, site.current_accuracy_pct
        return cls(
            meters.get("voltage") if voltage is None else voltage,
            meters.get("current") if current is None else current,
            site.ratio_accuracy_pct,
            site.scale_accuracy_pct,
        )


@dataclass(frozen=True, eq=False)
class Network:
    """The network as it was during the sweep. `scale_gain` is the true current over what the scale says."""

    i_res_a: Floats
    i_c_a: Floats
    i_w_a: Floats
    unbalance_pct: Floats
    scale_gain: Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """`width_known` is false where the readings leave I_w and the peak's height open."""

    network: Network
    u_res_v: Floats
    width_known: bool
    stated: dict[str, bool]

    def is_finite(self) -> bool:
        """Also that I_C is positive, and that all is far from overflowing."""
        arrays = np.array([self.u_res_v, *vars(self.network).values()])
        return bool((np.abs(arrays) < 1e60).all() and self.network.i_c_a[0] > 1e-60)

    def budget(self, variants: Floats) -> dict[str, float | None]:
        """Each source's share of the interval; `None` for an accuracy that was not stated."""
        squares = (_deviations(variants) ** 2).tolist()
        return {
            name: math.sqrt(sum(squares[_PARTS[name]])) if given else None
            for name, given in self.stated.items()
        }


def u95(variants: Floats) -> Floats:
    """The interval's half-width, along the last axis. The larger side counts, so that it covers."""
    return np.asarray(np.sqrt((_deviations(variants) ** 2).sum(axis=-1)))


def quantity(variants: Floats) -> Quantity:
    return Quantity(float(variants[0]), float(u95(variants)))


def estimate_network(
    readings: Readings, solution: Solution, site: Site, accuracy: Accuracy, *, shift: float = 0.0
) -> Estimate:
    """`shift` is a doubt about the centre that the scatter does not show, in the units of the fit."""
    params = solution.params
    covariance = solution.covariance[:3, :3]
    axes = np.linalg.cholesky(covariance + np.diag(1e-9 * covariance.diagonal() + 1e-60))
    limits = (accuracy.voltage_pct, accuracy.current_pct, accuracy.ratio_pct, accuracy.scale_pct)
    # One row for each source of error; the columns are width², centre, level and the four gains.
    sources = np.zeros((8, 7))
    # Three kinds of noise share the degrees of freedom.
    sources[:3, :3] = student_t(Z95, max(solution.dof / 3, min(solution.dof, 6))) * axes.T
    sources[3, 1] = shift
    sources[4:, 3:] = np.diag([min(Z95 * (pct or 0.0) / 100 / math.sqrt(3), 0.9) for pct in limits])
    best = np.array([params["width2"], params["centre"], params["level"], 1, 1, 1, 1])
    width2, centre, level, voltmeter, ammeter, ratio, scale = np.vstack(
        [best, best + sources, best - sources]
    ).T

    # A setting worked out from the current has the meters' errors in place of the scale's.
    meters = ammeter / (voltmeter * ratio) if readings.from_current else 1.0
    scale = np.ones(len(scale)) if readings.from_current else scale
    width = np.sqrt(np.maximum(width2, 1e-4 * params["width2"]))
    u_res_v = np.exp(np.minimum(level, 50)) / width * readings.u_unit_v * voltmeter * ratio
    centre = np.maximum(centre, 1e-3 * params["centre"])
    centre_a, width_a = (value * readings.x_unit_a * meters for value in (centre, width))

    fed_a, i_w_a = fed_peak_a(scale * centre_a, scale * width_a, site)
    i_c_a = fed_a + site.fixed_coil_a
    # The earthing transformer's reactance takes part of the neutral's voltage from the coil.
    divider = scale * centre_a / fed_a
    unbalance_pct = 100 * i_w_a / i_c_a * u_res_v * divider / site.winding_v
    stated = {"scatter": True, "meter": limits[0] is not None, "ratio": limits[2] is not None}
    if readings.from_current:
        stated["meter"] |= limits[1] is not None
    else:
        stated["scale"] = limits[3] is not None
    network = Network(uncalibrated_a(centre_a, site), i_c_a, i_w_a, unbalance_pct, scale)
    return Estimate(network, u_res_v, bool(width2.min() > _LEAST_WIDTH2 * width2[0]), stated)


def _deviations(variants: Floats) -> Floats:
    away = np.abs(variants[..., 1:] - variants[..., :1])
    return np.asarray(np.maximum(away[..., :8], away[..., 8:]))
